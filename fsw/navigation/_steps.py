"""Notice a sudden change of the thrust or of the camera's bias, which the filter takes as steady.

Each hypothesis is a step at one recent time. Its trace is the error that it would have left, and
the innovations are tested along that (Willsky and Jones, 1976). When the evidence is strong, all
the hypotheses correct the estimate together, each by its probability.
"""

import enum
import math

import numpy as np

from fsw._arrays import Floats
from fsw.formats.messages import Camera
from fsw.navigation._estimate import BIAS, OFF, ON, SIZE, STATE, Estimate

# Of thrust: the last 16 cycles with a burn, and every 6th of the last 48. Of bias: every 5th cycle.
_RECENT, _OLDER, _OLDER_EVERY, _OF_BIAS, _BIAS_EVERY = 16, 8, 6, 4, 5
_THRUST = slice(0, _RECENT + _OLDER)
_THRUST_STEP, _BIAS_STEP = 0.6, 3.0  # σ: of the rated thrust, and of the camera's noise
# The log of the odds. With a camera, a long flight opens some 1,500 hypotheses of each kind, and
# one in a hundred may believe a false one. With fixes, nothing else tells of a dead thruster.
_CONVINCING_BY_CAMERA, _CONVINCING_BY_FIXES = math.log(1500 / 0.01), 8.0


class Step(enum.Enum):
    THRUST = enum.auto()
    BIAS = enum.auto()


def suspect(estimate: Estimate, on: float | None, camera: Camera | None) -> None:
    """Open the hypotheses of a step now. `on` is the thruster's word; None if it had no command."""
    opened = {}
    if on is not None:
        count, step = estimate.burns, (ON if on > 0.5 else OFF, _THRUST_STEP)
        opened[count % _RECENT] = step
        if count % _OLDER_EVERY == 0:
            opened[_RECENT + count // _OLDER_EVERY % _OLDER] = step
        estimate.burns += 1
    if camera is not None and estimate.cycles % _BIAS_EVERY == 0:
        first = _THRUST.stop + 2 * (estimate.cycles // _BIAS_EVERY % _OF_BIAS)
        opened |= {first + k: (BIAS.start + k, _BIAS_STEP * camera.noise_rad) for k in range(2)}
    estimate.cycles += 1
    if opened:
        estimate.traces, estimate.evidence = estimate.traces.copy(), estimate.evidence.copy()
    for column, (row, size) in opened.items():
        estimate.traces[:, column] = estimate.evidence[:, column] = 0.0
        estimate.traces[row, column] = size


def forget_thrust(estimate: Estimate) -> None:
    """From here on the thruster is as likely off as on."""
    kept, unknown = np.eye(SIZE), np.zeros((SIZE, 1))
    kept[ON, ON], unknown[ON] = 0.0, 0.5
    estimate.values = kept @ estimate.values + unknown[:, 0]
    estimate.factors = estimate.factors.moved(kept, unknown)
    estimate.drop_hypotheses()


def doubt_past_burns(estimate: Estimate, delta_v: float, span: float) -> None:
    """Half of so much Δv, km/s, may have gone unnoticed in the `span` before the estimate."""
    sigmas = np.zeros(SIZE)
    sigmas[STATE] = np.repeat([span / 2, 1.0], 3) * delta_v / 2
    estimate.factors = estimate.factors.moved(None, np.diag(sigmas))


def explained_by_thrust(residuals: Floats, evidence: Floats) -> float:
    """The least χ² of a measurement's whitened residuals, given any one step of the thrust."""
    own, traces = residuals[:, 0], residuals[:, 1:][:, _THRUST]
    along, size = evidence[0, _THRUST], 1 + evidence[1, _THRUST]
    with_it = (along - own @ traces) ** 2 / (size + (traces * traces).sum(axis=0))
    return float(own @ own - (with_it - along**2 / size).max())


def find_step(estimate: Estimate, camera: Camera | None) -> Step | None:
    """If there has been one, correct the estimate for it and widen its covariance."""
    along, size = estimate.evidence[0], 1 + estimate.evidence[1]
    odds = 0.5 * (along**2 / (size * estimate.variance_factor) - np.log(size))
    if not (best := float(odds.max())) > (
        _CONVINCING_BY_CAMERA if camera else _CONVINCING_BY_FIXES
    ):
        return None
    weights = np.exp(odds - best)
    weights /= weights.sum()
    shifts = estimate.traces * (along / size)
    mean, root = shifts @ weights, np.sqrt(weights)
    noise = np.hstack([estimate.traces * (root / np.sqrt(size)), (shifts - mean[:, None]) * root])
    estimate.values, estimate.factors = estimate.values + mean, estimate.factors.moved(None, noise)
    estimate.drop_hypotheses()
    return Step.THRUST if math.fsum(weights[_THRUST]) > 0.5 else Step.BIAS
