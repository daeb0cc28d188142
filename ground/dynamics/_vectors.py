"""Small vectors as tuples, and the Kustaanheimo-Stiefel map. Components are floats or lanes."""

from typing import Any, TypeAlias

from ground.dynamics._lanes import load, store
from ground.shared.arrays import Floats
from ground.shared.jit import inlined

Vector: TypeAlias = tuple[Any, Any, Any]
Spinor: TypeAlias = tuple[Any, Any, Any, Any]


@inlined
def dot(a: Vector, b: Vector) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def dot4(a: Spinor, b: Spinor) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def scaled(factor: Any, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def plus(a: Vector, factor: Any, b: Vector) -> Vector:
    """a + factor * b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def load3(array: Floats, row: int) -> Vector:
    return load(array, row), load(array, row + 1), load(array, row + 2)


@inlined
def load4(array: Floats, row: int) -> Spinor:
    return load(array, row), load(array, row + 1), load(array, row + 2), load(array, row + 3)


@inlined
def store3(array: Floats, row: int, a: Vector) -> None:
    store(array, row, a[0])
    store(array, row + 1, a[1])
    store(array, row + 2, a[2])


@inlined
def lane3(array: Floats, row: int, lane: int) -> Vector:
    return array[row, lane], array[row + 1, lane], array[row + 2, lane]


@inlined
def lane4(array: Floats, row: int, lane: int) -> Spinor:
    return array[row, lane], array[row + 1, lane], array[row + 2, lane], array[row + 3, lane]


@inlined
def ks_map(u: Spinor, w: Spinor) -> Vector:
    """L(u) w. The position is L(u) u and the velocity 2 L(u) u' / r."""
    return (
        u[0] * w[0] - u[1] * w[1] - u[2] * w[2] + u[3] * w[3],
        u[1] * w[0] + u[0] * w[1] - u[3] * w[2] - u[2] * w[3],
        u[2] * w[0] + u[3] * w[1] + u[0] * w[2] + u[1] * w[3],
    )


@inlined
def ks_transpose(u: Spinor, a: Vector) -> Spinor:
    """L(u)ᵀ a."""
    return (
        u[0] * a[0] + u[1] * a[1] + u[2] * a[2],
        u[0] * a[1] - u[1] * a[0] + u[3] * a[2],
        u[0] * a[2] - u[2] * a[0] - u[3] * a[1],
        u[3] * a[0] - u[2] * a[1] + u[1] * a[2],
    )
