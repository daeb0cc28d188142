"""Choose the capture epoch that costs least, among those that can be reached safely.

With no plan, or a spoiled one, the search starts from the cheapest seed or the present target. It
walks the family while the estimated Δv falls, looking past a rise, and then in shorter steps.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from fsw import limits
from fsw.capture import (
    Capture,
    Corridor,
    Failure,
    capture_near,
    correct,
    seeds_for,
    synthesise_corridor,
)
from fsw.formats.messages import Goal
from fsw.formats.table import Periapsis
from fsw.guidance._approach import ROOM_WANTED, lingers, room
from fsw.guidance._burns import GuidanceInput, Plan, Rejection, leads_of
from fsw.guidance._epochs import SETBACKS, first_new_epoch, goal_limits
from fsw.guidance._planner import Estimate, WarmStart, estimate_cost, plan_burns
from fsw.guidance._validator import validate
from fsw.numerics import FlightDynamics, NumericsError, Sliced

_STEPS = ((5.0, 40), (2.5, 1), (1.25, 1))  # days at Mars, and the most of each size
# A smaller saving is within the error of the estimate: a share of the cost, within limits in km/s.
_WORTH_MOVING_SHARE, _WORTH_MOVING = 0.02, (5e-4, 8e-3)
_SEEDS_COSTED, _SEEDS_TRIED, _EPOCHS_TRIED = 8, 3, 4
_PRICE_OF_ROOM = 0.05  # km/s for each σ by which it is short


class Target(NamedTuple):
    corridor: Corridor
    plan: Plan
    room: float | None = None
    """For navigation's errors, in σ; None before the final choice."""

    @property
    def shortfall(self) -> float:
        return 0.0 if self.room is None else max(ROOM_WANTED - self.room, 0.0)

    @property
    def score(self) -> float:
        return self.plan.cost + _PRICE_OF_ROOM * self.shortfall


Outcome: TypeAlias = Target | Failure | Rejection


class SearchStart(NamedTuple):
    """Where a search starts: a capture, and the epoch to take it to."""

    seed: Periapsis
    epoch: float
    settled: bool = False
    """Whether to keep that epoch if it can be reached, and not look for a cheaper one."""
    corridor: Corridor | None = None
    """The seed's, if it has been made."""


class _Member(NamedTuple):
    capture: Capture
    estimate: Estimate


def choose_target(
    dynamics: FlightDynamics,
    now: GuidanceInput,
    goal: Goal,
    start: SearchStart | None = None,
    warm: WarmStart | None = None,
    on_member: Callable[[Periapsis, float], None] = lambda _orbit, _cost: None,
) -> Sliced[Outcome]:
    """Walk a family downhill in cost, from `start` or else from the cheapest seed.

    The first capture with room for navigation's errors is taken; failing that, the best of the
    others. `on_member` hears of each member and its estimated cost, km/s.
    """
    warm = warm or WarmStart(latest=goal.latest)
    return _Search(dynamics, now, goal, warm, on_member).run(start)


class _Search:
    def __init__(
        self,
        dynamics: FlightDynamics,
        now: GuidanceInput,
        goal: Goal,
        warm: WarmStart,
        on_member: Callable[[Periapsis, float], None],
    ) -> None:
        self._dynamics, self._now, self._goal, self._on_member = dynamics, now, goal, on_member
        self._warm, self._leads = warm, leads_of(dynamics)
        self._allowed, self._latest = goal_limits(dynamics, now, goal)
        self._earliest = max(self._allowed, first_new_epoch(dynamics, now))
        self._narrow: list[Target] = []
        self._reasons: list[Failure | Rejection] = []

    def run(self, start: SearchStart | None) -> Sliced[Outcome]:
        try:
            found = yield from self._dynamics.budget.capped(
                self._look(start), limits.retarget(self._dynamics.table.revolutions)
            )
        except NumericsError as error:
            found = None
            self._reasons.insert(0, Failure.of(error))
        found = found or min(self._narrow, key=lambda target: target.score, default=None)
        return found or (self._reasons[0] if self._reasons else Failure.NO_SEED)

    def _look(self, start: SearchStart | None) -> Sliced[Target | None]:
        if start and start.settled and self._allowed <= start.epoch < self._earliest:
            found = yield from self._follow(start, walk=False)  # too late to change, not to keep
            if found or self._narrow:
                return found
        if self._earliest > self._latest:
            self._reasons.append(Rejection.TOO_LATE)
            return None
        wanted = self._goal.preferred if start is None else start.epoch
        epoch = min(max(wanted, self._earliest), self._latest)
        if start is not None and (found := (yield from self._follow(start._replace(epoch=epoch)))):
            return found
        costs = {}
        for seed in seeds_for(self._dynamics, epoch)[:_SEEDS_COSTED]:
            yield
            costs[seed] = self._estimate(replace(seed, epoch=epoch), self._warm).cost
        for seed in sorted(costs, key=costs.__getitem__)[:_SEEDS_TRIED]:
            if found := (yield from self._follow(SearchStart(seed, epoch))):
                return found
        return None

    def _follow(self, start: SearchStart, walk: bool = True) -> Sliced[Target | None]:
        capture = yield from capture_near(self._dynamics, start.seed)
        if isinstance(capture, Capture):
            if lingers(self._dynamics, self._now, capture):
                return self._keep(Rejection.LINGERS)
            capture = yield from correct(self._dynamics, capture, start.epoch)
        if isinstance(capture, Failure):
            return self._keep(capture)
        first = yield from self._cost(capture, self._warm)
        if start.settled:
            found = self._keep((yield from self._try(first, start)))
            if found or not walk:
                return found
        members = yield from self._walk(first)
        # If the cheapest is too thin to be safe, fall back toward where the walk began.
        stride = max(1, math.ceil((len(members) - 1) / (_EPOCHS_TRIED - 1)))
        for member in [*members[:0:-stride], *[first] * (not start.settled)]:
            result = yield from self._try(member, start)
            if found := self._keep(result):
                return found
            if result in (Rejection.BEYOND_THRUST, Rejection.BEYOND_PROPELLANT):
                break  # the others cost more still
        return None

    def _keep(self, result: Outcome) -> Target | None:
        """The result if it ends the search: a target with room, for no more than that is worth."""
        if not isinstance(result, Target):
            self._reasons.append(result)
            return None
        rivals = (target.score for target in self._narrow)
        if not result.shortfall and result.plan.cost <= min(rivals, default=math.inf):
            return result
        self._narrow.append(result)
        return None

    def _walk(self, first: _Member) -> Sliced[list[_Member]]:
        """Members of falling cost, the cheapest last."""
        path = [first]
        for days, most_steps in _STEPS:
            for direction in (1, -1):
                length, last, setbacks = len(path), path[-1], 0
                for _ in range(most_steps):
                    epoch = last.capture.orbit.epoch + direction * days * self._leads.day
                    if setbacks == SETBACKS or not self._earliest <= epoch <= self._latest:
                        break
                    moved = yield from correct(self._dynamics, last.capture, epoch)
                    if isinstance(moved, Failure):
                        break
                    last = yield from self._cost(
                        moved, self._warm._replace(burns=last.estimate.burns)
                    )
                    least, setbacks = path[-1].estimate.cost, setbacks + 1
                    worth = min(
                        max(_WORTH_MOVING_SHARE * least, _WORTH_MOVING[0]), _WORTH_MOVING[1]
                    )
                    if last.estimate.cost < least - worth:
                        path, setbacks = [*path, last], 0
                if len(path) > length:
                    break
        return path

    def _estimate(self, orbit: Periapsis, warm: WarmStart) -> Estimate:
        with self._dynamics.budget.at_most(limits.review(self._dynamics.table.revolutions)):
            return estimate_cost(self._dynamics, self._now, orbit, warm)

    def _cost(self, capture: Capture, warm: WarmStart) -> Sliced[_Member]:
        yield
        estimate = self._estimate(capture.orbit, warm)
        self._on_member(capture.orbit, min(estimate.cost, 1e3))
        return _Member(capture, estimate)

    def _try(self, member: _Member, start: SearchStart) -> Sliced[Outcome]:
        dynamics, now, capture = self._dynamics, self._now, member.capture
        if lingers(dynamics, now, capture):
            return Rejection.LINGERS
        corridor: Corridor | Failure
        if start.corridor is not None and capture.orbit == start.corridor.centre:
            corridor = start.corridor
        else:
            corridor = yield from synthesise_corridor(dynamics, capture, self._leads.rendezvous)
        if isinstance(corridor, Failure):
            return corridor
        warm = self._warm._replace(burns=member.estimate.burns)
        return (yield from _plan_to(dynamics, now, corridor, warm))


def _plan_to(
    dynamics: FlightDynamics, now: GuidanceInput, corridor: Corridor, warm: WarmStart
) -> Sliced[Target | Rejection]:
    """A validated plan and, from the final choice on, the corridor's room."""
    centre, limit = corridor.centre, limits.review(dynamics.table.revolutions)
    yield
    with dynamics.budget.at_most(limit):
        plan = plan_burns(dynamics, now, corridor, warm)
        if isinstance(plan, Plan):
            plan = validate(dynamics, now, plan)
    if isinstance(plan, Rejection):
        return plan
    if centre.epoch - now.time > leads_of(dynamics).final_choice:
        return Target(corridor, plan)
    yield
    found = yield from dynamics.budget.capped(room(dynamics, now, centre, plan), limit)
    return Target(corridor, plan, found)
