"""The record of one run, and its summary."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fsw.formats import messages as m
from fsw.formats.events import Event
from fsw.formats.leads import LeadTimes
from ground.astro import DAY, format_epoch
from ground.fate import YEAR, Fate
from ground.shared.words import counted
from sim.loop._navigation import Navigation
from sim.scenario import FATE_YEARS, Fault, Mission, Scenario
from sim.world import BUILT_IN, Eclipse, Outcome, TrueSpacecraft, fate_of, final_orbit

SUMMARY_VERSION = 1
_PUNCTUAL = DAY


def battery_warning(scenario: Scenario, which: str, longest_minutes: float, where: str) -> str:
    return (
        f"{which} outlasted the battery's {scenario.spacecraft.longest_eclipse_minutes:g} minutes, "
        f"the longest with {longest_minutes:.0f} {where}; choose another capture or orbit, or "
        "carry a larger battery"
    )


@dataclass
class Flight:
    """The record of one run."""

    mission: Mission
    run: int | None
    """Its number in a campaign."""
    truth: TrueSpacecraft
    truth_name: str = BUILT_IN
    faults: tuple[Fault, ...] = ()
    outages: tuple[Fault, ...] = ()
    """Those that a campaign drew, if the flight met them."""
    outcome: Outcome = field(init=False)
    goal: m.Goal = field(init=False)
    """The last one commanded."""
    propellant_used_kg: float = 0.0
    telemetry: list[m.Telemetry] = field(default_factory=list)
    filter_reports: list[m.Navigation] = field(default_factory=list)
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

    @cached_property
    def navigation(self) -> Navigation:
        leads = LeadTimes.of(self.mission.dynamics.timeout)
        plans = [report.time for report in self.reports if report.event is Event.PLAN_ACCEPTED]
        return Navigation.of(self.truth, self.telemetry, self.filter_reports, leads, plans)

    @property
    def eclipses(self) -> list[Eclipse]:
        return self.truth.eclipses

    def outlasts_battery(self, eclipse: Eclipse) -> bool:
        limit = self.mission.scenario.spacecraft.longest_eclipse_minutes
        return limit is not None and eclipse.minutes > limit

    @property
    def warnings(self) -> list[str]:
        """What the ground said before the flight, and what the flight itself gave cause for."""
        texts = list(self.mission.warnings)
        if long := [eclipse for eclipse in self.eclipses if self.outlasts_battery(eclipse)]:
            worst = max(long, key=lambda eclipse: eclipse.minutes)
            which, when = counted(len(long), "eclipse"), f"on {format_epoch(worst.start)[:10]}"
            texts.append(battery_warning(self.mission.scenario, which, worst.minutes, when))
        power = self.mission.scenario.truth.power
        if power != type(power)() and not self.truth.charges:
            texts.append(
                f"`truth.power` is not used, since the truth {self.truth_name!r} has no battery; "
                "fly with --truth basilisk"
            )
        if flat := [time for time, charge_wh in self.truth.charges if charge_wh <= 0]:
            texts.append(
                f"the battery first ran flat on {format_epoch(flat[0])[:10]}, and the computer is "
                "taken to have kept running; give it a larger battery or panel in `truth.power`"
            )
        return texts

    def margins(self) -> list[tuple[float, float]]:
        """The time and the missed-thrust margin, days, of each plan that had a main burn left."""
        reports = (r for r in self.reports if r.event in (Event.MARGIN, Event.MARGIN_SHORT))
        return [(report.time, float(report.arguments["days"])) for report in reports]

    def _parking(self) -> dict[str, Any] | None:
        """After a descent, only if it fell back."""
        fell_back = any(report.event is Event.ORBIT_OUT_OF_REACH for report in self.reports)
        if self.mission.parking is None or self.truth.periapsis is None:
            return None
        return None if self.mission.descent and not fell_back else self._ending(Event.PARKED)

    def _orbit(self) -> dict[str, Any] | None:
        if self.mission.descent is None:
            return None
        return final_orbit(self.mission, self.truth)._asdict() | self._ending(Event.ORBIT_REACHED)

    def _ending(self, claim: Event) -> dict[str, Any]:
        first = self.truth.periapsis[0] if self.truth.periapsis else self.truth.time
        return {
            "claimed": any(report.event is claim for report in self.reports),
            "delta_v_m_s": 1e3
            * sum(burn.delta_v for burn in self.truth.burns if burn.start > first),
            "days": (self.truth.time - first) / DAY,
        }

    def _fate_summary(self) -> dict[str, Any]:
        fate, start = self.fate, self.mission.start_time
        return {
            "model": BUILT_IN,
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
            "truth": self.truth_name,
            "warnings": self.warnings,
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
            "eclipses": {
                "count": len(self.eclipses),
                "longest_minutes": max((eclipse.minutes for eclipse in self.eclipses), default=0.0),
            },
            "lowest_charge_wh": min((charge for _, charge in self.truth.charges), default=None),
            "parked": self.parked,
            "parking": self._parking(),
            "orbit": self._orbit(),
            "fate": self._fate_summary(),
            "navigation": {"method": mission.scenario.navigation, "sightings": len(self.sightings)}
            | self.navigation.summary(),
            "final_mode": m.Mode(last.mode).name.lower(),
            "peak_cycle_evaluations": max(row.evaluations for row in self.telemetry),
            "cycle_evaluation_limit": last.evaluation_limit,
            "dropped_packets": {
                "bad": last.bad_packets,
                "repeated": last.repeated_packets,
                "stale": last.stale_packets,
            },
        }
