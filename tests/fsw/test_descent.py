"""J2, the shadow, and the law that steers down to an orbit."""

from dataclasses import replace

import numpy as np
import pytest
import spiceypy

import fsw
from fsw import descent, guidance, navigation
from fsw.executive._image import restore
from fsw.formats import messages as m
from fsw.formats import packets, table
from fsw.formats.events import Event
from fsw.guidance import Burn, GuidanceInput, ThrusterModel
from fsw.numerics import Copies, finish
from ground.uplink import figure_of
from tests.support import BASELINE, BASELINE_STATE, DAY, EPOCH, J2, RADIUS, VEHICLE, jacobian
from tests.support.bench import Bench

GM = 42828.375816
AREOSTATIONARY = m.Descent(20428.0, 20428.0, 0.0)


@pytest.fixture(scope="module")
def oblate_table(mars, table_bytes):
    return replace(table.decode(table_bytes), figure=figure_of(mars, EPOCH))


@pytest.fixture
def oblate(oblate_table):
    return fsw.FlightDynamics(oblate_table)


@pytest.fixture(scope="module")
def equator(mars):
    """Rows are its axes in J2000, by SPICE."""
    with mars.kernels.loaded():
        return spiceypy.pxform("J2000", "IAU_MARS", EPOCH)


def on_orbit(equator, low, high, *angles):
    """The inclination, the node, the argument of periapsis and the mean anomaly."""
    state = spiceypy.conics([low, (high - low) / (high + low), *angles, 0.0, GM], 0.0)
    return (state.reshape(2, 3) @ equator).ravel()


def situation(state, time=EPOCH, acceleration=7e-8, period=DAY):
    covariance, thruster = np.diag(np.repeat([10.0, 1e-5], 3) ** 2), ThrusterModel.of(VEHICLE)
    return GuidanceInput(time, state, covariance, acceleration, 3.0, VEHICLE, thruster, 1.0, period)


def bulge(pole, r):
    """J2's potential energy."""
    distance = np.linalg.norm(r)
    return GM * J2 * RADIUS**2 * (1.5 * (r @ pole / distance) ** 2 - 0.5) / distance**3


def is_dark(dynamics, times, states):
    """Whether Mars's disc overlaps the Sun's."""
    to_sun = np.array([dynamics.body_state(0, time)[:3] for time in times]) - states[:, :3]
    near, far = np.linalg.norm(states[:, :3], axis=1), np.linalg.norm(to_sun, axis=1)
    apart = np.arccos(-np.einsum("ki,ki->k", states[:, :3], to_sun) / (near * far))
    return apart < np.arcsin(RADIUS / near) + np.arcsin(695_700 / far)


def test_j2_is_the_slope_of_its_potential(oblate, onboard, equator):
    def extra(r):
        return [
            a - b
            for a, b in zip(*(d.acceleration(EPOCH, r) for d in (oblate, onboard)), strict=True)
        ]

    for r in np.random.default_rng(1).normal(size=(5, 3)) * 5000:
        pull, gradient = extra(r)
        slope = jacobian(lambda x: bulge(equator[2], x), r, 0.1)
        assert pull == pytest.approx(-slope, abs=1e-4 * np.linalg.norm(slope))
        expected = jacobian(lambda x: extra(x)[0], r, 0.1)
        assert gradient == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())


def test_a_capture_found_about_a_point_mass_is_one_under_j2(oblate, onboard):
    ends = [fsw.classify(d, BASELINE, 6).forward.arcs.times - EPOCH for d in (oblate, onboard)]
    assert len(ends[0]) == 6
    assert ends[0][0] == pytest.approx(ends[1][0], rel=0.003)


def test_the_figure_is_the_third_version_of_a_table(oblate_table):
    data = table.encode(oblate_table)
    assert (data[4], table.decode(data).figure) == (3, oblate_table.figure)
    for wrong in ({"pole": (0.0, 0.0, 2.0)}, {"oblateness": np.nan}, {"oblateness": 1e9}):
        bad = replace(oblate_table, figure=replace(oblate_table.figure, **wrong))
        with pytest.raises(table.TableError):
            table.decode(table.encode(bad))


def test_copies_fly_overlapping_burns_with_their_own_errors(onboard, equator):
    now = situation(on_orbit(equator, 3e4, 9e4, 0.3, 1, 2, 3))
    burns = [
        Burn(EPOCH + on, 4e4, 1e-7 * way)
        for on, way in zip((-1e4, 2e4, 7e4), np.eye(3), strict=True)
    ]
    finals = guidance.dispersed_copies(now, burns).fly(onboard, EPOCH + DAY)
    for final, start, draw in zip(
        finals, guidance.dispersed_states(now), guidance.DRAWS, strict=True
    ):
        stops, pushes = EPOCH + np.array([2e4, 3e4, 6e4, 7e4, DAY]), np.zeros((5, 3))
        pushes[:2, 0] = pushes[1:3, 1] = pushes[4, 2] = 1e-7
        pushes += 0.02 * draw[0] * pushes + np.cross(0.0175 * draw[3:], pushes)
        assert final == pytest.approx(onboard.propagate(EPOCH, start, stops, pushes)[-1], rel=1e-10)


def test_every_eclipse_is_predicted_and_little_else(mars, oblate):
    random, met = np.random.default_rng(2), 0
    for _ in range(12):
        low = random.uniform(4000, 20000)
        angles = random.uniform(0, [0.3, 7, 7, 7])
        state = on_orbit(mars.axes(EPOCH).T, low, low * random.uniform(1, 4), *angles)
        found = guidance.eclipses_ahead(oblate, situation(state), [])
        times = EPOCH + np.linspace(0, DAY, 721)
        states = np.array([guidance.fly(oblate, EPOCH, state, [], time) for time in times[::240]])
        pieces = (
            oblate.propagate(times[k], x, times[k : k + 240])
            for k, x in zip((0, 240, 480), states, strict=False)
        )
        dark = is_dark(oblate, times[:720], np.concatenate(list(pieces)))
        barred = np.array([any(on <= t <= off for on, off in found) for t in times[:720]])
        assert not (dark & ~barred).any()
        assert barred.sum() <= 1.15 * dark.sum() + 3 * len(found)
        met += len(found)
    assert met > 10


def test_burns_are_cut_around_eclipses():
    burns = [Burn(0.0, 10.0, np.ones(3)), Burn(12.0, 2.0, np.ones(3)), Burn(15.0, 5.0, np.ones(3))]
    eclipses = [guidance.Eclipse(3.5, 4.5), guidance.Eclipse(11.0, 15.5)]
    lit = guidance.in_sunlight(burns, eclipses, 0.5)
    assert [burn[:2] for burn in lit] == [(0, 3), (5, 5), (16, 4)]


def test_the_slack_covers_how_early_or_late_an_eclipse_comes_on_a_low_ellipse(mars, oblate):
    """From the apoapsis, where the error in place is least, with the shadow at the periapsis."""
    now = situation(on_orbit(mars.axes(EPOCH).T, 4000, 20_000, 0.0, 0.0, 0.0, np.pi))

    def dusk(state):
        return guidance.eclipses_ahead(oblate, replace(now, state=state), [])[-1].start

    draws = np.random.default_rng(3).multivariate_normal(now.state, now.covariance, 60)
    scatter = np.std([dusk(state) for state in draws])
    assert 3.5 * scatter < guidance.eclipse_slack(oblate, now) < 8 * scatter


def test_the_law_thrusts_down_the_slope_of_edelbaums_delta_v(oblate, equator):
    random, policy = np.random.default_rng(5), descent.Policy(1e6, 2.0, 3.0, 3.0)
    goal = descent.Goal(m.Descent(9000.0, 21000.0, 0.5))
    law, checked = goal.law(oblate, policy), 0

    def to_go(state, floor):
        low, e, tilt = spiceypy.oscelt((state.reshape(2, 3) @ equator.T).ravel(), 0.0, GM)[:3]
        v, wanted = (
            np.sqrt(GM * (1 - e) / low - 2 * bulge(equator[2], state[:3])),
            np.sqrt(GM / 15e3),
        )
        turns = (
            2 * (0.65 * (np.arcsin(e) - np.arcsin(0.4))) ** 2 + 3 * (np.pi / 2 * (tilt - 0.5)) ** 2
        )
        return ((v - wanted) ** 2 + v * wanted * turns) * (1 + (floor / low) ** 8)

    for _ in range(30):
        low = random.uniform(5000, 30000)
        state = on_orbit(
            equator, low, low * random.uniform(1.1, 3), *random.uniform(0, [3, 7, 7, 7])
        )
        plan = descent.plan_descent(oblate, situation(state, period=3000.0), goal, policy)
        if plan.burns and (burn := plan.burns[0]).start == EPOCH:
            middle = oblate.propagate(EPOCH, state, [EPOCH + burn.duration / 2])[0]
            axis = 1 / (2 / np.linalg.norm(middle[:3]) - middle[3:] @ middle[3:] / GM)
            sun = np.linalg.norm(oblate.body_state(0, EPOCH)[:3])
            floor = law.floor + 4 * axis * np.sqrt(1.32712e11 / GM * (axis / sun) ** 3)
            slope = jacobian(lambda x, floor=floor: to_go(x, floor), middle, 1e-6)[3:]
            assert burn.push / 7e-8 == pytest.approx(-slope / np.linalg.norm(slope), abs=3e-3)
            checked += 1
    assert checked > 20


@pytest.mark.parametrize(
    "order", [AREOSTATIONARY, m.Descent(4000.0, 20000.0), m.Descent(15e3, 3e4, np.pi / 2)]
)
def test_the_look_ahead_arrives_from_a_capture(oblate, equator, order):
    now = situation(guidance.state_at(oblate, BASELINE, EPOCH + DAY), EPOCH + DAY, 1.5e-7)
    course = finish(descent.choose_policy(oblate, now, descent.Goal(order), 3.0)).course
    low, e, tilt = spiceypy.oscelt((course.state.reshape(2, 3) @ equator.T).ravel(), 0.0, GM)[:3]
    assert low / (1 - e) == pytest.approx(sum(order[:2]) / 2, rel=0.005)
    assert e == pytest.approx((order[1] - order[0]) / sum(order[:2]), abs=0.005)
    assert order.inclination_rad < 0 or tilt == pytest.approx(order.inclination_rad, abs=0.005)
    assert course.lowest > 1.1 * RADIUS
    short = finish(descent.choose_policy(oblate, now, descent.Goal(order), 0.6 * course.delta_v))
    assert short is None


def test_haste_trades_delta_v_for_time(oblate, equator):
    now = situation(on_orbit(equator, 2e4, 2e5, 0.1, 1, 2, 3))
    slow, quick = (
        finish(descent.roll_out(oblate, now, descent.Goal(AREOSTATIONARY), policy, 3.0)).course
        for policy in (descent.Policy(0.05, 1, 1, 3), descent.Policy(5.0, 1, 1, 3))
    )
    assert slow.has_arrived
    assert quick.has_arrived
    assert slow.delta_v < 0.85 * quick.delta_v
    assert slow.end - EPOCH > 1.5 * (quick.end - EPOCH)


def test_a_battery_limit_changes_the_choice_to_shorter_eclipses(oblate):
    now = situation(guidance.state_at(oblate, BASELINE, EPOCH + DAY), EPOCH + DAY)
    goal = descent.Goal(AREOSTATIONARY)
    flown = [finish(descent.roll_out(oblate, now, goal, one, 3.0)) for one in descent.POLICIES]
    cheapest = min(flown, key=lambda rollout: rollout.cost).course.longest_eclipse
    least = min(rollout.course.longest_eclipse for rollout in flown)
    assert least < cheapest
    careful = descent.choose_policy(oblate, replace(now, longest_eclipse=least + 1), goal, 3.0)
    assert finish(careful).course.longest_eclipse == least


def test_the_check_sees_a_pass_that_the_sun_lowers(mars, onboard, ground_dynamics):
    """On wide orbits, whose osculating periapsis is always well clear."""
    hits = 0
    for argp in np.linspace(0, np.pi, 12, endpoint=False):
        state = on_orbit(mars.axes(EPOCH).T, 5000, 5e5, 0.0, 0.0, argp, 1.0)
        (lowest,) = Copies(EPOCH, state, []).lowest_after_burns(onboard, 0.0)
        true = ground_dynamics.encounter(state, EPOCH, 60 * DAY)
        if true.ends[0] == "K":
            hits += 1
            assert lowest < RADIUS
        else:
            assert lowest == pytest.approx(true.lowest[0], rel=2e-3)
    assert 0 < hits < 12


def test_no_burn_is_made_after_which_the_coast_would_hit(oblate, equator):
    """On an orbit that only just clears, with a thruster that might even push the wrong way."""
    goal, policy = descent.Goal(m.Descent(4000.0, 4000.0, 1.5)), descent.Policy(1e6, 1, 9, 3)
    now = situation(on_orbit(equator, 3900, 6e4, 0.0, 0.0, 0.0, 2.5), acceleration=2e-6)
    assert descent.plan_descent(oblate, now, goal, policy).burns
    wild = replace(now, vehicle=VEHICLE._replace(thrust_fraction=2.0))
    assert descent.plan_descent(oblate, wild, goal, policy).burns == ()


def test_a_descent_waits_while_it_does_not_know_where_it_is(oblate_table, ground_dynamics):
    def burns(sigma_km):
        bench = Bench(table.encode(oblate_table), ground_dynamics)
        bench.time = EPOCH + 2 * DAY
        bench.state = ground_dynamics.propagate(BASELINE_STATE, EPOCH, bench.time)[0, 0]
        coarse = VEHICLE._replace(propellant_kg=5, fix_position_km=sigma_km, fix_velocity_km_s=1)
        bench.send(coarse, AREOSTATIONARY)
        bench.cycles(12)
        assert "descend" in [report.arguments.get("phase") for report in bench.of(m.Report)]
        return bench.of(m.Thrust)

    assert burns(500)
    assert not burns(1e5)


def test_the_filter_finds_a_low_orbit_from_one_coarse_fix(oblate, equator):
    """A day later it is wrong by up to a radian along the track."""
    random, sigmas, squares = np.random.default_rng(7), np.repeat([500, 2e-4], 3), []
    vehicle = VEHICLE._replace(bias_position_km=0.0, bias_velocity_km_s=0.0)
    for anomaly in range(6):
        state, times = on_orbit(equator, 2e4, 2.1e4, 0.1, 1, 2, anomaly), EPOCH + DAY * np.arange(6)
        truth = oblate.propagate(EPOCH, state, times)
        first, *fixes = map(m.Fix, times, map(tuple, truth + sigmas * random.normal(size=(6, 6))))
        estimate = navigation.start(first, vehicle, None, 1.0)
        for fix in fixes:
            navigation.predict(oblate, estimate, navigation.Firing([]), vehicle, fix.time)
            assert navigation.take_fix(oblate, estimate, fix, vehicle) is None
        error = estimate.state - truth[-1]
        assert np.linalg.norm(error[:3]) < 700
        squares.append(error @ np.linalg.solve(estimate.covariance, error))
    assert np.median(squares) < 15


def test_an_order_to_descend_is_checked_and_kept(oblate_table, table_bytes, ground_dynamics):
    bench = Bench(table_bytes, ground_dynamics)

    def reason(order):
        assert bench.send(order) == [Event.COMMAND_REFUSED]
        return bench.of(m.Report)[-1].arguments["reason"]

    assert reason(AREOSTATIONARY) == "no equator in the table"
    bench.send(*packets.table_load(table.encode(oblate_table)))
    assert reason(m.Descent(3500.0, 2e4)) == reason(m.Descent(2e4, 4e5)) == "argument out of range"
    assert bench.send(AREOSTATIONARY, m.Battery(4e3)) == [Event.DESCENT_SET, Event.BATTERY_SET]
    orders = restore(bench.computer.saved_state).orders
    assert (orders.descent, orders.longest_eclipse) == (AREOSTATIONARY, 4e3)
    bench.send(m.Clear(m.Part.DESCENT))
    assert restore(bench.computer.saved_state).orders.descent is None
