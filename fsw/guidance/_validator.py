"""Fly a plan and dispersed copies of it. Shares no code with the planner but the dynamics."""

import enum
from itertools import pairwise

import numpy as np

from fsw._arrays import DAY, Floats, norm
from fsw.guidance._burns import Burn, Plan, Situation
from fsw.guidance._dispersion import DRAWS, Fate, dispersed_states, fate, fly, misfired
from fsw.numerics import FlightDynamics

_CLEAN_UP_BURN = 3600.0  # s; stands in for an impulse
_CLEAN_UP_ROUNDS = 3
_SPARE_DUTY = 0.15
# After weeks of fixes the filter's error is about this share of one fix's: position, velocity.
_FILTERED_SHARE = (0.2, 0.12)


class Rejection(enum.Enum):
    BEYOND_THRUST = enum.auto()
    BEYOND_PROPELLANT = enum.auto()
    NOT_CAPTURED = enum.auto()
    NO_RESERVE = enum.auto()
    """A copy's errors could not be made up with the time and propellant left."""
    COPY_MISSES = enum.auto()
    COPY_IMPACTS = enum.auto()


def validate(dynamics: FlightDynamics, now: Situation, plan: Plan, gate: float) -> Rejection | None:
    """None if the plan may be flown. `gate` is the last time at which a burn is possible.

    Each copy starts with a navigation error and flies the committed burns with thrust errors.
    If time is left, it then cleans up, as later plans would, and reaches the gate with the
    error that navigation will still have. Every copy must be captured.
    """
    burns = plan.burns
    in_order = all(a.start + a.duration <= b.start + 1e-3 for a, b in pairwise(burns))
    in_time = all(now.time - 1e-3 <= b.start <= b.start + b.duration <= gate + 1e-3 for b in burns)
    if not (in_order and in_time and all(norm(b.push) <= 1.001 * now.acceleration for b in burns)):
        return Rejection.BEYOND_THRUST
    if plan.delta_v > now.delta_v_left:
        return Rejection.BEYOND_PROPELLANT
    nominal = fly(dynamics, now.time, now.state, burns, gate)
    if fate(dynamics, gate, nominal)[0] is not Fate.CAPTURE:
        return Rejection.NOT_CAPTURED

    review, vehicle = plan.commit_until, now.vehicle
    committed = plan.commands(now.time, review, vehicle.shortest_burn_s)
    if not committed and gate - review > DAY:
        return None  # nothing fires before the next review, which will fly the copies
    clean_up = _CleanUp(dynamics, plan, nominal, gate) if gate - review > DAY else None
    reserve = min(now.delta_v_left - plan.delta_v, _SPARE_DUTY * now.acceleration * (gate - review))
    noise = np.multiply(_FILTERED_SHARE, [vehicle.fix_position_km, vehicle.fix_velocity_km_s])
    unknown = np.repeat(np.hypot(noise, [vehicle.bias_position_km, vehicle.bias_velocity_km_s]), 3)
    for draw, start in zip(DRAWS, dispersed_states(now), strict=True):
        state = fly(dynamics, now.time, start, misfired(committed, vehicle, draw), review)
        if clean_up is None:
            state = fly(dynamics, review, state, [], gate)
        else:
            state, spent = clean_up.fly(state)
            if not spent <= reserve:
                return Rejection.NO_RESERVE
            state = state + unknown * draw
        outcome, _ = fate(dynamics, gate, state)
        if outcome is not Fate.CAPTURE:
            return Rejection.COPY_IMPACTS if outcome is Fate.IMPACT else Rejection.COPY_MISSES
    return None


class _CleanUp:
    """Three short burns, on top of the plan's later ones, that regain its state at the gate.

    Two would fail out of plane when they are half a revolution of the primary apart.
    """

    def __init__(self, dynamics: FlightDynamics, plan: Plan, nominal: Floats, gate: float) -> None:
        self._dynamics, self._nominal, self._gate = dynamics, nominal, gate
        self._start, self._later = plan.commit_until, plan.after(plan.commit_until)
        self._times = np.linspace(self._start, gate - _CLEAN_UP_BURN, 3)
        _, back = dynamics.transition(gate, nominal, self._times[::-1] + _CLEAN_UP_BURN / 2)
        self._scale = np.repeat([1 / (gate - self._start), 1.0], 3)
        effects = np.concatenate(np.linalg.inv(back[::-1])[:, :, 3:], axis=1)
        self._gain = np.linalg.pinv(self._scale[:, None] * effects) * self._scale

    def fly(self, state: Floats) -> tuple[Floats, float]:
        """The state at the gate, and the Δv that the clean-up took."""
        impulses, burns = np.zeros((3, 3)), self._later
        for _ in range(_CLEAN_UP_ROUNDS):
            miss = fly(self._dynamics, self._start, state, burns, self._gate) - self._nominal
            if norm(miss[:3]) < 20.0 and norm(miss[3:]) < 5e-6:
                break
            impulses -= (self._gain @ miss).reshape(3, 3)
            extra = zip(self._times.tolist(), impulses / _CLEAN_UP_BURN, strict=True)
            burns = self._later + [Burn(time, _CLEAN_UP_BURN, push) for time, push in extra]
        else:
            miss = fly(self._dynamics, self._start, state, burns, self._gate) - self._nominal
        return self._nominal + miss, float(np.linalg.norm(impulses, axis=1).sum())
