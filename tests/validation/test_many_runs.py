"""Success rates of the correctors and of the closed loop."""

import time

import numpy as np
import pytest

import fsw
import ground
import sim
from fsw.formats.table import decode
from tests.support import DAY, is_capture

pytestmark = pytest.mark.slow

# Inclination, node and days from the baseline: planar, inclined, polar and retrograde.
PLANES = [(0, 0, 0), (0, 0, 300), (40, 70, 150), (90, 200, -200), (150, 30, 60)]
SEEDS_A_PLANE, REACH_DAYS = 24, 30


@pytest.mark.parametrize(("revolutions", "floor"), [(1, 0.95), (6, 0.8)])
def test_correctors_on_random_seeds_from_databases(mars, ground_dynamics, revolutions, floor):
    """Success is 30 days each way. Seeds are drawn at random, not chosen for their margin."""
    random, totals, members, false = np.random.default_rng(1), {"linear": 0, "adaptive": 0}, 0, 0
    for inc, raan, days in PLANES:
        epoch = mars.study.epoch + days * DAY
        database = ground.build(ground.load_study("mars", inc=inc, raan=raan, epoch=epoch))
        onboard = fsw.FlightDynamics(decode(ground.make_uplink(database, days_after=3900)))
        rows = ground.query(database, f"C{revolutions}").to_pylist()
        wins = dict.fromkeys(totals, 0)
        for row in random.choice(rows, SEEDS_A_PLANE, replace=False):
            orbit = fsw.Periapsis(epoch, row["rp"], row["argp"], 0.99, inc, raan)
            seed = fsw.confirm(onboard, orbit, revolutions)
            for method in totals if isinstance(seed, fsw.Capture) else ():
                step = 2 if (method, revolutions) == ("linear", 6) else 5
                family = fsw.grow_family(onboard, seed, step * DAY, REACH_DAYS * DAY, method)
                wins[method] += (family.stopped_backward, family.stopped_forward) == (None, None)
                for member in family.members:
                    members += 1
                    false += not is_capture(
                        ground_dynamics, member.state, member.orbit.epoch, revolutions
                    )[0]
        print(f"\nn = {revolutions}, inc {inc}, {days:+} d, {len(rows)} captures: {wins}", end="")
        totals = {method: totals[method] + wins[method] for method in totals}
    count = SEEDS_A_PLANE * len(PLANES)
    print(f"\nn = {revolutions}: {totals} of {count}; {false} false of {members} members")
    assert false == 0
    assert totals["adaptive"] >= max(floor * count, totals["linear"])


def test_the_six_revolution_family_over_two_mars_years():
    family = sim.generate_family(span_days=690)
    print(f"\n{len(family.members)} members over {family.span_days:g} days; {family.stopped}")
    assert family.refuted == 0
    assert family.span_days >= 690


def test_a_campaign_of_1000_runs(mars_database, tmp_path):
    started = time.perf_counter()
    summary = sim.run_campaign("nominal", 1000, tmp_path)
    print(f"\n{time.perf_counter() - started:.0f} s: {summary}")
    assert summary["target_met"]
