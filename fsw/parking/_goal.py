"""The orbits to park in. c_kernels/lasting.c says which last, and steers toward one."""

import math

from fsw._arrays import inverse_axis, norm, skew
from fsw.formats.messages import Parking
from fsw.numerics import FlightDynamics, LastingOrbits


class Goal(LastingOrbits):
    @classmethod
    def of(cls, dynamics: FlightDynamics, time: float, parking: Parking) -> "Goal":
        constants, primary = dynamics.table.constants, dynamics.body_state(0, time)
        normal, gm = skew(primary[:3]) @ primary[3:], dynamics.table.bodies[0].gm
        rate = math.sqrt(gm * abs(inverse_axis(primary, gm)) ** 3)
        return cls(*parking, constants.gm, 2 * constants.soi, normal / norm(normal), rate)
