"""Whole-grid reproductions. Each prints its figures for docs/validation.md."""

import json
import re
import subprocess
import sys
import time

import numpy as np
import pytest

import ground
from ground.study import System
from tests.support import DAY, PROJECT, public_file, script
from tests.support.reference import agreement

# Luo et al. (2014): W1, W-1, W6, C6, and the least S in C6.
LUO = {
    "mercury": (25534, 19686, 2801, 986, 1204),
    "earth": (55522, 56770, 15363, 4498, 1069),
    "europa": (5601, 5410, 190, 173, 96.6),
}
# A child's peak starts at its parent's size, so a small process stands between it and pytest.
WITH_PEAK_KIB = """
import resource, subprocess, sys
subprocess.check_call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def europa(folder):
    """The study that the manual prints, with the kernels at hand."""
    manual = (PROJECT / "docs" / "operator.md").read_text(encoding="utf-8")
    (folder / "europa.toml").write_text(
        re.search(r"(?s)```toml\n(# Capture at Europa.*?)```", manual)[1]
    )
    kernels = [public_file("spk/galilean_2020_DERIVED.bsp"), public_file("pck00011.tpc")]
    return ground.load_study(folder / "europa.toml", kernels=kernels)


@pytest.mark.slow
@pytest.mark.parametrize("name", LUO)
def test_luos_counts(name, tmp_path):
    database = ground.build(europa(tmp_path) if name == "europa" else name)
    counts = database.info()["epochs"][0]["counts"]
    best = ground.query(database, limit=1).to_pylist()[0]
    ours = [counts[key] for key in ("W1", "W-1", "W6", "C6")] + [best["regularity_tu"]]
    print(f"\n{name}: {ours} at rp {best['rp']:.1f}, argp {best['argp']}")
    tolerances = 0.02, 0.02, 0.07 if name == "earth" else 0.02, 0.02, 0.005
    for value, published, tolerance in zip(ours, LUO[name], tolerances, strict=True):
        assert value == pytest.approx(published, rel=tolerance)


@pytest.mark.parametrize(
    ("name", "position", "velocity", "days"),
    [
        ("mercury", [3370.969, 1654.084, 803.846], [-1.218, 2.958, -0.975], [-49.08, 67.83]),
        ("earth", [-149771.922, 173040.222, 185160.818], [-1.398, -0.608, -0.563], [-38.26, 59.89]),
    ],
)
def test_luos_table_3(name, position, velocity, days):
    """The printed velocity is too coarse to fly, so it is squared to r and rescaled to e = 0.95."""
    system, r = System(ground.load_study(name)), np.array(position)
    v = np.cross(np.cross(r, velocity), r)
    v *= np.sqrt(1.95 * system.target.gm / np.linalg.norm(r)) / np.linalg.norm(v)
    epoch = system.study.epoch
    legs = [system.dynamics(epoch).classify([*r, *v], epoch, n) for n in (-1, 6)]
    flown = [leg.durations[0] / DAY for leg in legs]
    print(f"\n{name}, Table 3: {np.round(flown, 3)} days")
    assert [leg.labels[0] for leg in legs] == ["X-1", "W6"]
    assert flown == pytest.approx(days, rel=0.003)


@pytest.mark.slow
def test_2000_random_points_match_scipy_and_spice(mars):
    grid = mars.study.grid
    chosen = np.random.default_rng(2024).choice(grid.points, 2000, replace=False)
    same = agreement(mars, *grid.coordinates(*np.divmod(chosen, grid.argp_count)))
    print(f"\n{same.sum()} of {len(same)} labels agree")
    assert same.mean() >= 0.995


@pytest.mark.slow
def test_ten_times_the_grid_stays_under_a_gibibyte(mars_database, tmp_path):
    for rows in (339, 3390):
        command = [script("bc-ground"), "build", "mars", f"--rp-count={rows}", "--json"]
        started = time.perf_counter()
        command = [sys.executable, "-c", WITH_PEAK_KIB, *command, "-o", tmp_path / str(rows)]
        printed, peak_kib = subprocess.check_output(command, text=True).rsplit(maxsplit=1)
        info, peak = json.loads(printed), int(peak_kib) / 1024
        print(f"\n{rows} rows: {time.perf_counter() - started:.1f} s, {peak:.0f} MiB")
        assert info["epochs"][0]["points"] == rows * 360
        assert peak < 1024
