"""What flies: it sees only table bytes and packets, and needs only NumPy and the C kernels.

The public API is the names below, `fsw.formats` and `fsw.limits`; docs/api.md has examples. The
other sub-packages are internal.
"""

from fsw.capture import (
    Capture,
    Corridor,
    Failure,
    Family,
    classify,
    confirm,
    correct,
    find_capture,
    grow_family,
    synthesise_corridor,
)
from fsw.executive import FlightComputer
from fsw.formats.table import Periapsis
from fsw.numerics import FlightDynamics, Job, NumericsError, finish

__all__ = [
    "Capture",
    "Corridor",
    "Failure",
    "Family",
    "FlightComputer",
    "FlightDynamics",
    "Job",
    "NumericsError",
    "Periapsis",
    "classify",
    "confirm",
    "correct",
    "find_capture",
    "finish",
    "grow_family",
    "synthesise_corridor",
]
