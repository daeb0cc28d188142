import numpy as np
import pytest
import spiceypy
from hypothesis import given
from hypothesis import strategies as st

from fsw import FlightDynamics, NumericsError, navigation
from fsw.formats import messages as m
from fsw.formats.table import MAX_BYTES, decode
from fsw.guidance import Burn
from fsw.navigation._beacons import line_of_sight, offset
from fsw.navigation._estimate import RADIATION, SIZE
from fsw.numerics import Factors
from tests.support import ARCSEC, BASELINE_STATE, CAMERA, DAY, EPOCH, VEHICLE, jacobian

START = EPOCH - 200 * DAY


@pytest.fixture
def dynamics(beacon_table):
    return FlightDynamics(decode(beacon_table))


@pytest.fixture
def estimate(dynamics):
    state = dynamics.propagate(EPOCH, BASELINE_STATE, [START])[0]
    return navigation.start(m.Prior(START, tuple(state), 1e4, 0.01, 0.1), VEHICLE, CAMERA, 1.0)


@given(st.integers(0, 1000), st.integers(2, SIZE))
def test_the_factors_follow_the_textbook_kalman_filter(seed, size):
    random = np.random.default_rng(seed)
    sigmas, variances = random.uniform(0.1, 10, size), random.uniform(0.1, 2, 3)
    phi, noise, h, z = (random.normal(size=s) for s in ((size, size), (size, 4), (3, size), 3))
    factors, change, whitened = (
        Factors.of(sigmas).moved(phi, noise).measured(h, variances, np.zeros((size, 1)), z)
    )
    before = phi @ np.diag(sigmas**2) @ phi.T + noise @ noise.T
    spread = h @ before @ h.T + np.diag(variances)
    gain = before @ h.T @ np.linalg.inv(spread)
    assert factors.covariance() == pytest.approx(before - gain @ h @ before, abs=1e-8)
    assert change[:, 0] == pytest.approx(gain @ z, abs=1e-9)
    assert (whitened**2).sum() == pytest.approx(z @ np.linalg.solve(spread, z))


def test_the_factors_stay_right_where_the_textbook_filter_loses_every_digit():
    """Bierman's example: two precise, nearly parallel measurements."""
    small, h = 1e-9, np.array([[1.0, 1e-9], [1.0, 1.0]])
    factors = Factors.of(np.full(2, 1 / small))
    after = factors.measured(h, np.ones(2), np.zeros((2, 1)), np.zeros(2))[0]
    assert after.covariance() == pytest.approx(np.array([[1, -1], [-1, 2]]), rel=1e-6)
    with pytest.raises(NumericsError):
        factors.moved(np.full((2, 2), np.nan), np.zeros((2, 1)))


@given(st.integers(0, 1000), st.floats(4, 9))
def test_a_sightings_jacobian_matches_finite_differences(seed, exponent):
    random = np.random.default_rng(seed)
    relative = random.normal(size=6) * np.repeat([10**exponent, 20], 3)
    line = line_of_sight(relative)
    seen, steps = line / np.linalg.norm(line), np.repeat([1e-5 * 10**exponent, 1.0], 3)
    numerical = jacobian(lambda state: -offset(relative - state, seen)[0], np.zeros(6), steps)
    for part in (slice(3), slice(3, 6)):
        size = np.abs(numerical[:, part]).max()
        assert offset(relative, seen)[1][:, part] == pytest.approx(
            numerical[:, part], abs=1e-6 * size
        )


def test_the_transition_of_every_value_matches_finite_differences(dynamics, estimate):
    burn = Burn(START + 0.1 * DAY, 0.7 * DAY, np.array([5e-8, -4e-8, 2e-8]))

    def moved(values, traces=estimate.traces):
        ahead = navigation.Estimate(START, values, estimate.factors, START, traces=traces)
        dynamics.scale_radiation(values[RADIATION])
        navigation.predict(dynamics, ahead, navigation.Firing([burn]), VEHICLE, START + DAY)
        return ahead

    steps = np.r_[np.repeat([100.0, 1e-3], 3), np.full(SIZE - 6, 0.01)]
    numerical = jacobian(lambda values: moved(values).state, estimate.values, steps)
    ours = moved(estimate.values, np.eye(SIZE)).traces[:6]
    for rows in (slice(3), slice(3, 6)):
        allowed = 0.01 * np.abs(numerical[rows]).max(axis=0) + 1e-12
        assert (np.abs(ours[rows] - numerical[rows]) <= allowed).all()


def test_the_beacons_are_good_to_two_arcseconds(mars, beacon_table, dynamics):
    sky, table, worst = navigation.Sky(dynamics, CAMERA), dynamics.table, {}
    times = np.random.default_rng(2).uniform(table.start, table.end, 300)
    with mars.kernels.loaded():
        for code, centre in ((299, 299), (399, 399), (599, 5), (699, 6)):
            true = np.array([spiceypy.spkgps(centre, time, "J2000", 4)[0] for time in times])
            ours = np.array([sky.state_of(sky.beacons[code], time)[:3] for time in times])
            errors = np.linalg.norm(ours - true, axis=1)
            assert errors.max() < 1.2 * sky.beacons[code].error_km
            worst[code] = (errors / np.linalg.norm(true, axis=1)).max() / ARCSEC
    print(f"\n{len(beacon_table)} bytes; arcseconds from Mars: {worst}")
    assert max(worst.values()) < 2
    assert len(beacon_table) <= MAX_BYTES


def test_sightings_are_asked_for_in_the_pauses_and_where_they_tell_most(dynamics, estimate):
    sky, tick = navigation.Sky(dynamics, CAMERA), m.Tick(START, DAY)
    burn = m.Thrust(START + 1300, DAY - 2600, (1.0, 0.0, 0.0))
    looks = navigation.choose_looks(dynamics, estimate, sky, tick, [burn])
    assert len(looks) == 4
    assert all(abs(look.time - START - DAY / 2) >= burn.duration / 2 + 300 for look in looks)
    assert np.diff([look.time for look in looks]).min() >= 600
    assert 499 in {look.code for look in looks}  # it is a hundred times the nearest
    assert navigation.choose_looks(dynamics, estimate, sky, tick, [m.Thrust(START, DAY, ())]) == []
