"""The figures of one run."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fsw.formats import table
from fsw.formats.events import Event
from ground.astro import DAY, ECLIPTIC, periapsis_states, rtn_axes
from ground.plots import canvas
from ground.shared.arrays import Floats
from ground.study import System
from sim.loop import Flight
from sim.report._html import PANEL, Picture

_SHADED_FAULTS = {
    "missed_thrust": ("thrust out", canvas.RED),
    "blackout": ("blackout", canvas.GREY),
}


def new_panel(**labels: str) -> tuple[Figure, Axes]:
    figure, (panel,) = canvas.new_figure(size=PANEL)
    # Working out a layout would take longer than the flight, and fixed margins line up the panels.
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.16, right=0.94, bottom=0.13, top=0.95)
    panel.set(**labels)
    return figure, panel


def days_of(flight: Flight, times: Any) -> Floats:
    days: Floats = (np.asarray(times, dtype=float) - flight.mission.start_time) / DAY
    return days


def timed_panel(flight: Flight, ylabel: str) -> tuple[Figure, Axes]:
    last = float(days_of(flight, flight.truth.time))
    figure, panel = new_panel(xlabel="days from the start", ylabel=ylabel)
    for kind, (label, colour) in _SHADED_FAULTS.items():
        for index, fault in enumerate(f for f in flight.faults if f.kind == kind):
            span = fault.day, fault.day + (fault.days or 0)
            panel.axvspan(
                *span, color=colour, alpha=0.15, linewidth=0, label=None if index else label
            )
    panel.set_xlim(0, last)
    return figure, panel


def _arrival(flight: Flight) -> float:
    return flight.truth.periapsis[0] if flight.truth.periapsis else flight.truth.time


def paths(flight: Flight, system: System, times: Floats, states: Floats) -> list[Picture]:
    mission, name = flight.mission, system.target.common_name
    after = times >= _arrival(flight)
    axes = rtn_axes(system.ephemeris.states(system.primary, times))
    x, y, _ = np.einsum("nij,ni->jn", axes, states[:, :3]) / 1e6
    far, panel = new_panel(
        xlabel="along the orbit (million km)", ylabel="away from the Sun (million km)"
    )
    canvas.draw_legs(panel, y, x, after)
    lit = np.searchsorted(times, [burn.start for burn in flight.truth.burns if burn.delta_v > 1e-4])
    panel.plot(y[lit], x[lit], ".", color=canvas.GREEN, markersize=5, label="burns")
    panel.plot(y[0], x[0], "ks", markersize=4, label="start")
    panel.legend(fontsize=8)

    near, panel = new_panel()
    x, y, _ = (states[:, :3] @ ECLIPTIC / mission.radius).T
    distance, soi = np.hypot(x, y), mission.soi / mission.radius
    shown = distance <= max(3.5 * soi, 1.5 * distance.min())
    canvas.draw_legs(
        panel, np.where(shown, x, np.nan), np.where(shown, y, np.nan), after, linewidth=1.1
    )
    canvas.draw_target(panel, "ECLIPJ2000", soi)
    return [
        Picture(far, f"The true path, in a frame that turns with {name} about the Sun."),
        Picture(near, f"Near {name}. The dashed circle is its sphere of influence."),
    ]


def histories(flight: Flight, times: Floats, states: Floats) -> list[Picture]:
    mission = flight.mission
    (first, distance), (second, energy) = new_panel(), new_panel()
    canvas.draw_histories(
        distance, energy, times, states, _arrival(flight), mission.gm, mission.radius
    )
    canvas.draw_thresholds(distance, energy, mission.soi / mission.radius)
    energy.set_yscale("symlog", linthresh=0.1)
    return [
        Picture(first, "Distance from the centre. SOI is the sphere of influence, R the surface."),
        Picture(second, "Kepler energy. Below zero the orbit is bound."),
    ]


def burns(flight: Flight) -> list[Picture]:
    first, panel = timed_panel(flight, "Δv so far (m/s)")
    flown = np.array([(b.start, 1e3 * b.delta_v) for b in flight.truth.burns]).reshape(-1, 2)
    days = days_of(flight, [flight.mission.start_time, *flown[:, 0], flight.truth.time])
    panel.step(
        days, np.cumsum([0, *flown[:, 1], 0]), where="post", color=canvas.BLUE, label="delivered"
    )
    panel.legend(fontsize=8)

    second, panel = timed_panel(flight, "Δv still planned (m/s)")
    plans = [report for report in flight.reports if report.event is Event.PLAN_ACCEPTED]
    costs = [report.arguments["delta_v_m_s"] for report in plans]
    panel.plot(
        days_of(flight, [r.time for r in plans]), costs, "o-", markersize=3, color=canvas.BLUE
    )
    panel.set_yscale("symlog", linthresh=0.1)
    panel.set_ylim(bottom=0)
    pictures = [Picture(first, "Δv delivered.")]
    return pictures + [Picture(second, "Each plan that passed validation.")] * bool(plans)


def choices(flight: Flight, system: System) -> list[Picture]:
    chosen = [report for report in flight.reports if report.event is Event.TARGET_CHOSEN]
    if not chosen:
        return []
    original = flight.mission.original_epoch
    first, panel = new_panel(
        xlabel="capture epoch (days from the first plan)", ylabel="estimated Δv (m/s)"
    )
    members: list[Any] = []
    for report in flight.reports:
        values: dict[str, Any] = report.arguments
        if report.event is Event.MEMBER_FOUND:
            members.append(((values["epoch"] - original) / DAY, values["delta_v_m_s"]))
        elif report.event is Event.TARGET_CHOSEN:
            label = f"search of day {days_of(flight, report.time):.0f}"
            (line,) = panel.plot(*np.array(sorted(members)).T, "o-", markersize=3, label=label)
            panel.axvline((values["epoch"] - original) / DAY, color=line.get_color(), linestyle=":")
            members = []
    panel.legend(fontsize=8)

    second, panel = new_panel(xlabel="argument of periapsis (°)", ylabel="periapsis radius (km)")
    last: dict[str, Any] = chosen[-1].arguments
    sides = np.array(
        [[last[f"{side}_{axis}"] for axis in ("rp", "argp")] for side in ("across", "along")]
    )
    log_rp, turn = (np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]]) @ sides).T
    panel.fill(
        last["argp"] + np.degrees(turn),
        last["rp"] * np.exp(log_rp),
        color=canvas.SKY,
        alpha=0.4,
        label="patch",
    )
    aims: list[dict[str, Any]] = [
        r.arguments
        for r in flight.reports
        if r.event is Event.PLAN_ACCEPTED and r.time >= chosen[-1].time
    ]
    angles = [(aim["argp"] - last["argp"] + 180) % 360 - 180 + last["argp"] for aim in aims]
    panel.plot(
        angles,
        [aim["rp"] for aim in aims],
        ".-",
        color=canvas.BLUE,
        linewidth=0.5,
        label="aim of each plan",
    )
    if flight.truth.periapsis is not None:
        rp, argp = _achieved(flight, system)
        angle = (argp - last["argp"] + 180) % 360 - 180 + last["argp"]
        panel.plot(angle, rp, "*", color=canvas.RED, markersize=11, label="achieved")
    panel.legend(fontsize=8)
    return [
        Picture(first, "The family members that each search costed. Dotted lines mark its choice."),
        Picture(
            second,
            "The patch of captures behind the last corridor, with the aims and the true periapsis.",
        ),
    ]


def _achieved(flight: Flight, system: System) -> tuple[float, float]:
    """The true periapsis as (rp, argp), in the plane that the flight side aimed in."""
    assert flight.truth.periapsis is not None
    time, state = flight.truth.periapsis
    plane = min(table.decode(flight.mission.table).seeds, key=lambda seed: abs(seed.epoch - time))
    axes = rtn_axes(system.ephemeris.states(system.primary, time)[0])
    node, ahead = periapsis_states(1.0, axes, 1.0, [0, 90], 0.0, plane.inc, plane.raan)[:, :3]
    return math.hypot(*state[:3]), math.degrees(math.atan2(state[:3] @ ahead, state[:3] @ node))


def work(flight: Flight) -> list[Picture]:
    figure, panel = timed_panel(flight, "force evaluations in the cycle")
    rows = flight.telemetry
    counts, limit = [row.evaluations for row in rows], rows[-1].evaluation_limit
    panel.vlines(
        days_of(flight, [row.time for row in rows]), 1, counts, color=canvas.BLUE, linewidth=0.8
    )
    panel.axhline(limit, color=canvas.RED, linestyle="--", label="budget")
    panel.set(yscale="log", ylim=(1, 30 * limit))
    panel.legend(fontsize=8, ncols=3)
    return [Picture(figure, f"The busiest cycle used {max(counts):,} of the {limit:,} allowed.")]
