"""A patch of captures around an orbit, and a compact model of the states that lead to it.

A patch is accepted when a 5 by 5 grid over a larger rectangle is all captured and its revolution
times follow a cubic: smooth times rule out a filament between samples. Otherwise it shrinks.
Approach states are a cubic over the patch times Chebyshev terms in the cube root of the lead time,
and are checked at the corners, between the fitted times.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from fsw import limits
from fsw._arrays import DAY, Floats
from fsw.capture._family import Capture, Failure
from fsw.capture._geometry import periapsis_state
from fsw.capture._strip import Strip, along, displaced
from fsw.formats.table import Periapsis
from fsw.numerics import FlightDynamics, NumericsError, Sliced

# A patch is a rectangle in (ln rp, argp), across and along the strip. Its coordinates run from
# -1 to 1; sizes are fractions of the periapsis radius.
_LARGEST = np.array([0.006, 0.02])
_SHARE_OF_ROOM = 0.6
_GUARD = 1.2  # the patch is checked over a rectangle this much larger
_ROUGHNESS = 0.01  # of a revolution: how far end times may stray from a cubic
_MOST_SHRINKS = 6
# Half of the stated accuracy is left for the difference between flight and ground dynamics.
_FIT_ERROR = np.repeat([5.0, 5e-7], 3)

_POWERS = np.array([(i, j) for i in range(4) for j in range(4 - i)])  # a cubic
_TIME_TERMS = 48
_SHORTEST_LEAD_SHARE = 1 / 800  # of the longest


def _grid(values: ArrayLike) -> Floats:
    return np.array(np.meshgrid(values, values)).reshape(2, -1).T


def _monomials(points: Floats) -> Floats:
    products: Floats = np.prod(points[..., None, :] ** _POWERS, axis=-1)
    return products


_FIT_POINTS, _CORNERS = _grid(chebyshev.chebpts1(4)), _grid([-1.0, 1.0])
_CHECK_POINTS = _grid(np.linspace(-_GUARD, _GUARD, 5))
_CHECK_POINTS = _CHECK_POINTS[np.argsort(-np.hypot(*_CHECK_POINTS.T), kind="stable")]  # fail early
_FIT_PATCH = np.linalg.pinv(_monomials(_FIT_POINTS))
_CHECK_CUBIC = _monomials(_CHECK_POINTS) @ np.linalg.pinv(_monomials(_CHECK_POINTS))
_FIT_TIMES, _CHECK_TIMES = chebyshev.chebpts1(_TIME_TERMS), chebyshev.chebpts2(_TIME_TERMS + 1)
_FIT_TIME = np.linalg.inv(chebyshev.chebvander(_FIT_TIMES, _TIME_TERMS - 1))
_DEGREES = np.arange(_TIME_TERMS)

CORRIDOR_BYTES = 8 * len(_POWERS) * _TIME_TERMS * 6


@dataclass(frozen=True, eq=False)
class Corridor:
    """States that coast into capture. A point of the patch is two numbers from -1 to 1."""

    centre: Periapsis
    axes: Floats
    """Rows: the patch's half-sides, across and along the capture set, in (ln rp, argp rad)."""
    longest_lead: float
    """The model holds from this long before periapsis, s, down to an 800th of it."""
    _series: Floats  # (time term, monomial, state)

    def orbit(self, point: ArrayLike) -> Periapsis:
        return displaced(self.centre, self._inside(point) @ self.axes)

    def state(self, point: ArrayLike, time: float) -> Floats:
        """The approach state, with no integration."""
        state: Floats = _monomials(self._inside(point)) @ self._cubic_at(time)
        return state

    def sensitivity(self, time: float) -> Floats:
        """(6, 2): how the state changes with the point, at the centre of the patch."""
        cubic = self._cubic_at(time)
        return np.column_stack([cubic[4], cubic[1]])

    def _cubic_at(self, time: float) -> Floats:
        share = (self.centre.epoch - time) / self.longest_lead
        if not _SHORTEST_LEAD_SHARE * (1 - 1e-9) <= share <= 1 + 1e-9:
            raise ValueError(
                f"the corridor holds from {self.longest_lead / DAY:g} to "
                f"{_SHORTEST_LEAD_SHARE * self.longest_lead / DAY:g} days before periapsis"
            )
        x = (share ** (1 / 3) - _NEAR_END) / (1 - _NEAR_END) * 2 - 1
        terms = np.cos(_DEGREES * math.acos(min(max(x, -1.0), 1.0)))
        return np.asarray((terms @ self._series.reshape(_TIME_TERMS, -1)).reshape(-1, 6))

    @staticmethod
    def _inside(point: ArrayLike) -> Floats:
        values = np.asarray(point, dtype=np.float64)
        if values.shape != (2,) or not np.abs(values).max() <= 1:
            raise ValueError("a point of the patch is two numbers from -1 to 1")
        return values


# Time enters as the cube root of the lead, in which a near-parabolic fall is almost polynomial.
_NEAR_END = _SHORTEST_LEAD_SHARE ** (1 / 3)


def _times(corridor: Corridor, x: Floats) -> Floats:
    root = _NEAR_END + (1 - _NEAR_END) * (x + 1) / 2
    times: Floats = corridor.centre.epoch - corridor.longest_lead * root**3
    return times


def synthesise_corridor(
    dynamics: FlightDynamics, capture: Capture, longest_lead: float = 400 * DAY
) -> Sliced[Corridor | Failure]:
    """The corridor of the widest patch near `capture` that is captured throughout."""
    work = _synthesise(dynamics, capture, longest_lead)
    try:
        return (yield from dynamics.budget.capped(work, limits.corridor(capture.revolutions)))
    except NumericsError as error:
        return Failure.of(error)


def _synthesise(
    dynamics: FlightDynamics, capture: Capture, longest_lead: float
) -> Sliced[Corridor | Failure]:
    strip = Strip(dynamics, capture.revolutions)
    yield
    across = strip.across(capture.orbit)
    centre, room = yield from strip.centre(capture.orbit, across, capture.margin or 0.002)
    if room == 0:
        centre, room = yield from strip.centre(capture.orbit, across, 1e-4)
    sizes = np.minimum(_SHARE_OF_ROOM * room * np.array([1.0, 4.0]), _LARGEST)
    for shrinks in range(_MOST_SHRINKS if room else 0):
        axes = sizes[:, None] * np.array([across, along(across)])
        corridor = Corridor(centre, axes, longest_lead, np.empty(0))
        if (yield from _is_captured(strip, corridor, capture.revolutions)):
            corridor = yield from _fit(dynamics, corridor)
            if (yield from _is_accurate(dynamics, corridor)):
                return corridor
        sizes *= (0.8, 0.5) if shrinks < 2 else (0.4, 0.4)
    return Failure.TOO_THIN


def _is_captured(strip: Strip, corridor: Corridor, revolutions: int) -> Sliced[bool]:
    """Samples cannot see a filament between them, but end times that vary smoothly rule it out."""
    ends = np.empty((len(_CHECK_POINTS), revolutions))
    for index, point in enumerate(_CHECK_POINTS):
        leg = yield from strip.probe(displaced(corridor.centre, point @ corridor.axes))
        if leg is None:
            return False
        ends[index] = leg.arcs.times - corridor.centre.epoch
    return bool(np.abs(ends - _CHECK_CUBIC @ ends).max() < _ROUGHNESS * ends[0, -1] / revolutions)


def _approach(dynamics: FlightDynamics, corridor: Corridor, point: Floats, x: Floats) -> Floats:
    state = periapsis_state(dynamics, corridor.orbit(point))
    return dynamics.propagate(corridor.centre.epoch, state, _times(corridor, x))


def _fit(dynamics: FlightDynamics, corridor: Corridor) -> Sliced[Corridor]:
    series = np.zeros((_TIME_TERMS, len(_POWERS), 6))
    for point, weights in zip(_FIT_POINTS, _FIT_PATCH.T, strict=True):
        yield
        in_time = _FIT_TIME @ _approach(dynamics, corridor, point, _FIT_TIMES)
        series += in_time[:, None, :] * weights[:, None]
    return replace(corridor, _series=series)


def _is_accurate(dynamics: FlightDynamics, corridor: Corridor) -> Sliced[bool]:
    """Check the corners, midway between the fitted times, where the error is greatest."""
    for corner in _CORNERS:
        yield
        modelled = chebyshev.chebval(_CHECK_TIMES, _monomials(corner) @ corridor._series).T
        error = (modelled - _approach(dynamics, corridor, corner, _CHECK_TIMES)) / _FIT_ERROR
        if np.linalg.norm(error.reshape(-1, 3), axis=1).max() > 1:
            return False
    return True
