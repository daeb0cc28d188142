"""Where, inside one lane's step, a quantity reaches a level."""

from ground.dynamics._layout import ENERGY, TIME, U, W, Work, plain
from ground.dynamics._stepper import interpolate
from ground.dynamics._vectors import Spinor, dot, dot4, ks_map, lane3
from ground.shared.jit import kernel

# Quantities besides the rows ENERGY and TIME. SIDE is r·n, with n in the notes at PLANE_NORMAL.
DISTANCE, RADIAL_RATE, SIDE = plain(-1, -2, -3)
PLANE_NORMAL = 0


@kernel
def spinor_at(work: Work, lane: int, row: int, fraction: float) -> Spinor:
    return (
        interpolate(work, lane, row, fraction),
        interpolate(work, lane, row + 1, fraction),
        interpolate(work, lane, row + 2, fraction),
        interpolate(work, lane, row + 3, fraction),
    )


@kernel
def value_at(work: Work, lane: int, quantity: int, fraction: float) -> float:
    if quantity in (ENERGY, TIME):
        return interpolate(work, lane, quantity, fraction)
    u = spinor_at(work, lane, U, fraction)
    if quantity == DISTANCE:
        return float(dot4(u, u))
    if quantity == RADIAL_RATE:
        return float(dot4(u, spinor_at(work, lane, W, fraction)))
    return float(dot(ks_map(u, u), lane3(work.notes, PLANE_NORMAL, lane)))


@kernel
def locate(work: Work, lane: int, quantity: int, level: float, until: float) -> float:
    """The fraction of the step, in [0, until], at a bracketed crossing (Anderson-Björck)."""
    a, b = 0.0, until
    at_a = value_at(work, lane, quantity, a) - level
    at_b = value_at(work, lane, quantity, b) - level
    if at_a * at_b >= 0.0:  # the crossing is at an end, to rounding
        return a if abs(at_a) < abs(at_b) else b
    for _ in range(60):
        c = b - at_b * (b - a) / (at_b - at_a)
        at_c = value_at(work, lane, quantity, c) - level
        if at_c == 0.0 or abs(c - b) < 1e-14:
            return c
        if at_c * at_b < 0.0:
            a, at_a = b, at_b
        else:
            shrink = 1.0 - at_c / at_b
            at_a *= shrink if shrink > 0.0 else 0.5
        b, at_b = c, at_c
    return b
