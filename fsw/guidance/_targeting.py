"""Choose the capture epoch that costs least, among those that can be reached safely."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from fsw import limits
from fsw._arrays import DAY
from fsw.capture import (
    Capture,
    Corridor,
    Failure,
    confirm,
    correct,
    seeds_for,
    synthesise_corridor,
)
from fsw.formats.messages import Goal
from fsw.formats.table import Periapsis
from fsw.guidance._burns import Plan, Situation
from fsw.guidance._planner import GATE, RENDEZVOUS, SHORTEST_PLAN, estimate_cost, plan_burns
from fsw.guidance._validator import Rejection, validate
from fsw.numerics import FlightDynamics, NumericsError, Sliced

_STEPS = ((5 * DAY, 40), (2.5 * DAY, 1), (1.25 * DAY, 1))  # and the most of each size
_SETBACKS = 2  # in a row: members wander within their set, so one rise may be only a bump
# A saving smaller than this, km/s or as a share, is within the error of the estimate.
_WORTH_MOVING, _WORTH_MOVING_SHARE = 5e-4, 0.02
_SEEDS_COSTED, _SEEDS_TRIED, _EPOCHS_TRIED = 8, 3, 3
_PLANNING_TIME = 5 * DAY  # the search itself may take several cycles


class Target(NamedTuple):
    corridor: Corridor
    plan: Plan


def choose_target(
    dynamics: FlightDynamics,
    now: Situation,
    goal: Goal,
    current: Periapsis | None = None,
    on_member: Callable[[Periapsis, float], None] = lambda _orbit, _cost: None,
) -> Sliced[Target | Failure | Rejection]:
    """Walk a family downhill in Δv, from `current` or else from the cheapest seed.

    `on_member` hears of each member and its estimated cost, km/s.
    """
    search = _Search(dynamics, now, goal, on_member).run(current)
    try:
        return (
            yield from dynamics.budget.capped(search, limits.retarget(dynamics.table.revolutions))
        )
    except NumericsError as error:
        return Failure.of(error)


class _Search:
    def __init__(
        self,
        dynamics: FlightDynamics,
        now: Situation,
        goal: Goal,
        on_member: Callable[[Periapsis, float], None],
    ) -> None:
        self._dynamics, self._now, self._goal, self._on_member = dynamics, now, goal, on_member
        self._earliest = max(goal.earliest, now.time + GATE + SHORTEST_PLAN + _PLANNING_TIME)

    def run(self, current: Periapsis | None) -> Sliced[Target | Failure | Rejection]:
        if self._earliest > self._goal.latest:
            return Rejection.BEYOND_THRUST
        wanted = self._goal.preferred if current is None else current.epoch
        epoch = min(max(wanted, self._earliest), self._goal.latest)
        first_reason: Failure | Rejection | None = None
        if current is not None:
            result = yield from self._from_seed(current, epoch)
            if isinstance(result, Target):
                return result
            first_reason = result
        costs = {}
        for seed in seeds_for(self._dynamics, epoch)[:_SEEDS_COSTED]:
            yield
            costs[seed] = estimate_cost(self._dynamics, self._now, replace(seed, epoch=epoch))
        for seed in sorted(costs, key=costs.__getitem__)[:_SEEDS_TRIED]:
            result = yield from self._from_seed(seed, epoch)
            if isinstance(result, Target):
                return result
            first_reason = first_reason or result
        return first_reason or Failure.NO_SEED

    def _from_seed(self, seed: Periapsis, epoch: float) -> Sliced[Target | Failure | Rejection]:
        yield
        start = confirm(self._dynamics, seed, self._dynamics.table.revolutions)
        if isinstance(start, Capture):
            start = yield from correct(self._dynamics, start, epoch)
        if isinstance(start, Failure):
            return start
        members = yield from self._walk(start)
        # If the cheapest is too thin to be safe, fall back toward where the walk began.
        stride = max(1, len(members) // _EPOCHS_TRIED)
        reasons = []
        for member in members[::-stride][:_EPOCHS_TRIED]:
            result = yield from self._try(member)
            if isinstance(result, Target):
                return result
            reasons.append(result)
            if result in (Rejection.BEYOND_THRUST, Rejection.BEYOND_PROPELLANT):
                break  # the others cost more still
        return reasons[0]

    def _walk(self, start: Capture) -> Sliced[list[Capture]]:
        """Members of falling cost, the cheapest last."""
        path, least = [start], (yield from self._cost(start))
        for step, most_steps in _STEPS:
            for direction in (1, -1):
                length, last, setbacks = len(path), path[-1], 0
                for _ in range(most_steps):
                    epoch = last.orbit.epoch + direction * step
                    if setbacks == _SETBACKS or not self._earliest <= epoch <= self._goal.latest:
                        break
                    member = yield from correct(self._dynamics, last, epoch)
                    if isinstance(member, Failure):
                        break
                    last, cost, setbacks = member, (yield from self._cost(member)), setbacks + 1
                    if cost < least - max(_WORTH_MOVING, _WORTH_MOVING_SHARE * least):
                        path, least, setbacks = [*path, member], cost, 0
                if len(path) > length:
                    break
        return path

    def _cost(self, member: Capture) -> Sliced[float]:
        yield
        cost = min(estimate_cost(self._dynamics, self._now, member.orbit), 1e3)
        self._on_member(member.orbit, cost)
        return cost

    def _try(self, member: Capture) -> Sliced[Target | Failure | Rejection]:
        dynamics, now = self._dynamics, self._now
        corridor = yield from synthesise_corridor(dynamics, member, RENDEZVOUS)
        if isinstance(corridor, Failure):
            return corridor
        yield
        with dynamics.budget.at_most(limits.review(member.revolutions)):
            plan = plan_burns(dynamics, now, corridor)
            if plan is None:
                return Rejection.BEYOND_THRUST
            return validate(dynamics, now, plan, corridor.centre.epoch - GATE) or Target(
                corridor, plan
            )
