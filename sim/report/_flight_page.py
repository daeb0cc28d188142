"""The report of one run."""

from typing import Any

from ground.dynamics import Trajectory
from ground.shared.words import counted
from ground.study import System
from sim.loop import Flight, timeline
from sim.report._answer import facts, phases
from sim.report._burn_figures import burns
from sim.report._chronicle import Chronicle
from sim.report._fate_figures import decades, fate_sentence, revolution_rows
from sim.report._guidance_figures import choices, work
from sim.report._html import fill
from sim.report._navigation_figures import of_a_run
from sim.report._orbit_figures import orbit
from sim.report._path_figures import histories, paths


def verdict(summary: dict[str, Any]) -> str:
    revolutions = counted(summary["revolutions"], "revolution")
    if summary["captured"] and not summary["on_schedule"]:
        return f"Captured for {revolutions}, but not when commanded"
    if summary["captured"]:
        return f"Captured: {revolutions} with no insertion burn"
    return f"Not captured: {summary['cause']}"


def orbit_sentences(summary: dict[str, Any]) -> list[str]:
    """One, if it was to descend and ended in orbit."""
    orbit = summary["orbit"]
    if not orbit or orbit["periapsis_km"] is None:
        return []
    return [
        f"{'Arrived' if orbit['arrived'] else 'Not arrived'}: {orbit['periapsis_km']:,.0f} by "
        f"{orbit['apoapsis_km']:,.0f} km, {orbit['inclination_deg']:.2f} deg to the equator, "
        f"after {orbit['days']:,.0f} days and {orbit['delta_v_m_s']:,.0f} m/s of descent"
    ]


def is_success(summary: dict[str, Any]) -> bool:
    """Captured when commanded, and then parked or arrived if it was to be."""
    return bool(
        summary["captured"]
        and summary["on_schedule"]
        and (summary["parked"] or not summary["parking"])
        and (not summary.get("orbit") or summary["orbit"]["arrived"])
    )


def flight_page(
    flight: Flight,
    summary: dict[str, Any],
    system: System,
    flown: Trajectory,
    revolutions: dict[str, Any],
) -> str:
    chronicle = Chronicle.of(flight, timeline(flight))
    whole = chronicle.with_coast()
    sections = {
        "Trajectory": paths(whole, system, flown) + histories(whole, flown),
        "Orbit": orbit(whole, flown),
        "Burns": burns(chronicle),
        "Navigation": of_a_run(chronicle),
        "Guidance": choices(chronicle, system) + work(chronicle),
        "Fate": decades(flight, flown),
    }
    return fill(
        "flight.j2",
        sections,
        scenario=flight.mission.scenario,
        study=flight.mission.study,
        truth=summary["truth"],
        warnings=summary["warnings"],
        headline=verdict(summary),
        subhead=". ".join([*orbit_sentences(summary), fate_sentence(summary)]),
        good=is_success(summary) and summary["fate"]["outcome"] != "impact",
        facts=facts(flight.mission, summary),
        phases=phases(flight),
        compared=summary.get("comparison"),
        revolutions=revolution_rows(revolutions),
        revolution_count=len(revolutions["epoch_tdb"]),
        start=flight.mission.start_time,
        timeline=chronicle.entries,
    )
