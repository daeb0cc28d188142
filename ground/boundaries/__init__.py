"""Where a set ends and why: Lyapunov fields, bisection and strainlines (after Manzi 2019)."""

from ground.boundaries._bisection import bisect
from ground.boundaries._lyapunov import LyapunovField, lyapunov_field
from ground.boundaries._plots import plot_boundary, plot_lyapunov
from ground.boundaries._sections import Section
from ground.boundaries._strainlines import trace_boundary
from ground.boundaries._strategies import compare_strategies

__all__ = [
    "LyapunovField",
    "Section",
    "bisect",
    "compare_strategies",
    "lyapunov_field",
    "plot_boundary",
    "plot_lyapunov",
    "trace_boundary",
]
