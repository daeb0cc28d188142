"""Which orbits last, and which way to thrust toward one.

The Sun trades an inclined orbit's tilt for eccentricity and back over decades (Kozai and Lidov),
and swings the eccentricity every half year (evection). An orbit lasts if its periapsis clears the
floor, and its apoapsis the ceiling, at the worst of both.
"""

import math
from dataclasses import dataclass

import numpy as np

from fsw._arrays import Floats, norm, skew
from fsw.formats.messages import Parking
from fsw.numerics import FlightDynamics

_NUDGE = 1e-5  # km/s
_NUDGES = np.vstack([np.zeros(6), _NUDGE * np.eye(6)[3:]])
_EVECTION = 4.9  # peak to peak at Mars's perihelion, in units of a e √(1−e²) n_sun/n
_TILT = 2.5  # for what the secular theory leaves out, in units of a sin²i n_sun/n
_DEEPER = 0.03  # the thrust aims this share inside the limits, so that errors leave it there


@dataclass(frozen=True, eq=False)
class Goal:
    floor: float
    ceiling: float
    gm: float
    widest: float
    """Beyond this semi-major axis, osculating elements mean little."""
    normal: Floats
    """Of the target's orbit."""
    sun_rate: float
    """Its mean motion, rad/s."""

    @classmethod
    def of(cls, dynamics: FlightDynamics, time: float, parking: Parking) -> "Goal":
        constants, primary = dynamics.table.constants, dynamics.body_state(0, time)
        normal, gm = skew(primary[:3]) @ primary[3:], dynamics.table.bodies[0].gm
        rate = math.sqrt(gm * abs(2 / norm(primary[:3]) - primary[3:] @ primary[3:] / gm) ** 3)
        return cls(*parking, constants.gm, 2 * constants.soi, normal / norm(normal), rate)

    def is_met(self, states: Floats) -> bool:
        energy, momentum, _, _ = self._gaps(states, 0.0)
        return bool(max(energy.max(), momentum.max()) <= 0)

    def steering(self, states: Floats, raise_within: float) -> tuple[Floats, Floats]:
        """For each state, the Δv still needed, and the way to thrust (n, 3).

        That vector's length is the share of a burn there that counts toward the need. The
        periapsis of an orbit with an apoapsis beyond `raise_within` is left to the Sun.
        """
        energy, momentum, speed, apoapsis = self._gaps(states[:, None] + _NUDGES, _DEEPER)
        lowering, raising = energy / speed[:, :1], momentum / apoapsis[:, :1]
        needs = (
            np.maximum(lowering[:, :1], 0),
            np.maximum(raising[:, :1], 0) * (apoapsis[:, :1] < raise_within),
        )
        total = np.hypot(*needs) + 1e-12
        slopes = needs[0] * (lowering[:, 1:] - lowering[:, :1]) + needs[1] * (
            raising[:, 1:] - raising[:, :1]
        )
        return total[:, 0], -slopes / (_NUDGE * total)

    def _gaps(self, states: Floats, deeper: float) -> tuple[Floats, Floats, Floats, Floats]:
        """Energy too much and angular momentum too little; periapsis speed and apoapsis."""
        gm, r, v = self.gm, states[..., :3], states[..., 3:]
        r2, v2, rv = ((a * b).sum(axis=-1) for a, b in ((r, r), (v, v), (r, v)))
        distance, h2 = np.sqrt(r2), r2 * v2 - rv * rv
        energy = 0.5 * v2 - gm / distance
        axis = -0.5 * gm / np.minimum(energy, -0.5 * gm / self.widest)
        e2 = np.maximum(1 - h2 / (gm * axis), 0.0)
        h_along = ((r @ skew(self.normal).T) * v).sum(axis=-1)
        e_along = ((v2 - gm / distance) * (r @ self.normal) - rv * (v @ self.normal)) / gm
        # The greatest eccentricity of the cycle, from its two constants.
        shape = 2 * e2 - 5 * np.minimum(e_along**2, e2)
        b = 5 * np.minimum(h_along**2 / (gm * axis), 1 - e2) - 3 + shape
        worst2 = np.clip((np.sqrt(np.maximum(b * b + 12 * shape, 0.0)) - b) / 6, e2, 1.0)
        worst = np.sqrt(worst2)

        final = np.minimum(axis, 0.5 * (self.ceiling + np.maximum(axis * (1 - worst), self.floor)))
        e_final = np.minimum(worst, (self.ceiling - self.floor) / (self.ceiling + self.floor))
        tide = final * self.sun_rate * np.sqrt(final**3 / gm)
        swing = tide * (
            _EVECTION * e_final * np.sqrt(1 - e_final**2) + _TILT * (1 - h_along**2 / h2)
        )
        floor, ceiling = (1 + deeper) * (self.floor + swing), (1 - deeper) * (self.ceiling - swing)
        periapsis = np.minimum(np.maximum(axis * (1 - worst), floor), ceiling)
        apoapsis = np.maximum(axis * (1 + worst), floor)
        top = np.minimum(apoapsis, ceiling)
        least_h = np.sqrt(2 * gm * floor * top / (floor + top))
        speed = np.sqrt(2 * gm * apoapsis / (periapsis * (periapsis + apoapsis)))
        momentum = least_h - np.sqrt(gm * axis * (1 - worst2))
        return energy + gm / (ceiling + periapsis), momentum, speed, apoapsis
