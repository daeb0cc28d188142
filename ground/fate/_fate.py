"""Follow a coast to its end, through every later return to the target."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ground.astro import DAY, kepler_energy, kepler_period, semi_major_axis
from ground.dynamics import Dynamics
from ground.shared.arrays import Bools, Floats

YEAR = 365.25 * DAY

_SAMPLES_A_TIMEOUT = 600  # about one a day at Mars
_SAMPLES_AN_ORBIT, _MOST_SAMPLES = 6, 300_000
_LOW, _SURELY_CLEAR = 0.12, 1.02  # SOI radii, of the semi-major axis; and radii


@dataclass(frozen=True, eq=False)
class Fate:
    outcome: Literal["escape", "impact", "orbit"]
    time: float
    """Of the impact or the last escape; for an orbit, how long it was followed."""
    returns: int
    """How often it came back into the sphere of influence after escaping."""
    stayed: bool
    """It was in orbit throughout."""
    lowest: float
    """The least distance from the centre, km."""
    times: Floats = field(repr=False)
    states: Floats = field(repr=False)
    """Often enough to see every periapsis."""


def impact_times(dynamics: Dynamics, states: Floats, times: Floats, end: float) -> Floats:
    """When each coast hits the target; infinite if not before `end`.

    The dynamics must reach past `end` by as much as the times differ.
    """
    legs = dynamics.encounter(states, times, end - float(times.min()))
    hit = np.where(np.isin(legs.ends, ["K", "M"]), times + legs.durations, np.inf)
    return np.asarray(np.where(hit <= end, hit, np.inf))


def follow(dynamics: Dynamics, time: float, state: Floats, end: float) -> Fate:
    """Escape is as in the classifier: positive Kepler energy outside the sphere of influence."""
    if is_low(dynamics, state):  # tens of thousands of revolutions, which are flown only once
        times, states = _sampled(dynamics, time, state, end)
        lowest = _least_periapsis(dynamics.gm, states)
        if times[-1] == end and lowest > _SURELY_CLEAR * dynamics.radius:
            return Fate("orbit", end, 0, True, lowest, times, states)
    leg = dynamics.encounter(state, time, end - time)
    hit, lowest = (
        time + float(leg.durations[0]) if leg.ends[0] in "KM" else math.inf,
        float(leg.lowest[0]),
    )
    times, states = _sampled(dynamics, time, state, min(hit, end))
    away = _is_away(dynamics, states)
    leaves = np.flatnonzero(np.diff(away.astype(int), prepend=0) == 1)
    returns = int(np.sum(away[:-1] & ~away[1:]))
    if hit <= end:
        return Fate("impact", hit, returns, False, lowest, times, states)
    if away[-1]:
        return Fate("escape", float(times[leaves[-1]]), returns, False, lowest, times, states)
    bound = bool(kepler_energy(states[-1], dynamics.gm) < 0)
    return Fate("orbit", end, returns, bound and not len(leaves), lowest, times, states)


def is_low(dynamics: Dynamics, states: Floats) -> Bools:
    """Too deep to escape, or to feel any planet."""
    axes = semi_major_axis(states, dynamics.gm)
    return np.asarray((axes > 0) & (axes < _LOW * dynamics.soi))


def _sampled(dynamics: Dynamics, time: float, state: Floats, end: float) -> tuple[Floats, Floats]:
    step = dynamics.timeout / _SAMPLES_A_TIMEOUT
    if (axis := float(semi_major_axis(state, dynamics.gm))) > 0:
        step = min(step, kepler_period(axis, dynamics.gm) / _SAMPLES_AN_ORBIT)
    times = np.linspace(time, end, int(np.clip((end - time) / step, 2, _MOST_SAMPLES)))
    states = dynamics.propagate(state, time, times)[0]
    flown = np.isfinite(states[:, 0])  # a crash into another planet stalls the integrator
    return times[flown], states[flown]


def _least_periapsis(gm: float, states: Floats) -> float:
    """Osculating, at the samples that are nearer than both their neighbours."""
    distances = np.pad(np.linalg.norm(states[:, :3], axis=1), 1, constant_values=np.inf)
    near = states[distances[1:-1] <= np.minimum(distances[:-2], distances[2:])]
    latus = np.sum(np.cross(near[:, :3], near[:, 3:]) ** 2, axis=1) / gm
    return float(
        (latus / (1 + np.sqrt(np.maximum(1 - latus / semi_major_axis(near, gm), 0)))).min()
    )


def _is_away(dynamics: Dynamics, states: Floats) -> Bools:
    """From each escape until it is next inside the sphere of influence."""
    inside = np.linalg.norm(states[:, :3], axis=1) < dynamics.soi
    escaping = ~inside & (kepler_energy(states, dynamics.gm) > 0)
    latest = np.maximum.accumulate(np.where(inside | escaping, np.arange(len(states)), 0))
    return np.asarray(escaping[latest])
