import numpy as np
import pytest

import fsw
import ground
from fsw.formats.table import MAX_BYTES, decode, encode
from ground import InputError, load_study
from ground.uplink import fit_table
from tests.support import BASELINE, DAY, EPOCH, SMALL_GRID


def test_chebyshev_table_is_bounded_against_spice_at_its_ends_and_seams(mars, onboard):
    table = onboard.table
    seams = table.start + table.constants.segment_length * np.arange(1, len(table.coefficients))
    anywhere = np.random.default_rng(0).uniform(table.start, table.end, 1500)
    times = np.concatenate([[table.start, table.end], seams - 1e-3, seams, seams + 1e-3, anywhere])
    for index, body in enumerate(mars.others):
        truth = mars.ephemeris.states(body, times)
        error = np.array([onboard.body_state(index, time) for time in times]) - truth
        miss, distance = np.linalg.norm(error[:, :3], axis=1), np.linalg.norm(truth[:, :3], axis=1)
        print(f"{body.name}: {miss.max():.3g} km, {(miss / distance).max():.1e} of its distance")
        # The Sun's tide rules the motion; a planet's is under a thousandth of it.
        assert (miss / distance).max() < (1e-8 if index == 0 else 2e-4)
        assert index or np.abs(error[:, 3:]).max() < 1e-4


def test_six_years_fit_with_room_for_every_seed(mars):
    assert len(encode(fit_table(mars, EPOCH, EPOCH + 2192 * DAY, [BASELINE] * 64))) <= MAX_BYTES
    with pytest.raises(InputError, match="shorter span"):
        fit_table(mars, EPOCH, EPOCH + 30_000 * DAY, [])


@pytest.mark.parametrize("rank", ["margin", "regularity"])
def test_seeds_are_ranked_captures_of_both_branches(mars_database, rank):
    table = decode(ground.make_uplink(mars_database, rank=rank))
    rows = ground.query(mars_database, rank=rank).to_pylist()
    safest = max(rows, key=lambda row: row["margin_km"] * (1 - row["impact_share"]) ** 2)
    best = safest if rank == "margin" else rows[0]
    assert (table.seeds[0].rp, table.seeds[0].argp) == (best["rp"], best["argp"])
    assert {seed.argp < 180 for seed in table.seeds} == {True, False}
    assert all(fsw.classify(fsw.FlightDynamics(table), seed, 6).captured for seed in table.seeds)


def test_seeds_of_another_frame_keep_their_state(tmp_path):
    grid = SMALL_GRID | {"argp_min": 0, "argp_max": 359, "argp_count": 360, "rp_count": 4}
    database = ground.build(
        load_study("mars", frame="ECLIPJ2000", inc=20, raan=70, revs=1, grid=grid), tmp_path
    )
    table = decode(ground.make_uplink(database, seeds=1))
    row = ground.query(database, rank="margin", limit=1).to_pylist()[0]
    trace = fsw.classify(fsw.FlightDynamics(table), table.seeds[0], 1)
    assert trace.state[:3] == pytest.approx([row["x"], row["y"], row["z"]], abs=0.01)


def test_a_database_with_no_capture_has_no_uplink(tmp_path):
    database = ground.build(
        load_study("mars", grid=SMALL_GRID | {"argp_min": 0, "argp_max": 10}), tmp_path
    )
    with pytest.raises(InputError, match="no capture"):
        ground.make_uplink(database)
