"""One cycle: navigate, let the sequencer decide, command thrust, and report."""

import math
from contextlib import suppress

import numpy as np

from fsw import limits, navigation
from fsw._arrays import DAY
from fsw.executive._memory import Memory
from fsw.executive._navigator import Arrivals, Navigator
from fsw.executive._outbox import Outbox
from fsw.executive._propulsion import Propulsion
from fsw.executive._sequencer import PhaseSequencer
from fsw.formats.events import Event
from fsw.formats.messages import Mode, Navigation, Telemetry, Tick, Vehicle
from fsw.formats.table import Table
from fsw.guidance import (
    Burn,
    GuidanceInput,
    ThrusterModel,
    eclipse_slack,
    eclipses_ahead,
    in_sunlight,
    reason_for,
)
from fsw.numerics import FlightDynamics, NumericsError, Status

_FAULTS = NumericsError, np.linalg.LinAlgError, ArithmeticError
_TRIANGLE = np.triu_indices(6)


class Executive:
    def __init__(self, memory: Memory, outbox: Outbox) -> None:
        self._memory, self._outbox = memory, outbox
        self.dynamics: FlightDynamics | None = None
        self._sequencer: PhaseSequencer | None = None
        self._navigator: Navigator | None = None
        self._thruster: ThrusterModel | None = None
        self._mode, self._navigation_ready, self._faulted = Mode.SAFE, False, False

    def use(self, table: Table) -> None:
        if self.dynamics is None:
            self.dynamics = FlightDynamics(table)
        self.dynamics.use(table)
        self.start_over()

    def start_over(self) -> None:
        """The table, the vehicle or the orders have changed, so no earlier plan holds."""
        orders, vehicle = self._memory.orders, self._memory.orders.vehicle
        self._thruster = vehicle and ThrusterModel.of(vehicle, orders.thruster)
        if self.dynamics is not None:
            self._sequencer = PhaseSequencer(self.dynamics, self._memory, self._outbox)
            self._navigator = vehicle and Navigator(
                self.dynamics, self._memory.track, orders, self._outbox
            )

    def cycle(self, tick: Tick, arrivals: Arrivals) -> None:
        dynamics, sequencer, vehicle = self.dynamics, self._sequencer, self._memory.orders.vehicle
        navigator = self._navigator
        if not (dynamics and sequencer and vehicle and navigator and self._thruster):
            self._publish(tick, Mode.SAFE, 0, 0, 0.0)
            return
        propulsion = Propulsion(self._memory.health, vehicle, self._thruster, self._outbox)
        before, limit = dynamics.budget.used, limits.cycle(dynamics.table.revolutions)
        try:
            with dynamics.budget.at_most(limit - limits.PROPAGATION):
                if navigator.advance(tick, arrivals, propulsion):
                    sequencer.active.drop()
                self._check_estimate()
                propulsion.locate(dynamics, self._memory.track.estimate)
                mode = self._act(navigator, sequencer, propulsion, vehicle, tick)
            self._faulted = False
        except _FAULTS as error:
            if not self._faulted:
                cause = error.status if isinstance(error, NumericsError) else Status.SINGULAR
                self._outbox.report(Event.NUMERICS_FAULT, reason_for(cause))
            sequencer.give_up(tick.time)
            self._faulted, mode = True, Mode.SAFE
        with dynamics.budget.at_most(limits.PROPAGATION), suppress(*_FAULTS):
            navigator.ask_for_sightings(tick)  # after a fault too, which they may mend
        self._publish(tick, mode, dynamics.budget.used - before, limit, propulsion.propellant_kg)

    def stand_by(self, tick: Tick) -> None:
        """Answer a tick whose time is in doubt, with no cycle: nothing is known of that time."""
        memory, vehicle, unknown = self._memory, self._memory.orders.vehicle, (0.0,) * 6
        target, used = memory.course.target, memory.health.propellant_used_kg
        self._outbox.send(
            Telemetry(
                *(tick.time, Mode.SAFE, False, target is not None, unknown, unknown),
                *(target.epoch if target else 0.0, 0.0),
                max(vehicle.propellant_kg - used, 0.0) if vehicle else 0.0,
                *(0, 0),
                *memory.traffic.drop_counts,
            )
        )

    def _check_estimate(self) -> None:
        """One that has overflowed is dropped, before it is steered by, reported or stored."""
        track = self._memory.track
        if (estimate := track.estimate) is None:
            return
        variances = estimate.covariance.diagonal()
        parts = variances, estimate.values, *estimate.factors, estimate.traces, estimate.evidence
        if not (math.isfinite(sum(part.sum() for part in parts)) and variances.min() >= 0):
            track.estimate = None
            raise NumericsError(Status.NOT_FINITE)

    def _act(
        self,
        navigator: Navigator,
        sequencer: PhaseSequencer,
        propulsion: Propulsion,
        vehicle: Vehicle,
        tick: Tick,
    ) -> Mode:
        memory, estimate = self._memory, self._memory.track.estimate
        now = None
        if (
            self._check_navigation(navigator, tick)
            and estimate is not None
            and memory.orders.goal is not None
        ):
            now = GuidanceInput(
                tick.time,
                estimate.state,
                estimate.covariance,
                propulsion.greatest_acceleration,
                propulsion.delta_v_left,
                vehicle,
                propulsion.thruster,
                propulsion.lighter,
                tick.period,
                estimate.radiation,
                navigator.forecast(estimate, tick),
                sequencer.parking_reserve,
                memory.orders.longest_eclipse or math.inf,
            )
        else:
            sequencer.active.drop()
        sequencer.steer(tick.time, now)
        if now is None:
            return Mode.SAFE if memory.encounter.periapsis_time is None else sequencer.mode
        due = sequencer.active.burns_between(tick.time, tick.time + tick.period)
        for burn in self._lit(now, due)[: limits.BURNS_A_CYCLE]:
            if thrust := propulsion.command(burn):
                navigator.expect(thrust)
                self._outbox.send(thrust)
        return (
            Mode.BURN
            if memory.track.commanded and sequencer.mode is not Mode.SAFE
            else sequencer.mode
        )

    def _lit(self, now: GuidanceInput, burns: list[Burn]) -> list[Burn]:
        """No plan fires in shadow, so the filter never takes an eclipse for a fault."""
        assert self.dynamics is not None
        slack = eclipse_slack(self.dynamics, now) if burns else 0.0
        eclipses = eclipses_ahead(self.dynamics, now, burns, slack)
        for start, end in eclipses:
            if now.time < start < now.time + now.period:
                is_long = end - start > now.longest_eclipse
                event = Event.ECLIPSE_LONG if is_long else Event.ECLIPSE_DUE
                self._outbox.report(event, start, (end - start) / 60)
        return in_sunlight(burns, eclipses, slack) if eclipses else burns

    def _check_navigation(self, navigator: Navigator, tick: Tick) -> bool:
        estimate, was_ready = self._memory.track.estimate, self._navigation_ready
        clock, agreeing = self._memory.clock, estimate.agreeing if estimate else 0
        clock.watch_filter(agreeing)
        self._navigation_ready = navigator.is_trusted(tick.time) and not clock.is_on_probation(
            agreeing
        )
        if self._navigation_ready and not was_ready:
            self._outbox.report(Event.NAVIGATION_READY)
        elif was_ready and estimate is not None and navigator.is_stale(tick.time):
            self._outbox.report(Event.NAVIGATION_LOST, (tick.time - estimate.last_fix_time) / DAY)
        return self._navigation_ready

    def _publish(self, tick: Tick, mode: Mode, work: int, limit: int, propellant: float) -> None:
        memory, plan = self._memory, self._sequencer and self._sequencer.active.plan
        if mode is not self._mode:
            self._mode = mode
            self._outbox.report(Event.MODE_CHANGED, mode.name.lower())
        state = sigma = (0.0,) * 6
        if (estimate := memory.track.estimate) is not None:
            covariance, values = estimate.covariance, estimate.values.tolist()
            state = tuple(values[navigation.STATE])
            sigma = tuple(np.sqrt(covariance.diagonal()).tolist())
            known = estimate.radiation, values[navigation.ON], tuple(values[navigation.BIAS])
            self._outbox.send(Navigation(tick.time, tuple(covariance[_TRIANGLE].tolist()), *known))
        self._outbox.send(
            Telemetry(
                tick.time,
                mode,
                memory.track.estimate is not None,
                memory.course.target is not None,
                state,
                sigma,
                0.0 if memory.course.target is None else memory.course.target.epoch,
                plan.delta_v if plan else 0.0,
                propellant,
                work,
                limit,
                *memory.traffic.drop_counts,
            )
        )
