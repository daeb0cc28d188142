"""Figures of a database's sets."""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ground.astro import DAY, format_epoch, periapsis_states
from ground.database import Database, OrbitSet, as_database, query
from ground.errors import InputError
from ground.plots import canvas
from ground.study import System

_MOST_CELLS = 2_000_000
_ENDS = {
    "X": ("escape", canvas.PALE),
    "K": ("crash", canvas.RED),
    "M": ("moon crash", canvas.PURPLE),
    "D": ("acrobatic", canvas.ORANGE),
    "F": ("step underflow", "black"),
    "W": ("stable", canvas.SKY),
}


def _members(source: Database, name: str, epoch_index: int) -> Any:
    epoch = source.epoch(epoch_index)
    return query(source, name, after=epoch, before=epoch)


def _cells(source: Database, rows: Any, **style: Any) -> PolyCollection:
    """Each point as its own cell of the polar grid, so that refined points show their size."""
    if len(rows) > _MOST_CELLS:
        raise InputError(
            f"that is {len(rows):,} points and a figure holds {_MOST_CELLS:,}; pick a smaller set"
        )
    grid, rows = source.study.grid, rows.sort_by("level")
    half = 0.5 / 3.0 ** rows["level"].to_numpy()[:, None]
    rp = rows["rp"].to_numpy()[:, None] + half * grid.rp_step * np.array([-1, 1, 1, -1])
    argp = rows["argp"].to_numpy()[:, None] + half * grid.argp_step * np.array([-1, -1, 1, 1])
    corners = np.stack(canvas.plane_xy(rp, argp, source.radius_km), axis=-1)
    return PolyCollection(list(corners), edgecolors="face", rasterized=True, **style)


def plot_set(
    database: Database | Path | str,
    orbit_set: str | None = "capture",
    *,
    epoch_index: int = 0,
    colour: Literal["class", "regularity"] = "regularity",
    gradient: bool = False,
) -> Figure:
    """A set in its orbital plane; None draws the whole grid by class.

    `gradient` adds streamlines of the primary's gravity gradient.
    """
    source = as_database(database)
    study, epoch = source.study, source.epoch(epoch_index)
    figure, (panel,) = canvas.new_figure(size=(6.8, 6.0))
    chosen = None if orbit_set is None else OrbitSet.parse(orbit_set, study)
    if chosen is None or colour == "class" or chosen.kind not in "WCE":
        _draw_classes(panel, source, chosen, epoch_index)
    else:
        rows = _members(source, str(chosen), epoch_index).sort_by("level")
        cells = _cells(source, rows, array=rows["regularity_tu"].to_numpy() / 1e3, linewidths=0.5)
        panel.add_collection(cells)
        if len(rows):
            figure.colorbar(cells, label="regularity S (1000 time units)", shrink=0.85)
        else:
            panel.text(0.5, 0.8, "the set is empty", ha="center", transform=panel.transAxes)
    reach = 1.04 * study.grid.rp_max / source.radius_km
    if gradient:
        system = System(study)
        edges = periapsis_states(1.0, system.axes(epoch), 1.0, [0, 90], 0, study.inc, study.raan)
        canvas.draw_tide(panel, system, epoch, edges[:, :3].T, reach)
    canvas.draw_target(panel, f"orbital plane in {study.frame}")
    panel.set_aspect("equal", adjustable="box")
    title = f"{chosen or 'Classes'} at {source.target}, {format_epoch(epoch)}"
    panel.set(xlim=(-reach, reach), ylim=(-reach, reach), title=title)
    return figure


def _draw_classes(panel: Axes, source: Database, chosen: OrbitSet | None, epoch_index: int) -> None:
    points = source.points(epoch_index).sort_by("level")
    if chosen is not None:
        points = points.filter(chosen.holds(points))
    ends = points["forward"].to_numpy().astype("U1")
    revs = source.study.revs
    some = (points["forward_revs"].to_numpy() > 0) & (ends == "X")
    groups = {name: (ends == letter, colour) for letter, (name, colour) in _ENDS.items()}
    groups |= {"escape after W1": (some, "#A8C8A0")}
    groups[f"stable, W{revs}"] = groups.pop("stable")
    groups[f"capture, C{revs}"] = OrbitSet("C", revs).holds(points), "#00264D"
    colours = np.empty(len(points), dtype=object)
    for members, colour in groups.values():
        colours[members] = colour
    panel.add_collection(_cells(source, points, facecolors=colours.tolist(), linewidths=0.15))
    keys = [Patch(color=c, label=name) for name, (_, c) in groups.items() if (colours == c).any()]
    if keys:
        panel.legend(
            handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=3, frameon=False
        )


def plot_regularity(
    database: Database | Path | str, orbit_set: str = "capture", *, epoch_index: int = 0
) -> Figure:
    """Regularity S against periapsis radius, beside the Kepler period of the same periapsis."""
    source = as_database(database)
    rows, study = _members(source, orbit_set, epoch_index), source.study
    chosen = OrbitSet.parse(orbit_set, study)
    if "regularity_tu" not in rows.column_names:
        raise InputError(
            f"set {chosen} makes no revolutions, so it has no regularity; use a W or C set"
        )
    figure, (panel,) = canvas.new_figure(size=(6.4, 4.4))
    radii, regularity = rows["rp"].to_numpy() / source.radius_km, rows["regularity_tu"].to_numpy()
    panel.plot(
        radii, regularity, ".", markersize=3, color=canvas.BLUE, label=str(chosen), rasterized=True
    )
    span = np.linspace(study.grid.rp_min, study.grid.rp_max, 200) / source.radius_km
    kepler = 2 * math.pi * (span / (1 - study.ecc)) ** 1.5
    panel.plot(span, kepler, "--", color=canvas.GREY, linewidth=1, label="Kepler period")
    if len(rows):
        panel.plot(
            radii[0], regularity[0], "^", color=canvas.RED, label=f"least, {regularity[0]:,.0f}"
        )
        panel.set_ylim(0, 1.3 * regularity.max())
    title = f"Regularity at {source.target}, {format_epoch(source.epoch(epoch_index))}"
    panel.set(xlabel="periapsis radius (radii)", ylabel="regularity S (time units)", title=title)
    panel.legend()
    return figure


def plot_capture_ratio(database: Database | Path | str) -> Figure:
    """Captures over grid points, against epoch."""
    source = as_database(database)
    epochs, revs = source.info()["epochs"], source.study.revs
    figure, (panel,) = canvas.new_figure(size=(6.4, 4.4))
    days = [(row["epoch_tdb"] - source.epoch(0)) / DAY for row in epochs]
    colours = canvas.BLUE, canvas.ORANGE, canvas.GREEN
    for n, colour in zip(sorted({1, math.ceil(revs / 2), revs}), colours, strict=False):
        ratios = [100 * row["counts"][f"C{n}"] / row["points"] or math.nan for row in epochs]
        panel.plot(days, ratios, "o-", markersize=4, color=colour, label=f"C{n}")
    panel.set(
        xlabel=f"days from {format_epoch(source.epoch(0))}",
        ylabel="capture ratio (% of the grid)",
        yscale="log" if epochs[0]["counts"]["C1"] else "linear",
        title=f"Capture ratio at {source.target}",
    )
    panel.legend()
    return figure
