"""Published values and small helpers that many tests share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fsw.formats.messages import Camera, Vehicle
from fsw.formats.table import Periapsis

DAY = 86400.0
EPOCH = 755395269.1832793
RADIUS = 3396.0
J2 = 1.95661e-3
BASELINE = Periapsis(EPOCH, 2.35 * RADIUS, 288.0, 0.99)
# From an independent SciPy, SPICE and DE440 implementation.
BASELINE_STATE = np.array(
    [-7939.81235604, 629.56975803, 502.98909602, -0.320100472959, -2.959365107991, -1.348758692371]
)
REVOLUTION_DAYS = [328.62540, 495.98778, 637.82505, 791.20019, 933.01239, 1110.73906]
ESCAPE_DAYS = -116.46067

VEHICLE = Vehicle(2e-3, 2500, 24, 0.8, 120, 500, 2e-4, 50, 1e-5, 0.02, 0.0175)
ARCSEC = np.radians(1 / 3600)
CAMERA = Camera(10 * ARCSEC, 2 * ARCSEC, 0.02, np.radians(35), 6.0, 600.0, 4)

PROJECT = Path(__file__).resolve().parents[2]
FIXTURES = PROJECT / "tests" / "fixtures"
# A patch of the Mars grid around the baseline, with captures in it.
SMALL_GRID = {
    "rp_min": 7000.0, "rp_max": 9000.0, "rp_count": 21,
    "argp_min": 280.0, "argp_max": 296.0, "argp_count": 33,
}  # fmt: skip


def public_file(name):
    """A third party's file, from BALLISTIC_CAPTURE_TEST_DATA; the test skips without it.

    - NAIF: gm_de440.tpc and pck00011.tpc. Goddard: gmm3_120_sha.tab.
    - ANISE: ccsds/sample.opm and ccsds/JPL_MGS_cov.oem.
    - JPL: spk/mar022-1.bsp; days cut from mar097, as spk/mar097-DATE.bsp; the Galilean moons in
      January 2020, as spk/galilean_2020_DERIVED.bsp; and its Sun-Earth periodic orbits, as
      jpl_periodic_orbits.csv.
    - In asteroids/: the Minor Planet Center's list of 2019 as mpc_NEA_2019.txt, its elements of
      Tyler's objects as tyler44.csv, and exports from JPL's Small-Body Database.
    """
    folder = os.environ.get("BALLISTIC_CAPTURE_TEST_DATA", PROJECT.parent / "shared" / "data")
    if not (Path(folder) / name).exists():
        pytest.skip(f"{name} is not available")
    return Path(folder) / name


def script(name):
    return str(Path(sys.executable).parent / name)


def run_script(name, *arguments, **options):
    """An installed command, in its own process."""
    return subprocess.run(
        [script(name), *map(str, arguments)], capture_output=True, text=True, **options
    )


def invoke(module, capsys, *arguments):
    """A command in this process, which is quicker: its exit status, stdout and stderr."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["command", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            module.main()
    return stopped.value.code, *capsys.readouterr()


def is_capture(dynamics, states, epoch, revolutions):
    """By the ground's classifier."""
    stays = dynamics.classify(states, epoch, revolutions).ends == "W"
    return stays & (dynamics.classify(states, epoch, -1).ends == "X")


def jacobian(function, point, steps):
    """By central differences."""
    shifts = np.diag(np.broadcast_to(steps, len(point)).astype(float))
    changes = [
        np.subtract(function(point + s), function(point - s)) / (2 * s.sum()) for s in shifts
    ]
    return np.stack(changes, axis=-1)


def open_oem(path):
    """With the `oem` package, which the product does not use. Its Astropy is kept offline."""
    import oem
    from astropy.utils import iers

    iers.conf.auto_download = False
    return oem.OrbitEphemerisMessage.open(path)
