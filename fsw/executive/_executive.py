"""One cycle: navigate, let the pilot decide, command thrust, and report."""

import numpy as np

from fsw import limits
from fsw._arrays import DAY
from fsw.executive import _navigation as navigation
from fsw.executive._memory import Estimate, Memory
from fsw.executive._outbox import Outbox
from fsw.executive._pilot import Pilot
from fsw.executive._propulsion import Propulsion
from fsw.formats.events import Event
from fsw.formats.messages import Fix, Mode, Telemetry, Tick, Vehicle
from fsw.formats.table import Table
from fsw.guidance import Drive, Situation
from fsw.numerics import FlightDynamics, NumericsError

_FIXES_TO_TRUST = 3  # in agreement before a burn; and in disagreement before a restart
_OLDEST_FIX = 3 * DAY


class Executive:
    def __init__(self, memory: Memory, outbox: Outbox) -> None:
        self._memory, self._outbox = memory, outbox
        self.dynamics: FlightDynamics | None = None
        self._pilot: Pilot | None = None
        self._drive: Drive | None = None
        self._mode, self._navigation_ready, self._faulted = Mode.SAFE, False, False

    def use(self, table: Table) -> None:
        if self.dynamics is None:
            self.dynamics = FlightDynamics(table)
        self.dynamics.use(table)
        self.start_over()

    def start_over(self) -> None:
        """The table, the vehicle or the orders have changed, so no earlier plan holds."""
        vehicle = self._memory.vehicle
        self._drive = vehicle and Drive.of(vehicle, self._memory.thruster)
        if self.dynamics is not None:
            self._pilot = Pilot(self.dynamics, self._memory, self._outbox)

    def cycle(self, tick: Tick, fix: Fix | None) -> None:
        dynamics, pilot, vehicle = self.dynamics, self._pilot, self._memory.vehicle
        if dynamics is None or pilot is None or vehicle is None or self._drive is None:
            self._publish(tick, Mode.SAFE, 0, 0, 0.0)
            return
        propulsion = Propulsion(self._memory, vehicle, self._drive, self._outbox)
        before, limit = dynamics.budget.used, limits.cycle(dynamics.table.revolutions)
        try:
            with dynamics.budget.at_most(limit):
                self._navigate(dynamics, pilot, propulsion, vehicle, tick, fix)
                propulsion.locate(dynamics, self._memory.estimate)
                mode = self._act(pilot, propulsion, vehicle, tick)
            self._faulted = False
        except (NumericsError, np.linalg.LinAlgError) as error:
            if not self._faulted:
                cause = error.status.name if isinstance(error, NumericsError) else "singular"
                self._outbox.report(Event.NUMERICS_FAULT, cause.lower().replace("_", " "))
            pilot.give_up(tick.time)
            self._faulted, mode = True, Mode.SAFE
        self._publish(tick, mode, dynamics.budget.used - before, limit, propulsion.propellant_kg)

    def _navigate(
        self,
        dynamics: FlightDynamics,
        pilot: Pilot,
        propulsion: Propulsion,
        vehicle: Vehicle,
        tick: Tick,
        fix: Fix | None,
    ) -> None:
        # If the estimate cannot be brought up to date it is dropped, and the next fix starts one.
        memory, commanded = self._memory, self._memory.commanded
        estimate, memory.estimate, memory.commanded = memory.estimate, None, []
        dynamics.scale_radiation(propulsion.lighter)
        if commanded:
            propulsion.locate(dynamics, estimate)
        burns = propulsion.expected_burns(commanded)
        if fix is not None and fix.time <= tick.time:
            if estimate is None:
                estimate = navigation.start(fix, vehicle)
            elif fix.time >= estimate.time:
                navigation.predict(dynamics, estimate, burns, vehicle, fix.time)
                estimate = self._take_fix(estimate, fix, pilot, propulsion, vehicle)
        if estimate is not None:
            navigation.predict(dynamics, estimate, burns, vehicle, tick.time)
        memory.estimate = estimate

    def _take_fix(
        self, estimate: Estimate, fix: Fix, pilot: Pilot, propulsion: Propulsion, vehicle: Vehicle
    ) -> Estimate:
        velocity = estimate.state[3:]
        sigmas = navigation.update(estimate, fix, vehicle)
        if sigmas is None:
            expected, is_visible = (
                estimate.unobserved_delta_v,
                propulsion.is_visible(estimate.unobserved_delta_v),
            )
            trial = navigation.close_trial(estimate, whatever_it_shows=is_visible)
            if is_visible:
                changed = propulsion.observe(expected, estimate.state[3:] - velocity, fix.time)
            else:
                changed = trial is not None and propulsion.observe_trims(*trial, fix.time)
            if changed:
                pilot.distrust_plan()
            estimate.unobserved_delta_v = np.zeros(3)
            return estimate
        self._outbox.report(Event.FIX_REJECTED, min(sigmas, 1e15))
        if estimate.disagreeing < _FIXES_TO_TRUST:
            return estimate
        self._outbox.report(Event.FILTER_RESTARTED)
        return navigation.start(fix, vehicle)

    def _act(self, pilot: Pilot, propulsion: Propulsion, vehicle: Vehicle, tick: Tick) -> Mode:
        memory, estimate = self._memory, self._memory.estimate
        now = None
        if self._check_navigation(tick) and estimate is not None and memory.goal is not None:
            now = Situation(
                tick.time,
                estimate.state,
                navigation.total_covariance(estimate, vehicle),
                propulsion.greatest_acceleration,
                propulsion.delta_v_left,
                vehicle,
                propulsion.drive,
                propulsion.lighter,
                tick.period,
            )
        else:
            pilot.distrust_plan()
        pilot.steer(tick.time, now)
        if now is None:
            return Mode.SAFE if memory.arrival is None else pilot.mode
        for burn in (
            pilot.plan.commands(tick.time, tick.time + tick.period, 0.0) if pilot.plan else ()
        ):
            if thrust := propulsion.command(burn):
                memory.commanded.append(thrust)
                self._outbox.send(thrust)
        return Mode.BURN if memory.commanded and pilot.mode is not Mode.SAFE else pilot.mode

    def _check_navigation(self, tick: Tick) -> bool:
        estimate, was_ready = self._memory.estimate, self._navigation_ready
        age = 0.0 if estimate is None else tick.time - estimate.last_fix_time
        agreed = estimate is not None and estimate.agreeing >= _FIXES_TO_TRUST
        self._navigation_ready = agreed and age <= _OLDEST_FIX
        if self._navigation_ready and not was_ready:
            self._outbox.report(Event.NAVIGATION_READY)
        elif was_ready and age > _OLDEST_FIX:
            self._outbox.report(Event.NAVIGATION_LOST, age / DAY)
        return self._navigation_ready

    def _publish(self, tick: Tick, mode: Mode, work: int, limit: int, propellant: float) -> None:
        memory, plan = self._memory, self._pilot and self._pilot.plan
        if mode is not self._mode:
            self._mode = mode
            self._outbox.report(Event.MODE_CHANGED, mode.name.lower())
        state = sigma = (0.0,) * 6
        if memory.estimate is not None and memory.vehicle is not None:
            covariance = navigation.total_covariance(memory.estimate, memory.vehicle)
            state = tuple(memory.estimate.state.tolist())
            sigma = tuple(np.sqrt(covariance.diagonal()).tolist())
        self._outbox.send(
            Telemetry(
                tick.time,
                mode,
                memory.estimate is not None,
                memory.target is not None,
                state,
                sigma,
                0.0 if memory.target is None else memory.target.epoch,
                plan.delta_v if plan else 0.0,
                propellant,
                work,
                limit,
                *(memory.dropped.get(kind, 0) for kind in ("BAD", "REPEATED", "STALE")),
            )
        )
