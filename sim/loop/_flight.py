"""Fly one mission, cycle by cycle."""

import itertools
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fsw.formats import messages as m
from fsw.formats import packets
from fsw.formats.events import Event
from ground._arrays import Floats
from ground.astro import DAY, format_epoch
from ground.fate import YEAR, Fate
from sim.loop._draws import RandomOutage, launched
from sim.loop._link import open_link
from sim.loop._station import Station
from sim.scenario import FATE_YEARS, Fault, Mission
from sim.world import (
    Camera,
    FaultSchedule,
    Outcome,
    Sensors,
    Thruster,
    TrueSpacecraft,
    fate_of,
    judge,
)

SUMMARY_VERSION = 1
_PUNCTUAL = DAY
_CYCLES_AFTER_PERIAPSIS = 2  # so that the flight side is heard from once it has passed
_LONGEST_JUDGEMENT, _LONGEST_PARKING = 0.06, 2.2  # time-outs: 37 days and 3.7 years at Mars
_LAST_WORDS = (
    Event.CAPTURE_CONFIRMED,
    Event.CAPTURE_WITHDRAWN,
    Event.PARKED,
    Event.NO_LASTING_ORBIT,
)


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
    navigation: list[m.Navigation] = field(default_factory=list)
    looks: list[m.Look] = field(default_factory=list)
    sightings: list[m.Sighting] = field(default_factory=list)
    reports: list[m.Report] = field(default_factory=list)
    commands: list[m.Thrust] = field(default_factory=list)
    inputs: list[bytes] = field(default_factory=list)
    outputs: list[bytes] = field(default_factory=list)

    @property
    def captured(self) -> bool:
        """All the revolutions, from outside and with no burn to help."""
        return self.outcome.revolutions == self.mission.study.revs and self.outcome.unaided is None

    @cached_property
    def fate(self) -> Fate:
        return fate_of(self.mission, self.truth, self.outcome)

    @property
    def parked(self) -> bool:
        """In orbit from the end of the flight software's work until fifty years from the start."""
        return self.fate.stayed and self.fate.time >= self.mission.start_time + FATE_YEARS * YEAR

    @property
    def cause(self) -> str | None:
        """Why it was not captured."""
        outcome, label = self.outcome, self.outcome.label
        if self.captured:
            return None
        if outcome.impact:
            return f"impact ({label})"
        if outcome.revolutions == self.mission.study.revs:
            return outcome.unaided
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

    def consistency(self) -> tuple[Floats, Floats]:
        """The times with an estimate, and its normalised error squared; 6 is consistent."""
        truth, (upper, lower) = dict(self.truth.track), np.triu_indices(6)
        errors = np.reshape(
            [r.state - truth[r.time] for r in self.telemetry if r.has_estimate], (-1, 6, 1)
        )
        covariances = np.empty((len(errors), 6, 6))
        triangles = np.reshape([row.covariance for row in self.navigation], (-1, 21))
        covariances[:, upper, lower] = covariances[:, lower, upper] = triangles
        squares = (errors * np.linalg.solve(covariances, errors)).sum(axis=(1, 2))
        return np.array([row.time for row in self.navigation]), squares

    def margins(self) -> list[tuple[float, float]]:
        """The time and the missed-thrust margin, days, of each plan that had a main burn left."""
        reports = (r for r in self.reports if r.event in (Event.MARGIN, Event.MARGIN_SHORT))
        return [(report.time, float(report.arguments["days"])) for report in reports]

    def _parking(self) -> dict[str, Any] | None:
        if self.mission.parking is None or self.truth.periapsis is None:
            return None
        first = self.truth.periapsis[0]
        return {
            "claimed": any(report.event is Event.PARKED for report in self.reports),
            "delta_v_m_s": 1e3
            * sum(burn.delta_v for burn in self.truth.burns if burn.start > first),
            "days": (self.truth.time - first) / DAY,
        }

    def _fate_summary(self) -> dict[str, Any]:
        fate, start = self.fate, self.mission.start_time
        return {
            "outcome": fate.outcome,
            "epoch_tdb": fate.time,
            "epoch": format_epoch(fate.time),
            "years": (fate.time - start) / YEAR,
            "followed_years": float(fate.times[-1] - start) / YEAR,
            "returns": fate.returns,
            "lowest_km": fate.lowest,
            "highest_km": float(np.linalg.norm(fate.states[:, :3], axis=1).max()),
        }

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
            "final": {
                "epoch_tdb": self.truth.time,
                "state": self.truth.state.tolist(),
                "mass_kg": mission.study.spacecraft.mass_kg - self.propellant_used_kg,
                "reflectivity": mission.study.spacecraft.reflectivity
                * self.truth.reflectivity_factor,
            },
            "parked": self.parked,
            "parking": self._parking(),
            "fate": self._fate_summary(),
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
    """Fly until the flight software is done, or time runs out. Nothing but the seed is random.

    With `run`, this is that run of a campaign: it has its own errors, launch date and outage.
    """
    scenario = mission.scenario
    seeds = np.random.SeedSequence(scenario.seed, spawn_key=() if run is None else (run,))
    of_world, of_sensors, of_thruster, of_launch, of_camera = map(
        np.random.default_rng, seeds.spawn(5)
    )
    mission = launched(mission, of_launch, any_day=run is not None)
    reflectivity = scenario.errors.scale * scenario.errors.reflectivity_percent / 100
    truth = TrueSpacecraft(mission, max(1 + reflectivity * of_world.normal(), 0.0))
    scripted = run is None or scenario.campaign_scripted_faults
    schedule = FaultSchedule(scenario.faults if scripted else (), mission.start_time)
    outage = None if run is None else RandomOutage(mission, schedule, of_world)
    thruster = Thruster(scenario, mission.study.spacecraft.mass_kg, schedule, of_thruster)
    station = Station(mission, schedule, Sensors(scenario.errors, of_sensors))
    camera = None if mission.sky is None else Camera(scenario, mission.sky, schedule, of_camera)
    flight, readings = Flight(mission, run, truth), list[m.Command]()

    period, previous, waiting = scenario.cycle_days * DAY, -math.inf, station.commissioning()
    with open_link(separate_process) as link:
        for count in itertools.count(1):
            waiting += station.cycle(previous, truth.time, period, truth.state, readings)
            asked = len(flight.looks)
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
            if _is_over(flight, period):
                break
            if camera is not None:
                seen = camera.sight_all(flight.looks[asked:], truth)
                flight.sightings += seen
                readings = [*seen, m.OnTime(truth.time, thruster.read_on_time())]
    flight.outcome, flight.goal = judge(mission, truth), station.goal
    flight.faults, flight.outage = schedule.faults, outage.fault if outage else None
    flight.propellant_used_kg = scenario.spacecraft.propellant_kg - thruster.propellant_kg
    return flight


def _is_over(flight: Flight, period: float) -> bool:
    mission, truth = flight.mission, flight.truth
    if truth.hit or truth.periapsis is None:
        return truth.hit or truth.time + period > mission.end_time
    since, timeout = truth.time - truth.periapsis[0], mission.dynamics.timeout
    said = (r for r in reversed(flight.reports) if r.event is Event.PHASE_CHANGED)
    phase = next((report.arguments["phase"] for report in said), None)
    if phase in ("avoid", "park"):
        return since > _LONGEST_PARKING * timeout
    judged = any(report.event in _LAST_WORDS for report in flight.reports[-20:])
    awaited = not judged and (phase in ("coast", "orbit") or mission.parking is not None)
    return since > max(_CYCLES_AFTER_PERIAPSIS * period, awaited * _LONGEST_JUDGEMENT * timeout)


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
        elif isinstance(message, m.Navigation):
            flight.navigation.append(message)
        elif isinstance(message, m.Look):
            flight.looks.append(message)
        elif isinstance(message, m.Report):
            # Between ticks the spacecraft's clock stands still, so events are dated as heard.
            flight.reports.append(message._replace(time=flight.truth.time))
    return flight.commands[already:]
