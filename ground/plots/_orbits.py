"""Figures of single orbits and of corridors."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ground.astro import DAY, ECLIPTIC, format_epoch, rotating_positions
from ground.database import Database, as_database, query
from ground.errors import InputError
from ground.exchange import STATE_COLUMNS
from ground.plots import canvas
from ground.shared.words import counted
from ground.study import Orbit, System

_CORRIDOR_ORBITS = 60


def plot_orbit(orbit: Orbit) -> Figure:
    """The orbit in inertial and rotating frames, with its distance and energy."""
    system, forces, result = orbit.system, orbit.system.forces, orbit.classification
    times, states = orbit.trajectory()
    figure, (inertial, rotating, distance, energy) = canvas.new_figure(
        2, 2, (10, 8.4), height_ratios=[3, 2]
    )
    after, soi = times >= orbit.epoch, forces.soi / forces.radius
    x, y, _ = (states[:, :3] @ ECLIPTIC / forces.radius).T
    canvas.draw_legs(inertial, x, y, after, linewidth=1.1)
    canvas.draw_target(inertial, "ECLIPJ2000", soi)
    inertial.legend()

    x, y, _ = rotating_positions(states[:, :3], system.ephemeris.states(system.primary, times)).T
    canvas.draw_legs(rotating, x, y, after, linewidth=1.1)
    hill = (forces.gm / 3 / system.primary.gm) ** (1 / 3)
    rotating.plot([-hill, hill], [0, 0], "+", color=canvas.GREY)
    rotating.plot(0, 0, "o", color=canvas.TARGET, markersize=3)
    for name, place in (("L1", -hill), ("L2", hill)):
        rotating.annotate(name, (place, 0), (0, 5), textcoords="offset points", ha="center", size=8)
    primary = system.primary.common_name
    rotating.set(xlabel=f"x, rotating ({primary} at −1)", ylabel="y (separations)")
    rotating.set_aspect("equal", adjustable="datalim")

    canvas.draw_histories(distance, energy, times, states, orbit.epoch, forces.gm, forces.radius)
    canvas.draw_thresholds(distance, energy, soi)
    figure.suptitle(
        f"{system.target.common_name}, {format_epoch(orbit.epoch)}: rp {orbit.rp:.0f} km, "
        f"argp {orbit.argp:g}°, {result.backward} and {result.forward}"
    )
    return figure


def plot_corridor(
    database: Database | Path | str, *, epoch_index: int = 0, lead_days: float | None = None
) -> Figure:
    """The captures flown back `lead_days`: around the primary, and as the target sees them."""
    source = as_database(database)
    system, epoch = System(source.study), source.epoch(epoch_index)
    lead = max(source.study.lead_days) if lead_days is None else lead_days
    if not 0 < lead <= 10_000:
        raise InputError(f"the lead is {lead} days; it must be above 0 and at most 10,000")
    rows = query(source, after=epoch, before=epoch).to_pylist()
    if not rows:
        raise InputError(f"there is no capture at {format_epoch(epoch)}; choose another epoch")
    times = epoch - DAY * lead * np.linspace(0, 1, 300) ** 1.5
    dynamics, primary = (
        system.dynamics(epoch, (times[-1], epoch)),
        system.ephemeris.states(system.primary, times),
    )
    figure, (around, beside) = canvas.new_figure(1, 2, (11, 5.4))
    for branch, colour in (("interior", canvas.BLUE), ("exterior", canvas.RED)):
        members = [row for row in rows if row["branch"] == branch]
        for index, row in enumerate(members[:: 1 + len(members) // _CORRIDOR_ORBITS]):
            state = [row[name] for name in STATE_COLUMNS]
            positions = dynamics.propagate(state, epoch, times)[0, :, :3]
            label = None if index else f"{branch}, {counted(len(members), 'capture')}"
            line: dict[str, Any] = {"color": colour, "linewidth": 0.5, "alpha": 0.6, "label": label}
            around.plot(*((positions - primary[:, :3]) @ ECLIPTIC / 1e6).T[:2], **line)
            beside.plot(*rotating_positions(positions, primary).T[:2], **line)
    x, y, _ = (-primary[:, :3] @ ECLIPTIC / 1e6).T
    around.plot(x, y, "k--", linewidth=0.8, label=source.target)
    around.plot(x[0], y[0], "ko", 0, 0, "k*", markersize=6)
    around.set(
        xlabel=f"x, ECLIPJ2000 from the {system.primary.common_name} (million km)",
        ylabel="y (million km)",
    )
    around.set_aspect("equal", adjustable="datalim")
    around.legend(loc="center", bbox_to_anchor=(0.5, 0.68), frameon=False)
    beside.plot(0, 0, "ko")
    beside.set(xlabel=f"x, rotating ({system.primary.common_name} at −1)", ylabel="y (separations)")
    figure.suptitle(
        f"C{source.study.revs} corridors over the {lead:g} days to {format_epoch(epoch)}"
    )
    return figure
