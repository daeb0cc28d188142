"""Fly one mission, cycle by cycle."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fsw.formats import messages as m
from fsw.formats import packets
from fsw.formats.events import Event
from ground._arrays import Floats
from ground.astro import DAY, format_epoch
from sim.loop._draws import RandomOutage, launched
from sim.loop._link import open_link
from sim.loop._station import Station
from sim.scenario import Fault, Mission
from sim.world import FaultSchedule, Outcome, Sensors, Thruster, TrueSpacecraft

SUMMARY_VERSION = 1
_PUNCTUAL = DAY
_CYCLES_AFTER_PERIAPSIS = 2  # so that the flight side is heard from once it has passed


@dataclass
class Flight:
    """The record of one run."""

    mission: Mission
    run: int | None
    """Its number in a campaign."""
    truth: TrueSpacecraft
    faults: tuple[Fault, ...] = ()
    outage: Fault | None = None
    """The one that a campaign drew, if the flight met it."""
    outcome: Outcome = field(init=False)
    goal: m.Goal = field(init=False)
    """The last one commanded."""
    propellant_used_kg: float = 0.0
    telemetry: list[m.Telemetry] = field(default_factory=list)
    reports: list[m.Report] = field(default_factory=list)
    commands: list[m.Thrust] = field(default_factory=list)
    inputs: list[bytes] = field(default_factory=list)
    outputs: list[bytes] = field(default_factory=list)

    @property
    def captured(self) -> bool:
        """All the revolutions, and no burn inside the sphere of influence to help."""
        return self.outcome.revolutions == self.mission.study.revs and not self._burned_inside

    @property
    def _burned_inside(self) -> bool:
        states = dict(self.truth.track)
        ends = (states.get(burn.start + burn.duration) for burn in self.truth.burns)
        return any(end is not None and math.hypot(*end[:3]) < self.mission.soi for end in ends)

    @property
    def cause(self) -> str | None:
        """Why it was not captured."""
        outcome, label = self.outcome, self.outcome.label
        if self.captured:
            return None
        if outcome.impact:
            return f"impact ({label})"
        if outcome.revolutions == self.mission.study.revs:
            return "burned inside the sphere of influence"
        verdicts = (
            Event.NO_SAFE_CAPTURE,
            Event.NUMERICS_FAULT,
            Event.PLAN_ACCEPTED,
            Event.FINAL_COAST,
        )
        last = next((r for r in reversed(self.reports) if r.event in verdicts), None)
        if last is not None and last.event in verdicts[:2]:
            return f"no safe capture in reach ({next(iter(last.arguments.values()))})"
        return (
            "no periapsis inside the sphere of influence"
            if label is None
            else f"left early ({label})"
        )

    def navigation_errors(self) -> tuple[Floats, Floats]:
        """For each cycle, the estimate less the truth, and the filter's σ; NaN with no estimate."""
        truth, rows = dict(self.truth.track), self.telemetry
        known = np.array([[1.0 if row.has_estimate else np.nan] for row in rows])
        errors = np.array([row.state - truth[row.time] for row in rows])
        return known * errors, known * np.array([row.sigma for row in rows])

    def margins(self) -> list[tuple[float, float]]:
        """The time and the missed-thrust margin, days, of each plan that had a main burn left."""
        reports = (r for r in self.reports if r.event in (Event.MARGIN, Event.MARGIN_SHORT))
        return [(report.time, float(report.arguments["days"])) for report in reports]

    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        mission, periapsis, last = self.mission, self.truth.periapsis, self.telemetry[-1]
        planned = last.target_epoch if last.has_target else mission.original_epoch
        return {
            "version": SUMMARY_VERSION,
            "scenario": mission.scenario.title,
            "seed": mission.scenario.seed,
            "run": self.run,
            "autonomy": mission.scenario.autonomy,
            "warnings": list(mission.warnings),
            "captured": self.captured,
            "on_schedule": periapsis is not None
            and self.goal.earliest - _PUNCTUAL <= periapsis[0] <= self.goal.latest + _PUNCTUAL,
            "cause": self.cause,
            "impact": self.outcome.impact,
            "label": self.outcome.label,
            "required_revolutions": mission.study.revs,
            "revolutions": self.outcome.revolutions,
            "delta_v_m_s": 1e3 * self.truth.delta_v,
            "propellant_kg": self.propellant_used_kg,
            "start_epoch_tdb": mission.start_time,
            "original_epoch_tdb": mission.original_epoch,
            "planned_epoch_tdb": planned,
            "epoch_shift_days": (planned - mission.original_epoch) / DAY,
            "periapsis": periapsis
            and {
                "epoch_tdb": periapsis[0],
                "epoch": format_epoch(periapsis[0]),
                "state": periapsis[1].tolist(),
            },
            "lowest_altitude_km": self.outcome.lowest_altitude_km,
            "transfer": mission.itinerary and mission.itinerary.summary(),
            "least_margin_days": min((days for _, days in self.margins()), default=None),
            "final_mode": m.Mode(last.mode).name.lower(),
            "peak_cycle_evaluations": max(row.evaluations for row in self.telemetry),
            "cycle_evaluation_limit": last.evaluation_limit,
            "dropped_packets": {
                "bad": last.bad_packets,
                "repeated": last.repeated_packets,
                "stale": last.stale_packets,
            },
        }


def fly(mission: Mission, *, run: int | None = None, separate_process: bool = False) -> Flight:
    """Fly to the first periapsis, or until time runs out. Nothing but the seed is random.

    With `run`, this is that run of a campaign: it has its own errors, launch date and outage.
    """
    scenario = mission.scenario
    seeds = np.random.SeedSequence(scenario.seed, spawn_key=() if run is None else (run,))
    of_world, of_sensors, of_thruster, of_launch = map(np.random.default_rng, seeds.spawn(4))
    mission = launched(mission, of_launch, any_day=run is not None)
    reflectivity = scenario.errors.scale * scenario.errors.reflectivity_percent / 100
    truth = TrueSpacecraft(mission, max(1 + reflectivity * of_world.normal(), 0.0))
    scripted = run is None or scenario.campaign_scripted_faults
    schedule = FaultSchedule(scenario.faults if scripted else (), mission.start_time)
    outage = None if run is None else RandomOutage(mission, schedule, of_world)
    thruster = Thruster(scenario, mission.study.spacecraft.mass_kg, schedule, of_thruster)
    station = Station(mission, schedule, Sensors(scenario.errors, of_sensors))
    flight = Flight(mission, run, truth)

    period, previous, waiting = scenario.cycle_days * DAY, -math.inf, station.commissioning()
    with open_link(separate_process) as link:
        for count in range(1, math.floor((mission.end_time - mission.start_time) / period) + 1):
            waiting += station.cycle(previous, truth.time, period, truth.state)
            commands = _hear(flight, waiting, [reply for sent in waiting for reply in link(sent)])
            previous, waiting = truth.time, []
            thruster.next_cycle()
            for command in commands:
                if outage is not None:
                    outage.before(command, flight.reports, truth.delta_v)
                truth.advance(command.start)
                for burn in thruster.fire(command, mission.sun_distance(truth.time, truth.state)):
                    truth.burn(burn)
            truth.advance(mission.start_time + count * period)
            if truth.periapsis and (
                truth.time - truth.periapsis[0] > _CYCLES_AFTER_PERIAPSIS * period
                or math.hypot(*truth.periapsis[1][:3]) < mission.radius
            ):
                break
    flight.outcome, flight.goal = truth.outcome(), station.goal
    flight.faults, flight.outage = schedule.faults, outage.fault if outage else None
    flight.propellant_used_kg = scenario.spacecraft.propellant_kg - thruster.propellant_kg
    return flight


def _hear(flight: Flight, sent: list[bytes], replies: list[bytes]) -> list[m.Thrust]:
    """Record an exchange, and return the thrust commands in it."""
    flight.inputs += sent
    flight.outputs += replies
    already = len(flight.commands)
    for reply in replies:
        message, _ = packets.decode(reply)
        if isinstance(message, m.Thrust):
            flight.commands.append(message)
        elif isinstance(message, m.Telemetry):
            flight.telemetry.append(message)
        elif isinstance(message, m.Report):
            # Between ticks the spacecraft's clock stands still, so events are dated as heard.
            flight.reports.append(message._replace(time=flight.truth.time))
    return flight.commands[already:]
