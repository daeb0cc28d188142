"""Plan the cheapest finite burns that put the spacecraft on the path to a capture.

The previous plan is flown forward from now and backward from the corridor. The halves are compared
in polar coordinates about the Sun, in which a gap of millions of km is still nearly linear. What
the last round used is made a little cheaper, since the linear model cannot follow a leap between
plans of equal cost. Least squares closes the last gap.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fsw._arrays import DAY, Floats, norm
from fsw.capture import Corridor
from fsw.formats.messages import Transfer
from fsw.formats.table import Periapsis
from fsw.guidance._aim_offset import RELEASE, held_burn
from fsw.guidance._approach import last_trim
from fsw.guidance._burns import (
    MAIN_BURNS,
    SPENDABLE,
    Burn,
    GuidanceInput,
    Plan,
    Rejection,
    impulses_between,
    leads_of,
)
from fsw.guidance._margin import missed_thrust_margin
from fsw.guidance._prices import MarginPolicy, Tariff, free_offers
from fsw.guidance._slip import allowed_slip, change_by_delay, state_at
from fsw.guidance._trim import plan_trim
from fsw.guidance._windows import Linearisation, Windows
from fsw.numerics import Allocation, FlightDynamics, Reach

_OPTIMISING_ROUNDS, _POLISHING_ROUNDS = 14, 8
_LEAST_LOYALTY, _MOST_LOYALTY = 0.01, 0.25
_TOLERANCE = 0.003  # of the cost
_NEARLY_LINEAR = 0.004  # of the Δv: a miss this small needs no new optimum
_CONVERGED = 2e-8  # km/s, with position errors spread over the length of the plan
_NEGLIGIBLE = 3e-9  # km/s
_LARGE_BURN = 2e-3  # km/s; its errors are worth an early review
_PRICE_OF_MARGIN = 2e-3 / DAY  # km/s for each second by which it is short
_PRICE_OF_STRAYING = 1.5e-3  # km/s for each day at Mars from the epoch rehearsed
_PRICE_OF_RESERVE = 4.0  # Δv beyond what may be spent counts this many times more
# The aim may use this much of the patch, and a saving of this Δv, km/s, takes it most of the way.
_USABLE_PATCH, _PATCH_PRICE = 0.5, 5e-4
# In days at Mars: between reviews.
_TRIM_REVIEW, _APPROACH_REVIEW, _CRUISE_REVIEW, _LATEST_REVIEW = 4, 10, 20, 45
_CRUISE = 300


class WarmStart(NamedTuple):
    """What a new plan carries over from the last."""

    burns: Sequence[Burn] = ()
    """The flight is linearised about these first."""
    policy: MarginPolicy | None = None
    latest: float = -math.inf
    """The last epoch to which the capture could move."""
    aim_offset: Floats | None = None
    """Δv to hold back until late, km/s."""
    rehearsed: float | None = None
    """The epoch at which the ground has checked the navigation, the margin and the ending."""

    @classmethod
    def of(cls, outline: Transfer | None, latest: float) -> "WarmStart":
        if outline is None:
            return cls(latest=latest)
        length = (outline.end - outline.start) / len(impulses := outline.impulses)
        burns = [
            Burn(outline.start + k * length, length, dv / length) for k, dv in enumerate(impulses)
        ]
        return cls(burns, MarginPolicy(outline.share, outline.lead), latest)


class Estimate(NamedTuple):
    cost: float
    """Δv, km/s, with the price of margin given up and of thrust that there is not."""
    burns: Sequence[Burn]


def usual_policy(dynamics: FlightDynamics, now: GuidanceInput) -> MarginPolicy:
    """For a flight with no plan from the ground."""
    return MarginPolicy(0.85, leads_of(dynamics).rendezvous + 2 * now.thruster.margin)


class _Solver:
    """Alternates a linearisation with a new optimum, then with the least change that arrives."""

    def __init__(
        self, dynamics: FlightDynamics, now: GuidanceInput, aim: "_Aim", warm: WarmStart
    ) -> None:
        self._dynamics, self._now, self._aim, self._latest = dynamics, now, aim, warm.latest
        strayed = 0.0 if warm.rehearsed is None else abs(aim.centre.epoch - warm.rehearsed)
        self._straying = _PRICE_OF_STRAYING * strayed / leads_of(dynamics).day
        self.windows = Windows(dynamics, now, aim.centre.epoch, aim.time)
        self._tariff = Tariff(self.windows, warm.policy or usual_policy(dynamics, now))
        self.impulses = impulses_between(warm.burns, self.windows.edges)
        self.point = np.zeros(aim.slopes.shape[1])
        capacities = self.windows.greatest_capacities
        self.linear = self.windows.linearise(aim.state(self.point), self.impulses, capacities, True)

    @property
    def burns(self) -> tuple[Burn, ...]:
        return self.windows.burns(self.impulses, self.linear.capacities, _NEGLIGIBLE)

    @property
    def delta_v(self) -> float:
        return float(np.linalg.norm(self.impulses, axis=1).sum())

    def margin(self, longest: float) -> float | None:
        """None for trims, which have no margin to speak of."""
        dynamics, centre = self._dynamics, self._aim.centre
        if self.delta_v <= MAIN_BURNS or self._now.time >= self.windows.gate:
            return None
        delay = min(max(self._latest - centre.epoch, 0.0), leads_of(dynamics).longest_delay)
        later = delay * change_by_delay(dynamics, centre, self._aim.time)
        plan = self.windows, self.linear, self.impulses
        return missed_thrust_margin(dynamics, self._now, *plan, later, longest)

    def cost(self, margin: float | None) -> float:
        now, cost = self._now, self._tariff.cost(self.impulses, self.linear.capacities)
        short = 0.0 if margin is None else max(now.thruster.margin - margin, 0.0)
        overspent = max(self.delta_v - max(now.spendable, 0.0), 0.0)
        return cost + _PRICE_OF_MARGIN * short + _PRICE_OF_RESERVE * overspent + self._straying

    def optimise(self) -> Rejection | None:
        loyalty, free = _LEAST_LOYALTY, len(self.point)
        for _ in range(_OPTIMISING_ROUNDS):
            before, linear = (self.impulses, self.point, self.linear), self.linear
            found = self._allocate(loyalty)
            if found.reach is not Reach.MET:
                return (
                    Rejection.BEYOND_THRUST
                    if found.reach is Reach.OUT_OF_REACH
                    else Rejection.NOT_CONVERGED
                )
            self.impulses, self.point = found.impulses[:-free], found.impulses[-free:, 0]
            self.linear = self._linearise(resize=True)
            miss, total = norm(self.linear.miss), self.delta_v
            resized = float(np.abs(self.linear.capacities / linear.capacities - 1).max())
            if miss < _NEARLY_LINEAR * total + _CONVERGED and resized < 0.015:
                return None
            if miss > 0.5 * norm(linear.miss) and loyalty < _MOST_LOYALTY:
                loyalty *= 3
                if miss > max(norm(linear.miss), 10 * _NEARLY_LINEAR * total):
                    self.impulses, self.point, self.linear = before
        return None if miss < 10 * _NEARLY_LINEAR * total else Rejection.NOT_CONVERGED

    def _allocate(self, loyalty: float) -> Allocation:
        linear, patch_effects = self.linear, self.linear.arrival_effects @ self._aim.slopes
        required = np.einsum("kij,kj->i", linear.effects, self.impulses) - linear.miss
        # A pull that is small beside the whole cost does not move the aim.
        pull = _PATCH_PRICE + 0.05 * self.delta_v
        offers = self._tariff.offers(linear, self.impulses, loyalty)
        offers = offers.joined(free_offers(patch_effects, _USABLE_PATCH, pull))
        return self._dynamics.allocator.solve(
            offers, required + patch_effects @ self.point, _TOLERANCE
        )

    def polish(self) -> Rejection | None:
        """Newton's method by weighted least squares, which leaves the coasts alone."""
        weights = np.linalg.norm(self.impulses, axis=1) + 1e-12
        for _ in range(_POLISHING_ROUNDS):
            self.linear = linear = self._linearise(resize=False)
            if norm(linear.miss) < _CONVERGED:
                over = np.linalg.norm(self.impulses, axis=1) > linear.capacities
                return Rejection.BEYOND_THRUST if over.any() else None
            self._correct(weights)
        return Rejection.NOT_CONVERGED

    def _correct(self, weights: Floats) -> None:
        effects = self.linear.effects
        weighted = (weights[:, None, None] * effects).transpose(0, 2, 1).reshape(-1, 6)
        gram = effects.transpose(1, 0, 2).reshape(6, -1) @ weighted
        self.impulses = self.impulses - (
            weighted @ np.linalg.solve(gram, self.linear.miss)
        ).reshape(-1, 3)

    def _linearise(self, resize: bool) -> Linearisation:
        return self.windows.linearise(
            self._aim.state(self.point), self.impulses, self.linear.capacities, resize
        )


def estimate_cost(
    dynamics: FlightDynamics, now: GuidanceInput, orbit: Periapsis, warm: WarmStart
) -> Estimate:
    """Of reaching one orbit, with no corridor made."""
    aim = _Aim(dynamics, now, orbit)
    if aim.time - now.time < leads_of(dynamics).shortest_plan:
        return Estimate(math.inf, warm.burns)
    solver = _Solver(dynamics, now, aim, warm)
    if solver.optimise() is not None:
        return Estimate(math.inf, warm.burns)
    margin = solver.margin(now.thruster.margin) if now.thruster.margin else None
    return Estimate(solver.cost(margin), solver.burns)


def plan_burns(
    dynamics: FlightDynamics,
    now: GuidanceInput,
    target: Corridor | Periapsis,
    warm: WarmStart | None = None,
) -> Plan | Rejection:
    """Burns to an orbit or a corridor's cheapest point, with what margin propellant pays for."""
    warm, aim = warm or WarmStart(), _Aim(dynamics, now, target)
    if aim.time - now.time < leads_of(dynamics).shortest_plan:
        return Rejection.TOO_LATE
    if trim := _trim(dynamics, now, aim, warm):
        return trim
    plan = _solve(dynamics, now, aim, warm)
    if not isinstance(plan, Plan):
        return plan
    if plan.delta_v > max(now.spendable, min(MAIN_BURNS, SPENDABLE * now.delta_v_left)):
        thrifty = (warm.policy or usual_policy(dynamics, now)).thrifty
        lean = _solve(dynamics, now, aim, warm._replace(burns=plan.burns, policy=thrifty))
        # At thrift's own prices it would look cheaper than targets that the tank can afford.
        return replace(lean, cost=plan.cost) if isinstance(lean, Plan) else lean
    # An offset is never worth the capture, nor its margin. An outage would end it, so the margin
    # that counts is that of the plan without it.
    spare = plan.margin is None or plan.margin >= now.thruster.margin
    if (
        warm.aim_offset is not None
        and spare
        and isinstance(target, Corridor)
        and (held := held_burn(dynamics, now, target, warm.aim_offset))
    ):
        wide = _solve(dynamics, now, _Aim(dynamics, now, target, held), warm)
        if isinstance(wide, Plan) and wide.delta_v < 0.9 * now.delta_v_left:
            return replace(wide, margin=plan.margin)
    return plan


def _trim(
    dynamics: FlightDynamics, now: GuidanceInput, aim: "_Aim", warm: WarmStart
) -> Plan | None:
    """From the rendezvous on, once no burn is held back."""
    is_near = aim.centre.epoch - now.time <= leads_of(dynamics).rendezvous
    if aim.corridor is None or not is_near:
        return None
    if warm.aim_offset is not None and held_burn(dynamics, now, aim.corridor, warm.aim_offset):
        return None
    if (burn := plan_trim(dynamics, now, aim.centre, aim.end)) is None:
        return None
    until = _next_review(dynamics, now, [burn], aim)
    return Plan((burn,), until, aim.centre, burn.delta_v, None, aim.end, confirmed=True)


def _solve(
    dynamics: FlightDynamics, now: GuidanceInput, aim: "_Aim", warm: WarmStart
) -> Plan | Rejection:
    solver, day = _Solver(dynamics, now, aim, warm), leads_of(dynamics).day
    try:
        rejection = solver.optimise() or solver.polish()
    except np.linalg.LinAlgError:
        rejection = Rejection.NOT_CONVERGED
    if rejection is not None:
        return rejection
    burns, held = solver.burns, aim.held
    until = _next_review(dynamics, now, burns, aim)
    margin = None if held else solver.margin(max(2 * now.thruster.margin, 60 * day))
    cost = solver.cost(margin)
    if held:
        burns, cost = (*burns, held), cost + held.delta_v
        until = min(until, max(held.start - RELEASE * day, now.time) + day)
    confirmed = aim.corridor is not None
    return Plan(burns, until, aim.orbit(solver.point), cost, margin, aim.end, confirmed)


def _next_review(
    dynamics: FlightDynamics, now: GuidanceInput, burns: Sequence[Burn], aim: "_Aim"
) -> float:
    leads = leads_of(dynamics)
    to_gate = (aim.centre.epoch - leads.gate - now.time) / leads.day
    soonest = (
        _CRUISE_REVIEW if to_gate > _CRUISE else _APPROACH_REVIEW if to_gate > 0 else _TRIM_REVIEW
    )
    large = [burn.start - now.time for burn in burns if burn.delta_v > _LARGE_BURN]
    wait = min(_LATEST_REVIEW * leads.day, (aim.end - now.time) / 3, *large)
    review = now.time + max(soonest * leads.day, wait)
    review = min(review, aim.end - 1.5 * leads.shortest_plan)  # while a plan can still be made
    return review if review - now.time >= max(leads.shortest_plan, now.period) else aim.end


class _Aim:
    """The state to aim for, by a point: two coordinates in any patch, then any slip.

    Plans end at the gate until the rendezvous, and from then on at the last trim.
    """

    def __init__(
        self,
        dynamics: FlightDynamics,
        now: GuidanceInput,
        target: Corridor | Periapsis,
        held: Burn | None = None,
    ) -> None:
        self._dynamics, self.held, leads = dynamics, held, leads_of(dynamics)
        self.corridor = corridor = target if isinstance(target, Corridor) else None
        self.centre = centre = target.centre if isinstance(target, Corridor) else target
        self.end = end = last_trim(dynamics, centre)
        if held or now.time < centre.epoch - leads.rendezvous:
            self.end = end = min(end, centre.epoch - leads.gate)
        self.time = held.start if held else end
        """Of the state aimed for."""
        self._slip = allowed_slip(dynamics, now) / _USABLE_PATCH
        self.slopes = corridor.sensitivity(end) if corridor else np.zeros((6, 2))
        if self._slip:
            later = self._slip * change_by_delay(dynamics, centre, end)
            self.slopes = np.column_stack([self.slopes, later])
        if held is not None:
            back = dynamics.transition(end, state_at(dynamics, centre, end), *_back_through(held))
            self.slopes = back[1][-1] @ self.slopes

    def orbit(self, point: Floats) -> Periapsis:
        orbit = self.corridor.orbit(point[:2]) if self.corridor else self.centre
        return replace(orbit, epoch=orbit.epoch + self._slip * float(point[2:].sum()))

    def state(self, point: Floats) -> Floats:
        state = state_at(self._dynamics, self.orbit(point), self.end)
        if self.held is not None:
            state = self._dynamics.propagate(self.end, state, *_back_through(self.held))[-1]
        return state


def _back_through(burn: Burn) -> tuple[list[float], Floats]:
    return [burn.start + burn.duration, burn.start], np.outer([0.0, 1.0], burn.push)
