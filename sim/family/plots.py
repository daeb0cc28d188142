"""A family in the manner of Figures 5 to 8 and 10 of Merisio and Topputo (2022)."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ground.astro import DAY, ECLIPTIC, format_epoch
from ground.plots import canvas
from ground.shared.words import counted
from ground.study import Orbit, System
from sim.family._family import FamilyResult, Member

_SHOWN = 6


def plot_family(family: FamilyResult) -> Figure:
    """Periapses over the capture sets; orbits; distance; energy; and the solar gravity gradient."""
    system, seed_epoch = System(family.study), family.study.epoch
    forces, members = system.forces, family.members
    figure = Figure(figsize=(12, 11), layout="constrained")
    layout = ["AAABBB", "CCCDDD", "012345"]
    panels = figure.subplot_mosaic([list(row) for row in layout], height_ratios=[5, 3, 2])
    path = (np.array([member.state[:3] for member in members]) @ ECLIPTIC / forces.radius)[:, :2]
    reach = 1.25 * np.abs(path).max()
    panels["A"].plot(*path.T, "k.-", linewidth=0.5, markersize=2, label="family")

    picks = np.unique(np.linspace(0, len(members) - 1, _SHOWN).round().astype(int))
    for place, (index, colour) in enumerate(zip(picks, mpl.color_sequences["tab10"], strict=False)):
        member = members[index]
        label = f"{(member.epoch_tdb - seed_epoch) / DAY:+.0f} d"
        _draw_set(panels["A"], system, member, colour)
        panels["A"].plot(*path[index], "^", color=colour, markeredgecolor="k", label=label)
        orbit = Orbit(
            family.study.model_copy(update={"epoch": member.epoch_tdb}), member.rp, member.argp
        )
        times, states = orbit.trajectory()
        x, y, _ = (states[:, :3] @ ECLIPTIC / forces.radius).T
        canvas.draw_legs(panels["B"], x, y, times >= member.epoch_tdb, colour, linewidth=0.7)
        canvas.draw_histories(
            panels["C"],
            panels["D"],
            times,
            states,
            member.epoch_tdb,
            forces.gm,
            forces.radius,
            colour,
        )
        tide = panels[str(place)]
        canvas.draw_tide(tide, system, member.epoch_tdb, ECLIPTIC[:, :2], reach)
        canvas.draw_target(tide, "ECLIPJ2000")
        tide.plot(*path.T, "k", linewidth=0.5)
        tide.plot(*path[index], "^", color=colour, markeredgecolor="k")
        tide.set_aspect("equal", adjustable="box")
        tide.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="", ylabel="")
        tide.set_title(f"gravity gradient, {label}", size=9)
    for place in range(len(picks), _SHOWN):
        panels[str(place)].set_axis_off()

    soi = forces.soi / forces.radius
    canvas.draw_target(panels["A"], "ECLIPJ2000")
    canvas.draw_target(panels["B"], "ECLIPJ2000", soi)
    canvas.draw_thresholds(panels["C"], panels["D"], soi)
    panels["A"].set_title("Periapses, over the capture set of each marked epoch", size=10)
    panels["B"].set_title("Orbits: dotted before periapsis", size=10)
    panels["A"].legend(fontsize=8)
    figure.suptitle(
        f"C{family.study.revs} family from {format_epoch(seed_epoch)}, {family.method} corrector: "
        f"{counted(len(members), 'member')} over {family.span_days:.0f} days"
    )
    return figure


def _draw_set(panel: Axes, system: System, member: Member, colour: object) -> None:
    plane = system.plane(member.epoch_tdb)
    radii = np.linspace(max(0.6 * member.rp, 1.01 * plane.radius), 1.6 * member.rp, 110)
    rp, argp = np.meshgrid(radii, member.argp + np.linspace(-25, 25, 200))
    inside = plane.captured(rp, argp)
    x, y, _ = (plane.states(rp[inside], argp[inside])[:, :3] @ ECLIPTIC / plane.radius).T
    panel.plot(x, y, ".", color=colour, markersize=1.5, alpha=0.5, zorder=1, rasterized=True)
