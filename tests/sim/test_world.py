import numpy as np
import pytest

from fsw.formats.messages import Thrust
from sim import load_scenario
from sim.scenario import Errors, Fault
from sim.world import FaultSchedule, Sensors, Thruster
from tests.support import DAY

ALONG_X = Thrust(0.0, DAY, (1.0, 0.0, 0.0))


def test_fixes_have_the_stated_noise_and_bias():
    runs = [Sensors(Errors(scale=2), np.random.default_rng(seed)) for seed in range(150)]
    fixes = np.array([[sensors.measure(np.zeros(6)) for _ in range(400)] for sensors in runs])
    assert fixes.std(axis=1).mean(axis=0) == pytest.approx(np.repeat([1000, 4e-4], 3), rel=0.02)
    assert fixes.mean(axis=1)[:, :3].std() == pytest.approx(np.hypot(100, 1000 / 20), rel=0.1)


def test_thrust_has_the_stated_errors():
    scenario, pushes = load_scenario("nominal"), []
    for seed in range(2000):
        thruster = Thruster(scenario, 24.0, FaultSchedule([], 0.0), np.random.default_rng(seed))
        thruster.next_cycle()
        pushes.append(next(thruster.fire(ALONG_X)).acceleration / (2e-6 / 24))
    assert np.std(pushes, axis=0) == pytest.approx([0.02, np.radians(1), np.radians(1)], rel=0.05)


def test_faults_the_shortest_burn_and_the_tank_limit_a_burn():
    scenario = load_scenario("nominal", errors={"scale": 0}, spacecraft={"propellant_kg": 0.005})
    faults = [
        Fault(kind="missed_thrust", day=0.25, days=0.25),
        Fault(kind="weak_thruster", day=0.75, days=1, fraction=0.5),
    ]
    thruster = Thruster(scenario, 24.0, FaultSchedule(faults, 0.0), np.random.default_rng(0))
    assert list(thruster.fire(ALONG_X._replace(duration=100))) == []
    burns = list(thruster.fire(ALONG_X))
    assert [burn.start / DAY for burn in burns] == [0, 0.5, 0.75]
    assert [1e3 * burn.delta_v for burn in burns] == pytest.approx([1.8, 1.8, 0.9], rel=1e-3)
    burns += thruster.fire(ALONG_X._replace(start=5 * DAY))
    assert sum(burn.delta_v for burn in burns) == pytest.approx(2.5 * 9.80665 * np.log(24 / 23.995))
    assert list(thruster.fire(ALONG_X._replace(start=6 * DAY))) == []
