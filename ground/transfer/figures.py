"""Panels of a powered flight about the Sun, for a transfer and for a run. Not public API.

Burns are rows of start, duration, thrust (N) and direction.
"""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from ground.astro import AU, DAY, EARTH, ECLIPTIC
from ground.plots import canvas
from ground.shared.arrays import Floats
from ground.study import System

if TYPE_CHECKING:
    from ground.transfer import Engine

_ARROWS = 30
_AVERAGED_OVER = 5 * DAY


def _impulse_by(times: Floats, burns: Floats) -> Floats:
    """N s delivered up to each time."""
    if not len(burns):
        return np.zeros(len(times))
    moments = np.column_stack([burns[:, 0], burns[:, 0] + burns[:, 1]]).ravel()
    totals = np.repeat(np.append(0.0, np.cumsum(burns[:, 1] * burns[:, 2])), 2)[1:-1]
    return np.asarray(np.interp(times, moments, totals))


def draw_heliocentric(
    panel: Axes, system: System, times: Floats, states: Floats, burns: Floats
) -> None:
    """The path in the ecliptic plane, thick where it thrusts, with the planets' orbits."""
    days = np.linspace(times[0], times[-1], max(int((times[-1] - times[0]) / DAY), 50))
    sun = system.ephemeris.states(system.primary, days)[:, :3]
    own = np.array([np.interp(days, times, axis) for axis in states[:, :3].T]).T

    def plane(positions: Floats) -> Floats:
        return np.asarray(((positions - sun) @ ECLIPTIC / AU)[:, :2].T)

    panel.plot(*plane(0 * sun), color=canvas.RED, linewidth=0.7, label=system.target.common_name)
    for body in system.others:
        if body.surface_code == EARTH:
            earth = system.ephemeris.states(body, days)[:, :3]
            panel.plot(*plane(earth), color=canvas.SKY, linewidth=0.7, label="Earth")
    path = plane(own)
    panel.plot(*path, color=canvas.GREY, linewidth=1, label="coast")
    level = np.gradient(_impulse_by(days, burns))
    lit = level > 0.1 * level.max()
    if lit.any():
        panel.plot(*np.where(lit, path, np.nan), color=canvas.GREEN, linewidth=3, label="thrust")
        shown = np.flatnonzero(lit)[:: max(len(days) // (2 * _ARROWS), 1)]
        nearest = np.minimum(np.searchsorted(burns[:, 0], days[shown]), len(burns) - 1)
        ways = (burns[nearest, 3:] @ ECLIPTIC)[:, :2].T
        panel.quiver(*path[:, shown], *ways, color=canvas.GREEN, scale=14, width=0.003)
    panel.plot(*path[:, 0], "ks", markersize=4, label="start")
    panel.plot(0, 0, "o", color=canvas.ORANGE)
    panel.set(xlabel="x, ecliptic (au)", ylabel="y (au)")
    panel.set_aspect("equal", adjustable="datalim")
    panel.legend(fontsize=8, loc="upper left")


def draw_thrust(
    panel: Axes, engine: "Engine", times: Floats, distances: Floats, burns: Floats
) -> None:
    """Thrust used against thrust available, both averaged over the duty cycle."""
    count = max(round((times[-1] - times[0]) / _AVERAGED_OVER), 1)
    edges = np.linspace(times[0], times[-1], count + 1)
    used = 1e3 * np.diff(_impulse_by(edges, burns)) / np.diff(edges)
    panel.stairs(
        used, (edges - times[0]) / DAY, fill=True, color=canvas.GREEN, alpha=0.6, label="used"
    )
    available = 1e3 * engine.duty * engine.thrust_n(np.interp(edges, times, distances))
    panel.plot((edges - times[0]) / DAY, available, color=canvas.BLUE, label="available")
    panel.set(
        xlabel="days from the start",
        ylabel="mean thrust (mN)",
        xlim=(0, (times[-1] - times[0]) / DAY),
    )
    panel.set_ylim(0, 1.3 * available.max())
    panel.legend(fontsize=8, ncols=3, loc="upper right")
