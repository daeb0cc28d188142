"""Updates that follow the curve of a low orbit.

There an error of energy soon becomes a large one along the track, where a straight correction
would leave the orbit. So the estimate is slid along its own path to where the measurement puts
it, and the update is made again, about that point.
"""

from collections.abc import Callable
from copy import copy
from typing import NamedTuple

import numpy as np

from fsw._arrays import Floats, inverse_axis, norm
from fsw.navigation._estimate import SIZE, STATE, Estimate
from fsw.numerics import CIRCLING, FlightDynamics, WorkingCopy

_ROUNDS = 6
_STRAIGHT, _LONGEST_SLIDE = 0.004, 0.7  # of the distance, in a round


class Linearised(NamedTuple):
    innovation: Floats
    slopes: Floats
    variances: list[float]


def is_circling(dynamics: FlightDynamics, state: Floats) -> bool:
    constants = dynamics.table.constants
    return bool(inverse_axis(state, constants.gm) * CIRCLING * constants.soi > 1)


def update_along_track(
    dynamics: FlightDynamics, estimate: Estimate, measure: Callable[[Estimate], Linearised]
) -> tuple[WorkingCopy, Floats]:
    """The result and its residuals. `measure` linearises about an estimate's own state."""
    there, slide = estimate, 0.0
    for _ in range(_ROUNDS):
        (innovation, slopes, variances), prior, back = measure(there), copy(there), np.zeros(SIZE)
        if slide:  # the old estimate lies back along the tangent
            pull = dynamics.acceleration(estimate.time, there.state[:3])[0]
            back[STATE] = slide * np.concatenate([there.state[3:], pull])
            prior.values = there.values - back
        working = WorkingCopy(prior)
        residuals = working.update(slopes, variances, innovation + slopes @ back)
        r, v = there.state.reshape(2, 3)
        further = float((working.state[:3] - r) @ v) / (norm(r) * norm(v))
        if not abs(further) > _STRAIGHT:
            break
        slide += min(max(further, -_LONGEST_SLIDE), _LONGEST_SLIDE) * norm(r) / norm(v)
        there = _slid(dynamics, estimate, slide)
    return working, residuals


def _slid(dynamics: FlightDynamics, estimate: Estimate, seconds: float) -> Estimate:
    states, matrices = dynamics.transition(estimate.time, estimate.state, [estimate.time + seconds])
    there, transition = copy(estimate), np.eye(SIZE)
    there.values = np.concatenate([states[0], estimate.values[STATE.stop :]])
    transition[STATE, STATE] = matrices[0]
    there.factors = estimate.factors.moved(transition, np.zeros((SIZE, 0)))
    there.traces = transition @ estimate.traces
    return there
