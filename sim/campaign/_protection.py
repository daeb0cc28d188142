"""The probability of hitting the target, if the thruster may fail for good.

Up to the day on which it fails, a flight is the same as one whose thruster never does, and after
it there is only a coast. So one healthy run gives the outcome of a failure on any day. Each run
samples a day in each of several strata, which are narrowest where the risk is.

Strata are five times narrower from half a time-out before periapsis on, and each counts for its
length. The interval combines an exact one for healthy runs with one for failures, whose effective
size comes from the scatter between runs.
"""

import math
from typing import Any

import numpy as np

from ground.astro import DAY
from ground.fate import YEAR, impact_times, is_low
from ground.shared.arrays import Floats
from sim.campaign._intervals import clopper_pearson
from sim.loop import Flight
from sim.scenario import FATE_YEARS, Mission

LIMITS = {"within_20_years": 0.01, "from_20_to_50_years": 0.05}
"""NASA's for Mars orbiters, in years from launch (NPR 8715.24 with NASA-STD-8719.27)."""

_SPANS = {"within_20_years": (0, 20), "within_50_years": (0, 50), "from_20_to_50_years": (20, 50)}
_STRATA = 16
_RISKY_LEAD = 0.5  # time-outs before the periapsis: 308 days at Mars
_RISKY_DENSITY = 5.0
_LANES = 8  # flown together, at their mean mass


def sample_failures(flight: Flight) -> list[list[float | None]]:
    """For each stratum: the day drawn, its weight, and the years from the start to any impact."""
    mission, truth = flight.mission, flight.truth
    if not truth.burns:
        return []
    start, end = mission.start_time, truth.burns[-1].end
    arrival = truth.periapsis[0] if truth.periapsis else end
    risky = min(max(arrival - _RISKY_LEAD * mission.dynamics.timeout, start), end)
    effort = np.cumsum([0, risky - start, _RISKY_DENSITY * (end - risky)])
    edges = np.interp(np.linspace(0, effort[-1], _STRATA + 1), effort, [start, risky, end])
    random = np.random.default_rng([mission.scenario.seed, flight.run or 0, _STRATA])
    times = random.uniform(edges[:-1], edges[1:])
    states = np.array([truth.history.state_at(time) for time in times.tolist()])
    hits, low = np.empty(_STRATA), is_low(mission.decades, states)
    for kind in (np.flatnonzero(low), np.flatnonzero(~low)):
        for group in (kind[first : first + _LANES] for first in range(0, len(kind), _LANES)):
            hits[group] = _impact_times(flight, states[group], times[group])
    weights = np.diff(edges) / (end - start)
    return [
        [(time - start) / DAY, weight, (hit - start) / YEAR if hit < math.inf else None]
        for time, weight, hit in zip(times.tolist(), weights.tolist(), hits.tolist(), strict=True)
    ]


def _impact_times(flight: Flight, states: Floats, times: Floats) -> Floats:
    mission, truth = flight.mission, flight.truth
    mass = min((burn.mass_kg for burn in truth.burns if burn.start < times.mean()), default=None)
    lighter = 1.0 if mass is None else mission.study.spacecraft.mass_kg / mass
    dynamics = mission.decades_from(states[0])
    dynamics = dynamics.with_radiation_scaled(truth.reflectivity_factor * lighter)
    last = min(mission.start_time + FATE_YEARS * YEAR, dynamics.end - float(np.ptp(times)))
    return impact_times(dynamics, states, times, last)


def protection_of(mission: Mission, rows: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Years count from the launch, if that is known. Only Mars has limits."""
    scenario, launched = mission.scenario, mission.scenario.start.launched
    before = 0.0 if scenario.launches or launched is None else mission.start_time - launched
    limits = LIMITS if mission.is_at_mars else {}
    risk = impact_probability(rows, scenario.campaign_failure_probability, limits, before / YEAR)
    return risk and risk | {"years_from": "launch" if scenario.launches or launched else "start"}


def impact_probability(
    rows: list[dict[str, Any]],
    failure_probability: float,
    limits: dict[str, float] = LIMITS,
    years_before: float = 0.0,
) -> dict[str, Any] | None:
    """From the runs that have a fate, which those stored by release 0.1 do not.

    The spans begin `years_before` the start of the flight.
    """
    rows = [row for row in rows if row["fate"] is not None]
    if not rows:
        return None
    result: dict[str, Any] = {"failure_probability": failure_probability, "limits": limits}
    for name, (first, last) in _SPANS.items():
        span = first - years_before, last - years_before
        healthy = np.array(
            [row["fate"] == "impact" and _within(row["fate_years"], span) for row in rows]
        )
        failed = np.array(
            [_weight(row["failures"], span, own) for row, own in zip(rows, healthy, strict=True)]
        )
        parts = [_healthy(healthy), _failed(failed)]
        shares = np.array([1 - failure_probability, failure_probability])
        mean = float(shares @ [part[0] for part in parts])
        # Each part's distance to its own limit adds in quadrature (Zou and Donner's method).
        low, high = (
            math.hypot(*(shares * [part[side] - part[0] for part in parts])) for side in (1, 2)
        )
        result |= {name: mean, f"{name}_95": [max(mean - low, 0.0), min(mean + high, 1.0)]}
        if failure_probability:
            result[f"{name}_given_failure"] = parts[1][0]
    result["limits_met"] = all(result[name] <= limit for name, limit in limits.items())
    return result


def _within(years: float | None, span: tuple[float, float]) -> bool:
    return years is not None and span[0] < years <= span[1]


def _weight(failures: list[Any], span: tuple[float, float], healthy_hit: bool) -> float:
    """Of the failures that hit. To a run with no burn, a failure makes no difference."""
    hits = (weight for _, weight, years in failures if _within(years, span))
    return float(sum(hits) if failures else healthy_hit)


def _healthy(hits: Floats) -> list[float]:
    return [float(hits.mean()), *clopper_pearson(int(hits.sum()), len(hits))]


def _failed(estimates: Floats) -> list[float]:
    """An exact interval at the number of plain runs that is as precise (Korn and Graubard)."""
    mean, runs = float(estimates.mean()), len(estimates)
    variance = float(estimates.var(ddof=1)) / runs if runs > 1 else 0.0
    effective = min(mean * (1 - mean) / variance, _STRATA * runs) if variance > 0 else runs
    return [mean, *clopper_pearson(mean * effective, effective)]
