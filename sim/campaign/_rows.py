"""One row a run, and the statistics over them."""

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ground.astro import DAY
from sim.campaign import _navigation
from sim.campaign._intervals import clopper_pearson
from sim.campaign._protection import protection_of, sample_failures
from sim.loop import Flight, FlightProcess, LinkError, battery_warning, fly
from sim.scenario import Mission, Scenario
from sim.world import OWN_TRUTH, Truth

_FROM_SUMMARY = (
    "run",
    "captured",
    "impact",
    "cause",
    "revolutions",
    "delta_v_m_s",
    "epoch_shift_days",
    "lowest_altitude_km",
    "peak_cycle_evaluations",
)
FIRST_COLUMNS = (*_FROM_SUMMARY, "arrival_error_days", "outage_day", "outage_days")
"""Every release's rows have these."""
COLUMNS = (
    *FIRST_COLUMNS,
    "start_epoch_tdb",
    "least_margin_days",
    "still_possible",
    "parked",
    "claimed_parked",
    "parking_delta_v_m_s",
    "parking_days",
    "fate",
    "fate_years",
    *_navigation.COLUMNS,
    "outages",
    "outage_total_days",
    "eclipses",
    "longest_eclipse_minutes",
    "lowest_charge_wh",
    "periapsis_epoch_tdb",
    "periapsis_km",
    "fate_lowest_km",
    "fate_highest_km",
    "arrived",
    "descent_delta_v_m_s",
    "descent_days",
)
JOURNAL_COLUMNS = (*COLUMNS, "failures", "consistency")
_REQUIRED_RATE = 0.99


def fly_row(
    mission: Mission, run: int, process: FlightProcess | None = None, truth: Truth = OWN_TRUTH
) -> dict[str, Any]:
    try:
        with _collection_paused():
            flight = fly(mission, run=run, process=process, truth=truth)
    except LinkError as error:
        raise LinkError(
            f"in run {run}, {error}. The runs that are done are kept, and `bc-sim replay` with "
            f"--run {run} and the same flight command writes this one's packet logs"
        ) from None
    summary, periapsis = flight.summary(), flight.truth.periapsis
    outage = max(flight.outages, key=lambda fault: fault.days or 0.0, default=None)
    parking, orbit = summary["parking"] or {}, summary["orbit"] or {}
    row = (
        summary
        | _navigation.navigation_row(flight)
        | {
            "arrival_error_days": periapsis and (periapsis[0] - summary["planned_epoch_tdb"]) / DAY,
            "outage_day": outage and outage.day,
            "outage_days": outage and outage.days,
            "outages": len(flight.outages),
            "outage_total_days": sum(fault.days or 0.0 for fault in flight.outages),
            "eclipses": summary["eclipses"]["count"],
            "longest_eclipse_minutes": summary["eclipses"]["longest_minutes"],
            "periapsis_epoch_tdb": periapsis and periapsis[0],
            "periapsis_km": periapsis and math.hypot(*periapsis[1][:3]),
            "fate_lowest_km": summary["fate"]["lowest_km"],
            "fate_highest_km": summary["fate"]["highest_km"],
            "still_possible": None if flight.captured else _still_possible(flight),
            "claimed_parked": parking.get("claimed"),
            "parking_delta_v_m_s": parking.get("delta_v_m_s"),
            "parking_days": parking.get("days"),
            "arrived": orbit.get("arrived"),
            "descent_delta_v_m_s": orbit.get("delta_v_m_s"),
            "descent_days": orbit.get("days"),
            "fate": summary["fate"]["outcome"],
            "fate_years": summary["fate"]["years"],
            "failures": sample_failures(flight)
            if mission.scenario.campaign_failure_probability
            else [],
        }
    )
    return {column: row[column] for column in JOURNAL_COLUMNS}


@contextmanager
def _collection_paused() -> Iterator[None]:
    """A flight's record only grows, and each collection would go through all of it again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _still_possible(flight: Flight) -> bool | None:
    """Whether the ground, knowing the true state when outages ended, finds a transfer."""
    mission, truth = flight.mission, flight.truth
    if mission.itinerary is None:
        return None
    last = (
        mission.original_epoch - mission.itinerary.designer.leads.gate
    )  # later ones hit only trims
    spans = ((mission.start_time + DAY * f.day, DAY * (f.days or 0.0)) for f in flight.outages)
    back = max((on + length for on, length in spans if on < last), default=mission.start_time)
    time, state = next((point for point in truth.track if point[0] >= back), truth.track[-1])
    full = mission.study.spacecraft.mass_kg
    mass = min((burn.mass_kg for burn in truth.burns if burn.start < time), default=full)
    return mission.itinerary.can_capture(time, state, full - mass)


def eclipse_warnings(scenario: Scenario, rows: list[dict[str, Any]]) -> list[str]:
    limit = scenario.spacecraft.longest_eclipse_minutes or math.inf
    long = [row for row in rows if (row["longest_eclipse_minutes"] or 0.0) > limit]
    if not long:
        return []
    worst = max(long, key=lambda row: row["longest_eclipse_minutes"])
    which, where = f"in {len(long)} of {len(rows)} runs an eclipse", f"in run {worst['run']}"
    return [battery_warning(scenario, which, worst["longest_eclipse_minutes"], where)]


def _descents(mission: Mission, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """The medians are of the runs that arrived."""
    if mission.descent is None:
        return {"arrived": None, "descent": None}
    arrived = [row for row in rows if row["arrived"]]
    medians = {
        f"median_{name}": float(np.median([row[f"descent_{name}"] for row in arrived]))
        if arrived
        else None
        for name in ("delta_v_m_s", "days")
    }
    missed = [row["run"] for row in rows if not row["arrived"]]
    return {"arrived": len(arrived), "descent": medians | {"not_arrived": missed}}


def summarise_window(mission: Mission, rows: list[dict[str, Any]]) -> dict[str, Any]:
    period = mission.itinerary.period if mission.itinerary else ()
    return {
        "launch_period_tdb": [period[0].time, period[-1].time] if period else None,
        "arrival_tdb": mission.original_epoch,
        "runs": len(rows),
        "captured": sum(row["captured"] for row in rows),
        "parked": sum(bool(row["captured"] and row["parked"]) for row in rows),
        **_descents(mission, rows),
        "median_delta_v_m_s": float(np.median([row["delta_v_m_s"] for row in rows])),
        "at_last_trim": _navigation.summarise_navigation(rows)["at_last_trim"],
    }


def summarise(mission: Mission, rows: list[dict[str, Any]]) -> dict[str, Any]:
    scenario, runs = mission.scenario, len(rows)
    captured, impacts = (sum(row[key] for row in rows) for key in ("captured", "impact"))
    costs = [row["delta_v_m_s"] for row in rows]
    failures: dict[str, list[int]] = {}
    for row in rows:
        if not row["captured"]:
            failures.setdefault(row["cause"], []).append(row["run"])
    parked = sum(bool(row["captured"] and row["parked"]) for row in rows)
    protection = protection_of(mission, rows)
    protected = (
        not (scenario.campaign_failure_probability and protection) or protection["limits_met"]
    )
    stays = scenario.after_capture != "park" or parked >= _REQUIRED_RATE * captured
    descents = _descents(mission, rows)
    stays &= mission.descent is None or descents["arrived"] >= _REQUIRED_RATE * runs
    return {
        "runs": runs,
        "captured": captured,
        "impacts": impacts,
        "capture_rate": captured / runs,
        "capture_rate_95": clopper_pearson(captured, runs),
        "target_met": captured >= _REQUIRED_RATE * runs and not impacts and stays and protected,
        "delta_v_m_s": {f"p{p}": float(np.percentile(costs, p)) for p in (5, 50, 95, 99)}
        | {"max": max(costs)},
        "parked": parked,
        **descents,
        "falsely_parked": [
            row["run"] for row in rows if row["claimed_parked"] and not row["parked"]
        ],
        "fates": {
            name: sum(row["fate"] == name for row in rows) for name in ("orbit", "escape", "impact")
        },
        "impact_probability": protection,
        "navigation": {"method": scenario.navigation} | _navigation.summarise_navigation(rows),
        "failures": failures,
        "losses": {
            name: [row["run"] for row in rows if row["still_possible"] is verdict]
            for name, verdict in (("still_possible", True), ("out_of_reach", False))
        },
        "peak_cycle_evaluations": max(row["peak_cycle_evaluations"] for row in rows),
    }
