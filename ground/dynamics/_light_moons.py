"""Moons too light to matter from afar. They are placed only for the lanes that are near them.

The target's GM includes theirs, and its centre is the barycentre. So what is left to add falls as
the fourth power of the distance, and it fades out between two and three times the moon's.
"""

import math

from ground.dynamics._lanes import Lanes, load, sqrt, store
from ground.dynamics._layout import (
    ANOMALY,
    ARGUMENT,
    AXES,
    AXIS,
    ECCENTRICITY,
    GM,
    LANES,
    NODE,
    TILT_COS,
    TILT_SIN,
    TIME,
    Model,
    U,
    Work,
)
from ground.dynamics._vectors import Vector, dot, dot4, lane4, load3, plus, scaled, store3
from ground.shared.arrays import Floats
from ground.shared.jit import inlined, kernel

_FADES, _GONE = 2.0, 3.0


@kernel
def moon_place(moon: Floats, time: float) -> Vector:
    """To second order in the eccentricity."""
    e, anomaly = moon[ECCENTRICITY], moon[ANOMALY] + moon[ANOMALY + 1] * time
    cos, sin = math.cos(anomaly), math.sin(anomaly)
    distance = moon[AXIS] * (1.0 - e * cos + (e * sin) ** 2)
    angle = anomaly + e * sin * (2.0 + 2.5 * e * cos) + moon[ARGUMENT] + moon[ARGUMENT + 1] * time
    node = moon[NODE] + moon[NODE + 1] * time
    along, up = distance * math.cos(angle), distance * math.sin(angle)
    cos, sin, ahead = math.cos(node), math.sin(node), up * moon[TILT_COS]
    x, y, z = cos * along - sin * ahead, sin * along + cos * ahead, up * moon[TILT_SIN]
    return (
        moon[AXES] * x + moon[AXES + 1] * y + moon[AXES + 2] * z,
        moon[AXES + 3] * x + moon[AXES + 4] * y + moon[AXES + 5] * z,
        moon[AXES + 6] * x + moon[AXES + 7] * y + moon[AXES + 8] * z,
    )


@kernel
def light_moons_pull(model: Model, work: Work, r: Vector) -> Vector:
    """It leaves each moon's place, and the GM felt, in `work.moons`."""
    total, inverse2 = scaled(0.0, r), 1.0 / dot(r, r)
    inverse3 = inverse2 * sqrt(inverse2)
    for index in range(len(model.moons)):
        moon, row, felt = model.moons[index], 4 * index, False
        store3(work.moons, row, scaled(0.0, r))
        store(work.moons, row + 3, 0.0 * inverse2)
        for lane in range(LANES):
            u = lane4(work.stage, U, lane)
            left = min((_GONE - dot4(u, u) / moon[AXIS]) / (_GONE - _FADES), 1.0)
            if left > 0.0 and work.job[lane] >= 0:
                place, felt = moon_place(moon, work.stage[TIME, lane]), True
                for axis in range(3):
                    work.moons[row + axis, lane] = place[axis]
                work.moons[row + 3, lane] = moon[GM] * left**3 * (10.0 - left * (15.0 - 6.0 * left))
        if felt:
            total = plus(
                total,
                load(work.moons, row + 3),
                _beyond_its_mass(load3(work.moons, row), r, inverse2, inverse3),
            )
    return total


@inlined
def _beyond_its_mass(place: Vector, r: Vector, inverse2: Lanes, inverse3: Lanes) -> Vector:
    """For unit GM: its pull, less that from the barycentre, and the target's recoil from it."""
    offset = plus(place, -1.0, r)
    offset2 = dot(offset, offset)
    recoil = plus(scaled(1.0 + 3.0 * dot(r, place) * inverse2, r), -1.0, place)
    return plus(scaled(inverse3, recoil), 1.0 / (offset2 * sqrt(offset2)), offset)
