"""The force model and the equations of motion, for all lanes at once. Target-centred J2000."""

from ground.dynamics._lanes import (
    Lanes,
    broadcast,
    cos,
    load,
    maximum,
    sin,
    sqrt,
    store,
)
from ground.dynamics._layout import (
    CENTRE,
    ENERGY,
    GM,
    MATRIX,
    NET_GM,
    PLAIN_SIZE,
    TIME,
    Model,
    U,
    W,
    Work,
    plain,
)
from ground.dynamics._light_moons import light_moons_pull
from ground.dynamics._vectors import (
    Vector,
    cross,
    dot,
    dot4,
    ks_map,
    ks_transpose,
    load3,
    load4,
    plus,
    scaled,
    store3,
)
from ground.shared.arrays import Floats
from ground.shared.jit import inlined, kernel

# The series diverges inside the body, which a step may enter before its crash is located.
_DEEPEST_FIELD_RADIUS = 0.9
_PULL, _GRADIENT_X, _GRADIENT_YZ = plain(2, 8, 14)  # columns of Model.field


@inlined
def _tabulated(model: Model, work: Work, vector: int, x: Lanes) -> Vector:
    """One vector of the ephemeris at `x` strides from the centre of each lane's segment."""
    first = model.first_term[vector]
    value = load3(work.polynomials, 3 * first)
    for term in range(first + 1, model.first_term[vector + 1]):
        value = plus(load3(work.polynomials, 3 * term), x, value)
    return value


@inlined
def _body_axes(model: Model, work: Work, x: Lanes, time: Lanes) -> tuple[Vector, Vector, Vector]:
    """The body-fixed axes. The table holds the pole and the x axis with the steady spin removed."""
    despun = _tabulated(model, work, len(model.bodies), x)
    pole = _tabulated(model, work, len(model.bodies) + 1, x)
    angle = model.spin * time
    prime = plus(scaled(cos(angle), despun), sin(angle), cross(pole, despun))
    return prime, cross(pole, prime), pole


@kernel
def _harmonic_sums(field: Floats, order: int, column: int, r: Vector) -> Vector:
    """Three series in the normalised solid harmonics at `r` (body-fixed, in reference radii).

    Cunningham's recursion is Cartesian, so nothing is singular at the poles.
    """
    inverse = 1.0 / maximum(dot(r, r), _DEEPEST_FIELD_RADIUS**2)
    x, y, z = scaled(inverse, r)
    zero = broadcast(0.0)
    total = (zero, zero, zero)
    diagonal_re, diagonal_im = sqrt(inverse), zero
    term = 0
    for m in range(order + 1):
        if m > 0:
            diagonal_re, diagonal_im = (
                field[term, 0] * (x * diagonal_re - y * diagonal_im),
                field[term, 0] * (x * diagonal_im + y * diagonal_re),
            )
        re, im, last_re, last_im = diagonal_re, diagonal_im, zero, zero
        for n in range(m, order + 1):
            if n > m:
                a, b = field[term, 0] * z, field[term, 1] * inverse
                re, im, last_re, last_im = a * re - b * last_re, a * im - b * last_im, re, im
            c = column
            total = plus(total, re, (field[term, c], field[term, c + 1], field[term, c + 2]))
            total = plus(total, im, (field[term, c + 3], field[term, c + 4], field[term, c + 5]))
            term += 1
    return total


@inlined
def _into_axes(axes: tuple[Vector, Vector, Vector], a: Vector) -> Vector:
    return dot(axes[0], a), dot(axes[1], a), dot(axes[2], a)


@inlined
def _out_of_axes(axes: tuple[Vector, Vector, Vector], a: Vector) -> Vector:
    return plus(plus(scaled(a[0], axes[0]), a[1], axes[1]), a[2], axes[2])


@inlined
def _perturbation(model: Model, work: Work, r: Vector, x: Lanes, time: Lanes) -> Vector:
    """Every acceleration but that of the target as a point mass, km/s²."""
    zero = broadcast(0.0)
    total = (zero, zero, zero)
    for body in range(len(model.bodies)):
        place = _tabulated(model, work, body, x)
        offset = plus(r, -1.0, place)
        place2, offset2 = dot(place, place), dot(offset, offset)
        place3, offset3 = place2 * sqrt(place2), offset2 * sqrt(offset2)
        both = -1.0 / (place3 * offset3)  # one division serves the direct and indirect terms
        total = plus(total, model.bodies[body, GM] * offset3 * both, place)
        total = plus(total, model.bodies[body, NET_GM] * place3 * both, offset)
    if len(model.moons):
        total = plus(total, 1.0, light_moons_pull(model, work, r))
    if len(model.field):
        axes = _body_axes(model, work, x, time)
        fixed = scaled(1.0 / model.field_radius, _into_axes(axes, r))
        pull = _harmonic_sums(model.field, model.field_order, _PULL, fixed)
        total = plus(total, 1.0, _out_of_axes(axes, pull))
    if len(model.thrust):
        push = model.thrust
        lighter = 1.0 / (1.0 - push[3] * (time - push[4]))
        total = plus(total, lighter, (push[0], push[1], push[2]))
    return total


@inlined
def _add_tide(work: Work, out: int, weight: Lanes, offset: Vector) -> None:
    """Add a point mass's gravity gradient, times each column's δr, to the column's δv slope."""
    inverse2 = 1.0 / dot(offset, offset)
    strength = weight * inverse2 * sqrt(inverse2)
    for row in range(MATRIX, MATRIX + 36, 6):
        shift = load3(work.stage, row)
        tide = plus(scaled(3.0 * inverse2 * dot(offset, shift), offset), -1.0, shift)
        store3(work.slopes, out + row + 3, plus(load3(work.slopes, out + row + 3), strength, tide))


@kernel
def _variational_slopes(model: Model, work: Work, out: int, r: Vector, x: Lanes) -> None:
    """d/ds of the transition matrix, taken at fixed time: dt/ds times the Cartesian equations."""
    distance = sqrt(dot(r, r))
    for row in range(MATRIX, MATRIX + 36, 6):
        store3(work.slopes, out + row, scaled(distance, load3(work.stage, row + 3)))
        store3(work.slopes, out + row + 3, scaled(0.0, r))
    _add_tide(work, out, model.gm * distance, r)
    for body in range(len(model.bodies)):
        offset = plus(r, -1.0, _tabulated(model, work, body, x))
        _add_tide(work, out, model.bodies[body, NET_GM] * distance, offset)
    for row in range(0, 4 * len(model.moons), 4):  # its own tide; the rest is 1e-8 of the target's
        _add_tide(
            work, out, load(work.moons, row + 3) * distance, plus(r, -1.0, load3(work.moons, row))
        )
    if len(model.field):
        axes = _body_axes(model, work, x, load(work.stage, TIME))
        fixed = scaled(1.0 / model.field_radius, _into_axes(axes, r))
        xx, xy, xz = _harmonic_sums(model.field, model.field_order, _GRADIENT_X, fixed)
        yy, yz, zz = _harmonic_sums(model.field, model.field_order, _GRADIENT_YZ, fixed)
        gradient = ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))
        for row in range(MATRIX, MATRIX + 36, 6):
            shift = _into_axes(axes, load3(work.stage, row))
            tide = _out_of_axes(axes, _into_axes(gradient, shift))
            so_far = load3(work.slopes, out + row + 3)
            store3(work.slopes, out + row + 3, plus(so_far, distance, tide))


@inlined
def evaluate_slopes(model: Model, work: Work, out: int) -> None:
    """Write d/ds of `work.stage` to `work.slopes`, from row `out`."""
    u, w = load4(work.stage, U), load4(work.stage, W)
    time = load(work.stage, TIME)
    x = (time - load(work.control, CENTRE)) * (1.0 / model.stride)
    r, distance = ks_map(u, u), dot4(u, u)
    force = ks_transpose(u, _perturbation(model, work, r, x, time))
    half_energy, half_distance = 0.5 * load(work.stage, ENERGY), 0.5 * distance
    for i in range(4):
        store(work.slopes, out + U + i, w[i])
        store(work.slopes, out + W + i, half_energy * u[i] + half_distance * force[i])
    store(work.slopes, out + ENERGY, 2.0 * dot4(w, force))
    store(work.slopes, out + TIME, distance)
    if len(work.stage) > PLAIN_SIZE:
        _variational_slopes(model, work, out, r, x)
