"""Fly a plan and dispersed copies of it. Shares no code with the planner but the models.

It refuses only what can harm, since not to burn would miss the capture for certain. In cruise each
copy must rejoin the plan with the spare thrust and propellant. After the main burns it arrives with
the error that navigation will still have, and must not hit.
"""

import math
from itertools import pairwise

import numpy as np

from fsw._arrays import Floats, norm
from fsw.formats.table import Periapsis
from fsw.guidance._approach import last_knowledge
from fsw.guidance._burns import (
    MAIN_BURNS,
    Burn,
    GuidanceInput,
    Plan,
    Rejection,
    ValidatedPlan,
    leads_of,
)
from fsw.guidance._dispersion import (
    DRAWS,
    KEEP_OUT,
    Fate,
    arrival_spread,
    dispersed_copies,
    fate,
    fly,
)
from fsw.guidance._slip import allowed_slip, change_by_delay, state_at
from fsw.numerics import FlightDynamics

_CLEAN_UP_BURN = 3600.0  # s; stands in for an impulse
_CLEAN_UP_ROUNDS = 3
_CLEAN_UP_DAYS, _FAR_DAYS = 150, 250  # at Mars: this far from the end, copies rejoin sooner
_SLIP_PRICE = 1e-3  # km/s, for the whole of it
_REJOINED = (2000.0, 1e-3)  # km and km/s
_THRUST_TOLERANCE = 1.02  # the planner's distances and masses are those of its last iterate but one


def validate(dynamics: FlightDynamics, now: GuidanceInput, plan: Plan) -> ValidatedPlan | Rejection:
    """A plan must be within the spacecraft's means, reach its aim, and do no harm.

    Doubt that a capture is wide enough is no harm: not burning would miss it for certain.
    """
    burns, end, aim = plan.burns, plan.end, plan.aim
    in_order = all(a.start + a.duration <= b.start + 1e-3 for a, b in pairwise(burns))
    in_time = all(now.time - 1e-3 <= b.start <= b.start + b.duration <= end + 1e-3 for b in burns)
    if not (in_order and in_time and math.isfinite(plan.delta_v)):
        return Rejection.BEYOND_THRUST
    if plan.delta_v > now.delta_v_left:
        return Rejection.BEYOND_PROPELLANT
    path, available = _fly_nominal(dynamics, now, plan)
    if any(
        norm(burn.push) > _THRUST_TOLERANCE * most
        for burn, most in zip(burns, available, strict=False)
    ):
        return Rejection.BEYOND_THRUST
    if aim is None or not _arrives(dynamics, now, plan, aim, path[-1]):
        return Rejection.NOT_CAPTURED
    if (np.linalg.norm(path[:, :3], axis=1) < dynamics.table.constants.soi).any():
        return Rejection.LINGERS
    later = sum(burn.delta_v for burn in plan.after(plan.commit_until))
    spare = float(available.mean()) * (end - plan.commit_until) - later
    return _fly_copies(dynamics, now, plan, aim, path[-1], spare) or ValidatedPlan(plan)


def _is_far(dynamics: FlightDynamics, plan: Plan) -> bool:
    return plan.end - plan.commit_until > _FAR_DAYS * leads_of(dynamics).day


def _are_near(state: Floats, other: Floats) -> bool:
    return norm((state - other)[:3]) < _REJOINED[0] and norm((state - other)[3:]) < _REJOINED[1]


def _arrives(
    dynamics: FlightDynamics, now: GuidanceInput, plan: Plan, aim: Periapsis, final: Floats
) -> bool:
    if plan.confirmed and not _is_far(dynamics, plan):
        return fate(dynamics, plan.end, final)[0] is Fate.CAPTURE
    clear = aim.rp > KEEP_OUT * dynamics.table.constants.radius
    return clear and _are_near(final, state_at(dynamics, aim, plan.end))


def _fly_copies(
    dynamics: FlightDynamics,
    now: GuidanceInput,
    plan: Plan,
    aim: Periapsis,
    nominal: Floats,
    spare: float,
) -> Rejection | None:
    """Each starts with a navigation error, and flies the committed burns with thrust errors.

    If time is left it then cleans up, as later plans would, within the propellant. While main
    burns are still to come it must rejoin the plan, on the Δv of the thrust left `spare`. After
    them it arrives with the error that navigation will still have, and must not hit.
    """
    review, end, day = plan.commit_until, plan.end, leads_of(dynamics).day
    committed, is_last = (
        plan.commands(now.time, review, now.vehicle.shortest_burn_s),
        end - review <= day,
    )
    if not (committed or is_last):
        return None  # nothing fires before the next review, which will fly the copies
    slip, unknown = np.zeros(6), 0 * DRAWS
    if far := _is_far(dynamics, plan):
        end = review + _CLEAN_UP_DAYS * day
        nominal = fly(dynamics, now.time, now.state, plan.burns, end)
    elif allowed := allowed_slip(dynamics, now):
        slip = allowed * change_by_delay(dynamics, aim, end)
    cruising = far or sum(burn.delta_v for burn in plan.after(review)) > MAIN_BURNS
    if not (cruising or is_last):
        known = min(last_knowledge(dynamics, now, aim), end)
        onward = dynamics.transition(known, state_at(dynamics, aim, known), [end])[1][0]
        unknown = DRAWS @ (onward @ arrival_spread(now, plan.burns, known)).T
    clean_up = None if is_last else _CleanUp(dynamics, plan, nominal, end, slip)
    reviewed = dispersed_copies(now, committed).fly(dynamics, review)
    for state, error in zip(reviewed, unknown, strict=True):
        if clean_up is None:
            state = fly(dynamics, review, state, [], end)
        else:
            state, spent, rejoined = clean_up.fly(state)
            if spent > now.delta_v_left - plan.delta_v or (
                cruising and (spent > spare or not rejoined)
            ):
                return Rejection.NO_RESERVE
        if not cruising and fate(dynamics, end, state + error)[0].harms(now):
            return Rejection.COPY_IMPACTS
    return None


def _fly_nominal(dynamics: FlightDynamics, now: GuidanceInput, plan: Plan) -> tuple[Floats, Floats]:
    """In each burn and at the end: the state, and the mean acceleration available."""
    burns, thruster = plan.burns, now.thruster
    stops = np.array(
        [*(b.start + share * b.duration for b in burns for share in (0, 0.5, 1)), plan.end]
    )
    pushes = np.zeros((len(stops), 3))
    pushes[1::3] = pushes[2::3] = np.reshape([burn.push for burn in burns], (-1, 3))
    sampled = [*range(1, len(stops), 3), -1]
    states = dynamics.propagate(now.time, now.state, stops, pushes)[sampled]
    shares, exhausts = thruster.output(
        states[:, :3] - thruster.sun_positions(dynamics, stops[sampled])
    )
    burnt = np.cumsum([*(burn.delta_v for burn in burns), 0.0] / exhausts)
    return states, thruster.duty * now.acceleration * shares * np.exp(burnt)


class _CleanUp:
    """Three short burns, on top of the plan's later ones, that regain its state at `end`.

    Two would fail out of plane when they are half a revolution of the primary apart. `slip` is a
    change of that state that costs almost nothing.
    """

    def __init__(
        self, dynamics: FlightDynamics, plan: Plan, nominal: Floats, end: float, slip: Floats
    ) -> None:
        self._dynamics, self._nominal, self._end = dynamics, nominal, end
        self._start = start = plan.commit_until
        self._later = [burn for burn in plan.after(start) if burn.start < end]
        self._times = np.linspace(start, end - _CLEAN_UP_BURN, 3)
        _, back = dynamics.transition(end, nominal, self._times[::-1] + _CLEAN_UP_BURN / 2)
        self._scale = np.repeat([1 / (end - start), 1.0], 3)
        self._slip = slip / _SLIP_PRICE
        effects = np.column_stack([*np.linalg.inv(back[::-1])[:, :, 3:], -self._slip])
        self._gain = np.linalg.pinv(self._scale[:, None] * effects) * self._scale

    def fly(self, state: Floats) -> tuple[Floats, float, bool]:
        """The state at the end, the Δv that the clean-up took, and whether it rejoined."""
        # Three impulses, then the slip as the Δv that it is worth.
        chosen, burns = np.zeros(10), self._later
        for rounds_left in range(_CLEAN_UP_ROUNDS, -1, -1):
            final = fly(self._dynamics, self._start, state, burns, self._end)
            miss = final - self._nominal - chosen[-1] * self._slip
            if not rounds_left or (norm(miss[:3]) < 20.0 and norm(miss[3:]) < 5e-6):
                break
            chosen -= self._gain @ miss
            extra = zip(self._times.tolist(), chosen[:-1].reshape(3, 3), strict=True)
            burns = self._later + [Burn(t, _CLEAN_UP_BURN, dv / _CLEAN_UP_BURN) for t, dv in extra]
        spent = float(np.linalg.norm(chosen[:-1].reshape(3, 3), axis=1).sum())
        return final, spent, _are_near(miss, np.zeros(6))
