"""What the kernels are handed: the model's constants, and the rows of their workspace.

The independent variable is s, with dt = r ds. The state is in Kustaanheimo-Stiefel variables,
in which Kepler motion is a harmonic oscillator and periapsis needs no small steps. Times are
seconds from the epoch of the fit.
"""

import threading
from typing import NamedTuple, cast

import numpy as np

from ground.shared.arrays import Floats, Ints

LANES = 8


def plain(*values: int) -> list[int]:
    """Constants that Numba types alike; it compiles a kernel anew for each Python integer."""
    return cast(list[int], list(np.array(values, dtype=np.int64)))


class Model(NamedTuple):
    """Every constant of the dynamics. Passed as an argument, so compiled code holds none."""

    gm: float
    radius: float
    soi: float
    timeout: float
    tolerance: float
    stride: float  # spacing of the segments; each reaches one stride either side of its centre
    first_centre: float
    polynomials: Floats  # (segment, 3 * term): x, y, z of each term, highest power first
    first_term: Ints  # of each vector: the bodies, then two axes if there is a gravity field
    bodies: Floats  # (body, column): see below
    field: Floats  # (term, column): see `GravityField`; no rows when the field is off
    field_order: int
    field_radius: float
    spin: float  # rad/s
    thrust: Floats  # acceleration (3), mass flow / mass, and the time at which both hold
    moons: Floats  # (moon, column): light moons on precessing ellipses; see below


# Columns of Model.bodies. NET_GM is the pull on the spacecraft, less radiation pressure.
GM, NET_GM, IMPACT_RADIUS, TOP_SPEED = range(4)
# Those of Model.moons have the same four, then these. An angle is followed by its rate, and the
# axes of its Laplace plane are three rows of three.
AXIS, ECCENTRICITY, TILT_COS, TILT_SIN, ANOMALY = range(4, 9)
ARGUMENT, NODE, AXES, MOON_COLUMNS = 10, 12, 14, 23
MOST_MOONS = 2

# Rows of a state: u, du/ds, Kepler energy, time; then optionally six columns of the
# Cartesian transition matrix, one after another.
U, W, ENERGY, TIME, MATRIX = plain(0, 4, 8, 9, 10)
PLAIN_SIZE, VARIATIONAL_SIZE = 10, 46

STAGES = 16  # 12 for a step and 4 more to interpolate it
INTERPOLANT_TERMS = 7

# Rows of Work.control.
STEP, NEXT_STEP, ACCEPTED, DIRECTION, SEGMENT, CENTRE, ATTEMPTS = range(7)

# How a leg ends.
RUNNING, STABLE, ESCAPE, CRASH, MOON_CRASH, ACROBATIC, STALLED, OUT_OF_SPAN = plain(*range(8))


class Work(NamedTuple):
    """Scratch space: each array has one column a lane."""

    state: Floats
    trial: Floats  # the end of the step being tried
    stage: Floats
    slopes: Floats  # (stage * size + component)
    interpolant: Floats  # (term * size + component)
    polynomials: Floats  # each lane's current ephemeris segment, so no stage gathers
    control: Floats
    notes: Floats  # for the classifier
    moons: Floats  # for each light moon: x, y, z and the GM that is felt
    job: Ints  # the orbit in each lane, or -1
    cursor: Ints  # for the driver


NOTE_ROWS = 20


_kept = threading.local()


def allocate(model: Model, size: int) -> Work:
    """A clean workspace for states of `size` components, good until this thread's next call."""
    shape = size, model.polynomials.shape[1]
    if getattr(_kept, "shape", None) != shape:
        _kept.shape, (_kept.memory, _kept.work) = shape, _lay_out(*shape)
    work: Work = _kept.work
    _kept.memory.fill(0.0)
    work.control[SEGMENT], work.job[:], work.cursor[:] = -1, -1, 0
    return work


def _lay_out(size: int, polynomials: int) -> tuple[Floats, Work]:
    """Aligned to cache lines."""
    rows = [size, size, size, STAGES * size, INTERPOLANT_TERMS * size]
    rows += [polynomials, ATTEMPTS + 1, NOTE_ROWS, 4 * MOST_MOONS]
    memory = np.zeros((sum(rows) + 1) * LANES)
    offset = -memory.ctypes.data % 64 // 8
    table = memory[offset : offset + sum(rows) * LANES].reshape(-1, LANES)
    ends = np.cumsum(rows).tolist()
    parts = [table[end - n : end] for n, end in zip(rows, ends, strict=True)]
    return memory, Work._make([*parts, np.full(LANES, -1), np.zeros(LANES, dtype=np.int64)])
