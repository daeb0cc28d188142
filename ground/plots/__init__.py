"""Figures of databases and orbits. Each `plot_` function returns a Matplotlib figure."""

from ground.plots._orbits import plot_corridor, plot_orbit
from ground.plots._sets import plot_capture_ratio, plot_regularity, plot_set
from ground.plots.canvas import save_figure

__all__ = [
    "plot_capture_ratio",
    "plot_corridor",
    "plot_orbit",
    "plot_regularity",
    "plot_set",
    "save_figure",
]
