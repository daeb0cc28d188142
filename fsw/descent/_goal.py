"""The orbit to descend to, and the ways of weighing the law in c_kernels/descent.c."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from fsw._arrays import Floats, inverse_axis, norm, skew
from fsw.formats.messages import ORBIT_TOLERANCE, Camera, Descent
from fsw.formats.table import Constants
from fsw.guidance import KEEP_OUT, GuidanceInput
from fsw.numerics import DescentLaw, Elements, FlightDynamics

LOWEST_PERIAPSIS = 1.15
"""Radii: room above the keep-out for the errors of a descent."""
HIGHEST_APOAPSIS = 0.25
"""SOI radii: beyond that, the Sun moves an orbit by more than the tolerance in a revolution."""

_AIM = 0.25  # of the tolerance; the rest is for navigation's errors
_UNDER_GOAL = 0.6  # of the goal's periapsis: the law's floor, if that clears the surface
_WIDE_FLOOR = 10.0  # radii: the floor of a wide orbit, for which fewest failures go on to hit
_MOST_DOUBT = 0.05  # of the distance, 1σ
_SPARE_PAUSE = 1.05


class Policy(NamedTuple):
    haste: float
    """The price of time, as a share of the Δv that the thruster could give in it."""
    eccentricity_weight: float
    inclination_weight: float
    hurry_beyond: float
    """SOI radii. Toward this apoapsis it coasts ever less, lest the Sun pull it away."""


POLICIES = (
    Policy(0.25, 1.0, 8.0, 3.0),
    Policy(0.15, 1.5, 10.0, 2.5),
    Policy(0.25, 2.5, 1.5, 3.0),
    Policy(0.1, 0.6, 3.0, 2.5),
)
"""The first is flown until they have all been flown ahead."""


@dataclass(frozen=True)
class Goal:
    order: Descent
    camera: Camera | None = None

    def law(self, dynamics: FlightDynamics, policy: Policy, share: float = _AIM) -> DescentLaw:
        """It stops within a `share` of the tolerance."""
        (low, high, tilt, _), table = self.order, dynamics.table
        axis, radius = (low + high) / 2, table.constants.radius
        of_axis, *others = (share * tolerance for tolerance in ORBIT_TOLERANCE)
        floor = max(KEEP_OUT * radius, min(_UNDER_GOAL * low, _WIDE_FLOOR * radius))
        return DescentLaw(
            orbit=Elements(axis, (high - low) / (high + low), max(tilt, 0.0)),
            tolerance=Elements(of_axis * axis, *others),
            eccentricity_weight=policy.eccentricity_weight,
            inclination_weight=policy.inclination_weight * (tilt >= 0 and table.figure is not None),
            floor=floor,
            wide_floor=_WIDE_FLOOR * radius,
            haste=policy.haste,
            hurry_beyond=policy.hurry_beyond * table.constants.soi,
        )

    def is_met(self, dynamics: FlightDynamics, states: Floats, share: float = 1.0) -> bool:
        return self.law(dynamics, POLICIES[0], share).is_met(dynamics, states)

    def is_in_sight(self, now: GuidanceInput) -> bool:
        """After a blind pass the estimate may be of quite another orbit, and tells no way."""
        size = max(norm(now.state[:3]), self.order.apoapsis)
        return bool(now.covariance[:3, :3].trace() < (_MOST_DOUBT * size) ** 2)

    def pauses(self, period: float) -> tuple[float, float]:
        """The longest spell of burns, and the pause for a sighting that follows it."""
        if self.camera is None:
            return 0.0, 0.0
        return period / (self.camera.most + 1), _SPARE_PAUSE * self.camera.duration_s


def is_within_bounds(constants: Constants, order: Descent) -> bool:
    is_clear = order.periapsis >= LOWEST_PERIAPSIS * constants.radius
    return is_clear and order.apoapsis <= HIGHEST_APOAPSIS * constants.soi


def held_by_the_bulge(dynamics: FlightDynamics, now: GuidanceInput) -> tuple[float, float] | None:
    """The apsides of an orbit that lasts because J2 turns it faster than the Sun can stretch it."""
    table, r, v = dynamics.table, now.state[:3], now.state[3:]
    gm, primary = table.constants.gm, norm(dynamics.body_state(0, now.time)[:3])
    oblateness = abs(table.figure.oblateness) if table.figure else 0.0
    laplace = (oblateness * gm / table.bodies[0].gm * primary**3) ** 0.2
    if (inverse := inverse_axis(now.state, gm)) * laplace < 1:
        return None
    spread = math.sqrt(max(1 - norm(skew(r) @ v) ** 2 * inverse / gm, 0.0))
    low, high = (1 - spread) / inverse, (1 + spread) / inverse
    return (low, high) if low > KEEP_OUT * table.constants.radius else None
