"""Lambert's problem by Izzo's method (2015), for GM = 1, as a kernel for other kernels."""

import math
from typing import TypeAlias

from ground.shared.jit import inlined, kernel

Vector: TypeAlias = tuple[float, float, float]

_ROUNDS, _CONVERGED = 15, 1e-6  # the step after that one is its fourth power
_NEAR_PARABOLA = 0.02
_NONE = (math.nan, math.nan, math.nan)


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _size(a: Vector) -> float:
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@inlined
def _mix(p: float, a: Vector, q: float, b: Vector) -> Vector:
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@kernel
def _time(x: float, y: float, shape: float, turns: int) -> float:
    eta, room = y - shape * x, 1.0 - x * x
    if turns == 0 and abs(x - 1.0) < _NEAR_PARABOLA:
        # Battin's hypergeometric series, where the closed form is 0/0.
        z, term, total = 0.5 * (1.0 - shape - x * eta), 1.0, 1.0
        for k in range(14):
            term *= z * (3.0 + k) / (2.5 + k)
            total += term
        return 0.5 * (4.0 / 3.0 * total * eta**3 + 4.0 * shape * eta)
    root = math.sqrt(abs(room))
    angle = math.atan2(eta * root, x * y + shape * room) if room > 0.0 else math.asinh(eta * root)
    return ((angle + turns * math.pi) / root - x + shape * y) / room


@inlined
def _first_guess(shape: float, time: float, turns: int, right: bool) -> float:
    if turns > 0:
        ratio = 8.0 * time / (turns * math.pi) if right else (turns + 1) * math.pi / (8.0 * time)
        power = math.exp(2.0 / 3.0 * math.log(ratio))
        return (power - 1.0) / (power + 1.0)
    slowest = math.acos(shape) + shape * math.sqrt(1.0 - shape * shape)
    parabolic = 2.0 / 3.0 * (1.0 - shape**3)
    if time < parabolic:
        return 2.5 * parabolic * (parabolic - time) / (time * (1.0 - shape**5)) + 1.0
    exponent = 2.0 / 3.0 if time > slowest else math.log(2.0) / math.log(slowest / parabolic)
    return math.exp(exponent * math.log(slowest / time)) - 1.0


@kernel
def _solve(shape: float, time: float, turns: int, right: bool) -> float:
    """Householder's iteration for x; NaN if that many turns do not fit in the time."""
    x, rest = _first_guess(shape, time, turns, right), 1.0 - shape * shape
    for _ in range(_ROUNDS):
        room = 1.0 - x * x
        if not (x > -1.0 and (turns == 0 or room > 0.0)):
            break
        y = math.sqrt(1.0 - shape * shape * room)
        now, cube = _time(x, y, shape, turns), (shape / y) ** 3
        first = (3.0 * now * x - 2.0 + 2.0 * cube * x * y * y) / room
        second = (3.0 * now + 5.0 * x * first + 2.0 * rest * cube) / room
        third = (7.0 * x * second + 8.0 * first - 6.0 * rest * cube * (shape / y) ** 2 * x) / room
        miss = now - time
        step = miss * (first * first - 0.5 * miss * second)
        step /= first * (first * first - miss * second) + third * miss * miss / 6.0
        x -= step
        if abs(step) < _CONVERGED and abs(miss) < 1e3 * _CONVERGED * max(abs(first), 1.0):
            return x
    return math.nan


@kernel
def lambert(
    start: Vector, end: Vector, time: float, turns: int, right: bool
) -> tuple[Vector, Vector]:
    """The velocities at both ends of the arc that goes anticlockwise about z; NaN if none does.

    With whole `turns` there are two such arcs, and `right` takes the one of larger x.
    """
    r1, r2, chord = _size(start), _size(end), _size(_mix(1.0, end, -1.0, start))
    half, normal = 0.5 * (r1 + r2 + chord), _cross(start, end)
    way = 1.0 if normal[2] >= 0.0 else -1.0
    shape, scaled = way * math.sqrt(max(1.0 - chord / half, 0.0)), time * math.sqrt(2.0 / half**3)
    if not scaled > turns * math.pi:
        return _NONE, _NONE
    x = _solve(shape, scaled, turns, right)
    y, gamma = math.sqrt(1.0 - shape * shape * (1.0 - x * x)), math.sqrt(0.5 * half)
    rho, less, more = (r1 - r2) / chord, shape * y - x, shape * y + x
    along = way * gamma * math.sqrt(1.0 - rho * rho) * (y + shape * x) / _size(normal)
    return (
        _mix(gamma * (less - rho * more) / r1**2, start, along / r1**2, _cross(normal, start)),
        _mix(-gamma * (less + rho * more) / r2**2, end, along / r2**2, _cross(normal, end)),
    )
