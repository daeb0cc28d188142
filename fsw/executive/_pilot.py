"""The decisions of a cycle: when to review the plan, choose again, coast or get clear."""

import math
from typing import NamedTuple

from fsw import limits
from fsw._arrays import DAY, norm
from fsw.capture import Corridor, Failure
from fsw.executive._memory import Memory
from fsw.executive._outbox import Outbox
from fsw.formats.events import Event
from fsw.formats.messages import Goal
from fsw.formats.table import Periapsis
from fsw.guidance import (
    GATE,
    Plan,
    Rejection,
    Situation,
    Target,
    assess_coast,
    choose_target,
    plan_avoidance,
    plan_burns,
    validate,
)
from fsw.numerics import FlightDynamics, Job

_WATCH = 5 * DAY  # between looks at the coast when there is no plan
# So near periapsis, errors of the fixes swamp the orbit's energy: a new verdict would be noise.
_HANDS_OFF = 10 * DAY
_SEARCH_AGAIN = 20 * DAY  # doubled after each failure, since waiting seldom helps
_LAST_PLAN = 3 * DAY  # before the gate
_SOI_ALLOWANCE = 1.1  # room for the distance closed in one cycle
_SPOILED_SHARE, _SPOILED_FLOOR = 0.1, 0.01  # of the cost when chosen; km/s


class _Price(NamedTuple):
    """What the target cost when it was chosen, and the Δv that would then have been left."""

    cost: float
    left_after: float


def _words(reason: Failure | Rejection) -> str:
    return reason.name.lower().replace("_", " ")


class Pilot:
    """Holds the validated plan, if there is one. All its own state is volatile."""

    def __init__(self, dynamics: FlightDynamics, memory: Memory, outbox: Outbox) -> None:
        self._dynamics, self._memory, self._outbox = dynamics, memory, outbox
        self.plan: Plan | None = None
        self._corridor: Corridor | None = None
        self._search: Job[Target | Failure | Rejection] | None = None
        self._price = _Price(0.0, 0.0)
        self._next_review = self._next_search = -math.inf
        self._warned, self._search_wait = False, _SEARCH_AGAIN

    @property
    def searching(self) -> bool:
        return self._search is not None

    @property
    def on_course(self) -> bool:
        return self._memory.arrival is not None or (
            self.plan is not None and self.plan.aim is not None
        )

    def distrust_plan(self) -> None:
        """No more burns until the next cycle has planned and validated again."""
        self.plan, self._next_review = None, -math.inf

    def give_up(self, time: float) -> None:
        self.plan = self._corridor = self._search = None
        self._next_review, self._next_search = time + _WATCH, time + self._search_wait

    def steer(self, now: Situation, goal: Goal) -> None:
        arrival = self._memory.arrival
        if arrival is not None and arrival - now.time < _HANDS_OFF:
            return
        review_limit = limits.review(self._dynamics.table.revolutions)
        if self._is_inside(now) and self.plan is not None and self.plan.aim is not None:
            self.distrust_plan()
        if self._search is not None and self._is_close(now):
            self._search, self._next_review = None, now.time
        if self._search is None and now.time >= self._next_review:
            with self._dynamics.budget.at_most(review_limit):
                self._review(now, goal)
        if self._search is not None and self._search.run(limits.SLICE):
            result, self._search = self._search.result, None
            with self._dynamics.budget.at_most(review_limit):
                self._adopt(result, now, goal)

    def _is_inside(self, now: Situation) -> bool:
        """A capture helped by a burn inside the sphere of influence would not be ballistic."""
        return norm(now.state[:3]) < _SOI_ALLOWANCE * self._dynamics.table.constants.soi

    def _is_close(self, now: Situation) -> bool:
        """Too near an encounter to spend cycles on a search: an impact must be dealt with first."""
        encounter = self._dynamics.first_periapsis(now.time, now.state, now.time + GATE)
        return encounter is not None or self._is_inside(now)

    def _review(self, now: Situation, goal: Goal) -> None:
        self.plan, target = None, self._memory.target
        past_gate = target is not None and target.epoch - now.time < GATE + _LAST_PLAN
        if past_gate or self._is_inside(now):
            self._corridor = None
        if self._corridor is not None:
            plan = plan_burns(self._dynamics, now, self._corridor)
            if self._keep(plan, now, self._corridor):
                return
            self._corridor = None
        may_search = goal.may_burn and now.time >= self._next_search and not self._is_close(now)
        if past_gate or not may_search:
            self._watch(now, goal)
            # Past the gate, a coast that simply misses leaves a later epoch to look for.
            if not may_search or self._memory.arrival is not None or self.plan is not None:
                return
        self._memory.arrival = None
        search = choose_target(self._dynamics, now, goal, target, self._report_member)
        self._search = Job(search, self._dynamics.budget)

    def _keep(self, plan: Plan | None, now: Situation, corridor: Corridor) -> bool:
        """Take the plan if it validates and the target is still about as cheap as it was."""
        if plan is None or plan.aim is None:
            self._outbox.report(Event.PLAN_REJECTED, _words(Rejection.BEYOND_THRUST))
            return False
        extra = self._price.left_after - (now.delta_v_left - plan.delta_v)
        spoiled = extra > max(_SPOILED_FLOOR, _SPOILED_SHARE * self._price.cost)
        # While the thruster is out the cost keeps rising; choose again once it is back.
        if spoiled and not self._memory.thrust_is_out and now.time >= self._next_search:
            self._outbox.report(Event.PLAN_SPOILED, 1e3 * extra)
            return False
        rejection = validate(self._dynamics, now, plan, corridor.centre.epoch - GATE)
        if rejection is not None:
            self._outbox.report(Event.PLAN_REJECTED, _words(rejection))
            return False
        self._commit(plan, plan.aim)
        return True

    def _commit(self, plan: Plan, aim: Periapsis) -> None:
        self.plan, self._warned = plan, False
        self._next_review = plan.commit_until
        self._outbox.report(Event.PLAN_ACCEPTED, 1e3 * plan.delta_v, aim.rp, aim.argp)

    def _adopt(self, result: Target | Failure | Rejection, now: Situation, goal: Goal) -> None:
        if not isinstance(result, Target):
            self._outbox.report(Event.SEARCH_FAILED, _words(result))
            self.give_up(now.time)
            self._search_wait *= 2
            self._watch(now, goal, _words(result))
            return
        (corridor, plan), self._search_wait = result, _SEARCH_AGAIN
        self._corridor, self._memory.target = corridor, corridor.centre
        self._price = _Price(plan.delta_v, now.delta_v_left - plan.delta_v)
        centre = corridor.centre
        self._outbox.report(
            Event.TARGET_CHOSEN,
            *(centre.epoch, centre.rp, centre.argp, 1e3 * plan.delta_v),
            *corridor.axes.ravel().tolist(),
        )
        # The search's own plan started from the situation when the search began.
        self._next_search = now.time + DAY
        self._review(now, goal)

    def _watch(self, now: Situation, goal: Goal, reason: str = "the coast misses") -> None:
        """With no plan to fly: coast if that captures, and get clear if it hits."""
        outlook, memory = assess_coast(self._dynamics, now), self._memory
        self._next_review = now.time + _WATCH
        if outlook.captured and not outlook.endangered:
            if memory.arrival is None:
                self._outbox.report(Event.FINAL_COAST, outlook.periapsis_time)
            memory.arrival, self._next_review = outlook.periapsis_time, now.time + 3 * _WATCH
            return
        memory.arrival = None
        if not self._warned:
            self._warned = True
            self._outbox.report(
                Event.NO_SAFE_CAPTURE, reason if goal.may_burn else "burns inhibited"
            )
        if outlook.endangered and goal.may_burn:
            self.plan = plan_avoidance(self._dynamics, now, outlook.periapsis_time)
            if self.plan is None:
                self._outbox.report(Event.IMPACT_UNAVOIDED)
            else:
                self._next_review = self.plan.commit_until
                self._outbox.report(Event.AVOIDING_IMPACT, 1e3 * self.plan.delta_v)

    def _report_member(self, orbit: Periapsis, cost: float) -> None:
        self._outbox.report(Event.MEMBER_FOUND, orbit.epoch, orbit.rp, orbit.argp, 1e3 * cost)
