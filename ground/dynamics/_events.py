"""The events that classify a leg: revolution, escape, crash, moon crash and time-out.

`suspect` looks only at the ends of a step. When it finds anything, the step is interpolated
and each `find_` function returns the fraction of the step at which its event occurs, or NEVER.
"""

import math

from ground.dynamics._lanes import load, store
from ground.dynamics._layout import (
    AXIS,
    CENTRE,
    DIRECTION,
    ECCENTRICITY,
    ENERGY,
    IMPACT_RADIUS,
    PLAIN_SIZE,
    SEGMENT,
    STEP,
    TIME,
    TOP_SPEED,
    Model,
    U,
    W,
    Work,
)
from ground.dynamics._light_moons import moon_place
from ground.dynamics._roots import (
    DISTANCE,
    PLANE_NORMAL,
    RADIAL_RATE,
    SIDE,
    locate,
    spinor_at,
    value_at,
)
from ground.dynamics._stepper import LAST_STAGE
from ground.dynamics._vectors import (
    Spinor,
    cross,
    dot,
    dot4,
    ks_map,
    lane3,
    lane4,
    load3,
    load4,
    plus,
)
from ground.shared.arrays import Floats
from ground.shared.jit import inlined, kernel

NEVER = 2.0

# Rows of Work.notes, after the three of PLANE_NORMAL.
_FIRST_POSITION, _FIRST_VELOCITY = 3, 6
_LAST_HEADING, DEADLINE, LOWEST = 9, 10, 11
# Four watched values at the start of the step, then the same four at its end.
_BEFORE, _AFTER = 12, 16
_DISTANCE, _RISING, _SIDE, _ALONG = range(4)

CROSSING, ESCAPING, LOW_PASS, NEAR_MOON, LATE = 1, 2, 4, 8, 16
_CONTACT_KM = 1e-6


@kernel
def begin(model: Model, work: Work, lane: int, state: Floats) -> None:
    """Set a lane's notes for a leg that starts at `state`."""
    notes, direction = work.notes, work.control[DIRECTION, lane]
    r, v = (state[0], state[1], state[2]), (state[3], state[4], state[5])
    normal = cross(cross(r, v), r)
    for i in range(3):
        notes[PLANE_NORMAL + i, lane] = normal[i]
        notes[_FIRST_POSITION + i, lane] = r[i]
        notes[_FIRST_VELOCITY + i, lane] = v[i]
    notes[_LAST_HEADING, lane] = 1.0
    notes[DEADLINE, lane] = work.state[TIME, lane] + direction * model.timeout
    notes[LOWEST, lane] = notes[_BEFORE + _DISTANCE, lane] = math.sqrt(dot(r, r))
    # A start at periapsis, to rounding, is not a low pass worth locating.
    notes[_BEFORE + _RISING, lane] = direction * dot(r, v) + 1e-12 * math.sqrt(
        dot(r, r) * dot(v, v)
    )
    notes[_BEFORE + _SIDE, lane] = direction  # the start is not a crossing
    notes[_BEFORE + _ALONG, lane] = 1.0


@inlined
def watch(work: Work) -> None:
    """Note the watched values at the end of the step, for all lanes."""
    u, notes = load4(work.trial, U), work.notes
    r = ks_map(u, u)
    store(notes, _AFTER + _DISTANCE, dot4(u, u))
    store(notes, _AFTER + _RISING, load(work.control, DIRECTION) * dot4(u, load4(work.trial, W)))
    store(notes, _AFTER + _SIDE, dot(r, load3(notes, PLANE_NORMAL)))
    store(notes, _AFTER + _ALONG, dot(r, load3(notes, _FIRST_POSITION)))


@inlined
def carry_over(work: Work, lane: int) -> None:
    """The end of an accepted step becomes the start of the next."""
    for i in range(4):
        work.notes[_BEFORE + i, lane] = work.notes[_AFTER + i, lane]


@inlined
def _energy_peak(work: Work, lane: int) -> float:
    """Where the energy peaks inside the step, or 1."""
    direction = work.control[DIRECTION, lane]
    first: float = direction * work.slopes[ENERGY, lane]
    last: float = direction * work.slopes[LAST_STAGE * PLAIN_SIZE + ENERGY, lane]
    return first / (first - last) if first > 0.0 > last else 1.0


@inlined
def _of_moon(model: Model, body: int, column: int) -> float:
    """The light moons are numbered after the other bodies."""
    count = len(model.bodies)
    value: float = model.bodies[body, column] if body < count else model.moons[body - count, column]
    return value


@kernel
def _moon_gap(model: Model, work: Work, lane: int, body: int, u: Spinor, time: float) -> float:
    place = (0.0, 0.0, 0.0)
    if body < len(model.bodies):
        polynomial = model.polynomials[int(work.control[SEGMENT, lane])]
        x = (time - work.control[CENTRE, lane]) / model.stride
        for i in range(3 * model.first_term[body], 3 * model.first_term[body + 1], 3):
            place = plus((polynomial[i], polynomial[i + 1], polynomial[i + 2]), x, place)
    else:
        place = moon_place(model.moons[body - len(model.bodies)], time)
    offset = plus(ks_map(u, u), -1.0, place)
    return math.sqrt(dot(offset, offset)) - _of_moon(model, body, IMPACT_RADIUS)


@kernel
def _closing_bound(model: Model, work: Work, lane: int, body: int) -> float:
    """More than the gap to a moon can shrink in one whole step, km; 0 if it cannot be hit."""
    radius, notes = _of_moon(model, body, IMPACT_RADIUS), work.notes
    near = min(notes[_BEFORE + _DISTANCE, lane], notes[_AFTER + _DISTANCE, lane])
    far = max(notes[_BEFORE + _DISTANCE, lane], notes[_AFTER + _DISTANCE, lane])
    if radius == 0.0:
        return 0.0
    if body >= len(model.bodies):
        axis = _of_moon(model, body, AXIS)
        reach = axis * _of_moon(model, body, ECCENTRICITY) + radius
        was_rising, rising = (
            notes[_BEFORE + _RISING, lane] >= 0.0,
            notes[_AFTER + _RISING, lane] >= 0.0,
        )
        above = near > axis + reach and (was_rising or not rising)
        if above or (far < axis - reach and (rising or not was_rising)):
            return 0.0
    first, last = lane4(work.state, W, lane), lane4(work.trial, W, lane)
    own = 2.0 * math.sqrt(far * max(dot4(first, first), dot4(last, last)))
    bound: float = (
        1.5 * abs(work.control[STEP, lane]) * (own + far * _of_moon(model, body, TOP_SPEED))
    )
    return bound


@kernel
def near_moon(model: Model, work: Work, lane: int) -> bool:
    for body in range(len(model.bodies) + len(model.moons)):
        bound = _closing_bound(model, work, lane, body)
        if bound > 0.0:
            u, time = lane4(work.state, U, lane), work.state[TIME, lane]
            if _moon_gap(model, work, lane, body, u, time) < bound:
                return True
    return False


@inlined
def suspect(model: Model, work: Work, lane: int) -> int:
    """The events, moons aside, that the lane's step may hold."""
    notes, found = work.notes, 0
    if (notes[_BEFORE + _SIDE, lane] > 0.0) != (notes[_AFTER + _SIDE, lane] > 0.0) and (
        max(notes[_BEFORE + _ALONG, lane], notes[_AFTER + _ALONG, lane]) > 0.0
    ):
        found |= CROSSING
    if max(notes[_BEFORE + _DISTANCE, lane], notes[_AFTER + _DISTANCE, lane]) > model.soi:
        energy = max(work.state[ENERGY, lane], work.trial[ENERGY, lane])
        if _energy_peak(work, lane) < 1.0:
            energy += abs(work.slopes[ENERGY, lane] * work.control[STEP, lane])
        if energy > 0.0:
            found |= ESCAPING
    if notes[_AFTER + _DISTANCE, lane] < model.radius or (
        notes[_BEFORE + _RISING, lane] < 0.0 <= notes[_AFTER + _RISING, lane]
    ):
        found |= LOW_PASS
    if work.control[DIRECTION, lane] * (work.trial[TIME, lane] - notes[DEADLINE, lane]) > 0.0:
        found |= LATE
    return found


@kernel
def find_revolution(work: Work, lane: int) -> float:
    """A crossing of the starting half-plane in the same sense as the one before."""
    fraction = locate(work, lane, SIDE, 0.0, 1.0)
    u = spinor_at(work, lane, U, fraction)
    if dot(ks_map(u, u), lane3(work.notes, _FIRST_POSITION, lane)) <= 0.0:
        return NEVER
    along_velocity = ks_map(u, spinor_at(work, lane, W, fraction))
    heading = dot(along_velocity, lane3(work.notes, _FIRST_VELOCITY, lane))
    same_sense = heading * work.notes[_LAST_HEADING, lane] > 0.0
    work.notes[_LAST_HEADING, lane] = heading
    return fraction if same_sense else NEVER


@kernel
def find_escape(model: Model, work: Work, lane: int) -> float:
    """The first moment with positive Kepler energy outside the sphere of influence."""
    unbound = work.state[ENERGY, lane] > 0.0
    outside = work.notes[_BEFORE + _DISTANCE, lane] > model.soi
    if unbound and outside:
        return 0.0
    earliest = NEVER
    if not unbound:
        until = 1.0 if work.trial[ENERGY, lane] > 0.0 else _energy_peak(work, lane)
        if value_at(work, lane, ENERGY, until) > 0.0:
            fraction = locate(work, lane, ENERGY, 0.0, until)
            if value_at(work, lane, DISTANCE, fraction) > model.soi:
                earliest = fraction
    if not outside and work.notes[_AFTER + _DISTANCE, lane] > model.soi:
        fraction = locate(work, lane, DISTANCE, model.soi, 1.0)
        if value_at(work, lane, ENERGY, fraction) > 0.0:
            earliest = min(earliest, fraction)
    return earliest


@kernel
def find_lowest(work: Work, lane: int) -> float:
    """Where the step comes closest to the target."""
    if work.notes[_BEFORE + _RISING, lane] < 0.0 <= work.notes[_AFTER + _RISING, lane]:
        return locate(work, lane, RADIAL_RATE, 0.0, 1.0)
    return 1.0


@kernel
def find_moon_crash(model: Model, work: Work, lane: int) -> float:
    """The first contact with a moon, by advancing no farther than the gap allows."""
    earliest = NEVER
    for body in range(len(model.bodies) + len(model.moons)):
        bound, fraction = _closing_bound(model, work, lane, body), 0.0
        if bound > 0.0:
            while fraction <= min(1.0, earliest):
                u, time = spinor_at(work, lane, U, fraction), value_at(work, lane, TIME, fraction)
                gap = _moon_gap(model, work, lane, body, u, time)
                if gap < _CONTACT_KM:
                    earliest = fraction
                    break
                fraction += gap / bound
    return earliest
