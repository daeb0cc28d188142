"""Predict the target's shadow, in which no burn is made."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsw._arrays import inverse_axis, norm
from fsw.guidance._burns import Burn, GuidanceInput
from fsw.numerics import Copies, FlightDynamics

_SIGMAS = 4.0
_MOST_WIDENING = 1.0  # radii: with a wider one, mere doubt would stop the thruster for days
_MOST_SLACK = 1.0  # radians of an orbit that skims the surface; a quarter of an hour at Mars


class Eclipse(NamedTuple):
    start: float
    end: float


def _position_sigma(now: GuidanceInput) -> float:
    return math.sqrt(now.covariance[:3, :3].trace())


def shadow_widening(dynamics: FlightDynamics, now: GuidanceInput) -> float:
    """By which navigation's errors widen the shadow, km."""
    return min(_SIGMAS * _position_sigma(now), _MOST_WIDENING * dynamics.table.constants.radius)


def eclipse_slack(dynamics: FlightDynamics, now: GuidanceInput) -> float:
    """By which an eclipse of this cycle may come early or late, s.

    An error along the track is one of time. It covers more ground at a periapsis, and errors of
    the energy, the cycle's burns' among them, make it grow.
    """
    (r, v), constants = now.state.reshape(2, 3), dynamics.table.constants
    gm, speed = constants.gm, max(norm(v), 1e-9)
    slope = np.concatenate([gm * r / norm(r) ** 3, v])
    burnt = speed * now.vehicle.thrust_fraction * now.acceleration * now.period / 2
    energy = math.sqrt(max(slope @ now.covariance @ slope, 0.0) + burnt**2)
    drift = 3 * energy * now.period / (gm * max(abs(inverse_axis(now.state, gm)), 1e-30))
    sigma = math.hypot(_position_sigma(now) / speed, drift)
    return min(_SIGMAS * sigma, _MOST_SLACK * math.sqrt(constants.radius**3 / gm))


def eclipses_ahead(
    dynamics: FlightDynamics, now: GuidanceInput, burns: Sequence[Burn], slack: float = 0.0
) -> list[Eclipse]:
    """In this cycle and `slack` beyond it, if these burns are flown. One under way starts now."""
    flown, widening = Copies(now.time, now.state, burns), shadow_widening(dynamics, now)
    spans = flown.eclipses(dynamics, widening, now.time + now.period + slack)
    return [Eclipse(*span) for span in spans.tolist()]


def in_sunlight(burns: Sequence[Burn], eclipses: Sequence[Eclipse], slack: float) -> list[Burn]:
    """What is left of the burns between the eclipses, and `slack` clear of them."""
    dawns = [-math.inf, *(eclipse.end + slack for eclipse in eclipses)]
    dusks = [*(eclipse.start - slack for eclipse in eclipses), math.inf]
    spans = (
        (max(burn.start, dawn), min(burn.start + burn.duration, dusk), burn.push)
        for burn in burns
        for dawn, dusk in zip(dawns, dusks, strict=True)
    )
    return [Burn(on, off - on, push) for on, off, push in spans if off > on]
