"""A six-state Kalman filter over the fixes, with an outlier gate."""

import math
from collections.abc import Sequence

import numpy as np

from fsw._arrays import DAY, Floats, norm
from fsw.executive._memory import Estimate
from fsw.formats.messages import Fix, Vehicle
from fsw.guidance import Burn, pushes_for
from fsw.numerics import FlightDynamics

_GATE = 33.1  # χ² with six degrees of freedom; a good fix passes it once in 100,000
# Unmodelled acceleration, km/s², mostly radiation pressure, and how long it stays the same.
_DRIFT = (5e-12) ** 2 * 100 * DAY
# A burn may fail outright, so along it the filter trusts the fixes and not the command.
_ALONG_BURN = 0.5
_TRIAL_SIGMA = 0.2  # of the share of some small burns that was delivered
_EARTH, _PLANET_ERROR = (3, 399), 2e-4  # of its distance; it covers the Moon's pull too
_EYE = np.eye(6)


def _variances(position: float, velocity: float) -> Floats:
    return np.asarray(_EYE * np.array([position**2] * 3 + [velocity**2] * 3))


def start(fix: Fix, vehicle: Vehicle) -> Estimate:
    noise = _variances(vehicle.fix_position_km, vehicle.fix_velocity_km_s)
    return Estimate(fix.time, np.array(fix.state), noise, fix.time)


def total_covariance(estimate: Estimate, vehicle: Vehicle) -> Floats:
    """With the fixes' bias, which no number of them averages away."""
    return estimate.covariance + _variances(vehicle.bias_position_km, vehicle.bias_velocity_km_s)


def predict(
    dynamics: FlightDynamics,
    estimate: Estimate,
    burns: Sequence[Burn],
    vehicle: Vehicle,
    time: float,
) -> None:
    span = time - estimate.time
    if span <= 0:
        return
    stops, pushes = pushes_for(burns, estimate.time, time)
    states, matrices = dynamics.transition(estimate.time, estimate.state, stops, pushes)
    noise = (_DRIFT * span + (_planet_error(dynamics, estimate) * span) ** 2) * _EYE[:3, :3]
    estimate.trace = matrices[-1] @ estimate.trace
    if burns:
        delta_v = np.diff(stops, prepend=estimate.time) @ pushes
        sideways = (2 * vehicle.pointing_rad + 0.01) * norm(delta_v)
        noise = noise + _ALONG_BURN**2 * np.outer(delta_v, delta_v) + sideways**2 * _EYE[:3, :3]
        estimate.unobserved_delta_v = estimate.unobserved_delta_v + delta_v
        estimate.trace = estimate.trace + np.append(0.5 * span * delta_v, delta_v)
        estimate.trial = estimate.trial + np.array([0, 0, norm(delta_v), delta_v @ delta_v])
    covariance = matrices[-1] @ estimate.covariance @ matrices[-1].T
    covariance[:3, :3] += span**2 / 3 * noise
    covariance[:3, 3:] += span / 2 * noise
    covariance[3:, :3] += span / 2 * noise
    covariance[3:, 3:] += noise
    covariance += _bending(dynamics, estimate, states[-1], covariance)
    estimate.time, estimate.state, estimate.covariance = time, states[-1], covariance


def _planet_error(dynamics: FlightDynamics, estimate: Estimate) -> float:
    """Just after a launch, the table's error in the Earth's place is an acceleration, km/s²."""
    for index, body in enumerate(dynamics.table.bodies):
        if body.code in _EARTH:
            place = dynamics.body_state(index, estimate.time)[:3]
            return 3 * body.gm * _PLANET_ERROR * norm(place) / norm(estimate.state[:3] - place) ** 3
    return 0.0


def _bending(
    dynamics: FlightDynamics, before: Estimate, after: Floats, covariance: Floats
) -> Floats:
    """A close pass bends the error ellipsoid, by about its size over the distance."""
    r, v, constants = before.state[:3], before.state[3:], dynamics.table.constants
    nearest = min(norm(r), norm(after[:3]))
    if r @ v < 0 <= after[:3] @ after[3:]:
        # Half the semi-latus rectum is the periapsis of a near-parabolic pass.
        nearest = min(nearest, float((r @ r) * (v @ v) - (r @ v) ** 2) / (2 * constants.gm))
    if nearest > constants.soi:
        return np.zeros((6, 6))
    spread = np.sqrt([np.trace(covariance[:3, :3]), np.trace(covariance[3:, 3:])])
    return _variances(*(3 * spread[0] / max(nearest, constants.radius) * spread))


def update(estimate: Estimate, fix: Fix, vehicle: Vehicle) -> float | None:
    """Take in a fix of the estimate's own time. If it is rejected, return its distance in σ."""
    noise = _variances(vehicle.fix_position_km, vehicle.fix_velocity_km_s)
    innovation = np.array(fix.state) - estimate.state
    information = np.linalg.inv(total_covariance(estimate, vehicle) + noise)
    distance2 = float(innovation @ information @ innovation)
    if not distance2 <= _GATE:
        estimate.disagreeing += 1
        return math.sqrt(distance2)
    gain = estimate.covariance @ information
    kept = _EYE - gain
    if estimate.trial[2]:
        weighted = information @ estimate.trace
        estimate.trial = estimate.trial + np.array(
            [weighted @ innovation, weighted @ estimate.trace, 0, 0]
        )
        estimate.trace = kept @ estimate.trace
    estimate.state = estimate.state + gain @ innovation
    estimate.covariance = kept @ estimate.covariance @ kept.T + gain @ noise @ gain.T
    estimate.last_fix_time, estimate.disagreeing = fix.time, 0
    estimate.agreeing += 1
    return None


def close_trial(estimate: Estimate, whatever_it_shows: bool) -> tuple[float, float] | None:
    """The share of the burns on trial that was delivered, and their Δv, once the fixes can tell.

    Burns too small to see in one fix still leave a trace in the weeks of fixes after them.
    """
    along, size, total, squares = estimate.trial.tolist()
    # The filter already doubts each burn, and that doubt is not noise of the fixes.
    told = size > 0 and 1 / size - _ALONG_BURN**2 * squares / total**2 < _TRIAL_SIGMA**2
    if told or whatever_it_shows:
        estimate.trace, estimate.trial = np.zeros(6), np.zeros(4)
    return (1 + along / size, total) if told else None
