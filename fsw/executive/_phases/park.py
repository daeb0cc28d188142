"""Park: steer the temporary capture into an orbit that lasts, or find that none is in reach."""

import math

from fsw import parking
from fsw._arrays import DAY, inverse_axis
from fsw.descent import LOWEST_PERIAPSIS
from fsw.executive._phases._context import LOOK_DAYS
from fsw.executive._phases._phase import Phase, Trigger
from fsw.formats.events import Event
from fsw.formats.messages import Mode, Parking
from fsw.formats.words import PhaseName
from fsw.guidance import GuidanceInput, assess_coast

_TRIES, _TRY_AGAIN_DAYS = 4, 60  # at Mars; the Sun reshapes the orbit in between
_RISEN_SHARE, _RISEN_FLOOR = 1.2, 0.015  # of the cost when chosen; km/s


class Park(Phase):
    name = PhaseName.PARK
    _policy: parking.Policy | None = None
    _failures = 0
    _next_try = _next_look = _least_left = -math.inf

    @property
    def mode(self) -> Mode:
        return Mode.CAPTURED if self.context.encounter.is_claimed else Mode.CRUISE

    def step(self, now: GuidanceInput) -> Trigger | None:
        context, active = self.context, self.context.active
        if active.lasts_beyond(now.time + now.period - 1.0):
            return None
        assert context.orders.parking is not None
        active.drop()
        context.choice.drop()
        context.encounter.begin_steering()
        goal = parking.Goal.of(context.dynamics, now.time, self._order(context.orders.parking, now))
        if distances := parking.lasting_distances(context.dynamics, now, goal):
            context.outbox.report(Event.PARKED, *distances)
            context.encounter.end_parking()
            return Trigger.PARKING_OVER
        if self._policy is not None:
            self._follow(self._policy, now, goal)
        if self._has_risen(now) or (active.plan is None and now.time >= self._next_try):
            self._choose(now, goal)
        if active.plan is None and now.time >= self._next_look:
            self._keep_clear(now)
        if self._failures < _TRIES or active.plan is not None:
            return None
        context.outbox.report(Event.NO_LASTING_ORBIT, 1e3 * now.delta_v_left)
        context.encounter.end_parking()
        return Trigger.PARKING_OVER

    def _order(self, order: Parking, now: GuidanceInput) -> Parking:
        """A descent that has failed far down cannot afford to climb back over the floor."""
        constants = self.context.dynamics.table.constants
        is_deep = inverse_axis(now.state, constants.gm) > 2 / order.ceiling
        if self.context.orders.descent and self.context.encounter.descent_over and is_deep:
            return order._replace(floor=min(order.floor, LOWEST_PERIAPSIS * constants.radius))
        return order

    def _follow(self, policy: parking.Policy, now: GuidanceInput, goal: parking.Goal) -> bool:
        if plan := parking.plan_parking(self.context.dynamics, now, goal, policy):
            self._policy = policy
            self.context.active.take(plan)
        return plan is not None

    def _has_risen(self, now: GuidanceInput) -> bool:
        """The orbit is chaotic, so a policy that was cheap when chosen may not stay so."""
        plan = self.context.active.plan
        return plan is not None and now.delta_v_left - plan.delta_v < self._least_left

    def _choose(self, now: GuidanceInput, goal: parking.Goal) -> None:
        context, active = self.context, self.context.active
        best = parking.choose_policy(context.dynamics, now, goal)
        is_better = best is not None and (active.plan is None or best.delta_v < active.plan.delta_v)
        if best and is_better and self._follow(best.policy, now, goal):
            days = (best.end - now.time) / DAY
            context.outbox.report(Event.PARKING_PLANNED, 1e3 * best.delta_v, days)
        if active.plan is None:
            self._policy, self._failures = None, self._failures + 1
            self._next_try = now.time + _TRY_AGAIN_DAYS * context.leads.day
        else:
            self._least_left = now.delta_v_left - _RISEN_SHARE * active.plan.delta_v - _RISEN_FLOOR

    def _keep_clear(self, now: GuidanceInput) -> None:
        context, coast = self.context, assess_coast(self.context.dynamics, now)
        self._policy, self._next_look = None, now.time + 3 * LOOK_DAYS * context.leads.day
        if coast.endangered:
            context.avoid(now, coast.periapsis_time)
