"""A flight as a chain of burns and coasts, sampled for files and pictures."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ground.dynamics.fitted import Dynamics
from ground.dynamics.forces import Thrust
from ground.shared.arrays import Floats

_DAY = 86400.0
_SAMPLES_AN_ARC = 8  # for interpolation of degree 7
_BRIEF, _NEGLIGIBLE = 60.0, 2e-3  # s: an arc with only its ends, and one too short to keep


class Arc(NamedTuple):
    """A burn or a coast, which lasts until the next arc starts."""

    start: float
    state: Floats
    dynamics: Dynamics
    thrust: Thrust | None = None


class Trajectory(NamedTuple):
    times: Floats
    states: Floats
    breaks: list[float]
    """The ends of the burns, across which the states are not smooth."""


def sample_arcs(arcs: Sequence[Arc], end: float) -> Trajectory:
    """Up to `end`, densely enough to interpolate within each arc."""
    arcs = [arcs[0], *(arc for arc in arcs[1:] if arc.start < end)]
    pieces, breaks = [(np.array([arcs[0].start]), np.array([arcs[0].state]))], []
    for arc, after in zip(arcs, [*arcs[1:], None], strict=True):
        stop = end if after is None else after.start
        length = stop - arc.start
        if length > _NEGLIGIBLE:
            count = 2 if length < _BRIEF else max(_SAMPLES_AN_ARC, math.ceil(length / _DAY) + 1)
            flown = arc.dynamics.trajectory(
                arc.state, arc.start, arc.start, stop, arc.thrust, count
            )
            pieces.append((flown[0][1:], flown[1][1:]))
        if after is not None and (arc.thrust or after.thrust):
            breaks.append(float(pieces[-1][0][-1]))
    times, states = (np.concatenate(column) for column in zip(*pieces, strict=True))
    apart = np.diff(times, prepend=-math.inf) > _NEGLIGIBLE / 2  # files keep time to a microsecond
    return Trajectory(times[apart], states[apart], sorted(set(breaks)))
