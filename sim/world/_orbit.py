"""The orbit that a descent ended in, from the truth alone."""

import math
from typing import NamedTuple

import numpy as np

from fsw.formats.messages import ORBIT_TOLERANCE
from ground.astro import kepler_period, semi_major_axis
from sim.scenario import Mission
from sim.world._spacecraft import TrueSpacecraft

_SAMPLES = 2000


class FinalOrbit(NamedTuple):
    """The least and greatest distance of the next revolution, and its mean angle to the equator."""

    arrived: bool
    periapsis_km: float | None = None
    apoapsis_km: float | None = None
    inclination_deg: float | None = None


def final_orbit(mission: Mission, truth: TrueSpacecraft) -> FinalOrbit:
    """With no figures, unless it ended in orbit inside the sphere of influence."""
    axis, order = float(semi_major_axis(truth.state, mission.gm)), mission.descent
    if order is None or truth.hit or truth.periapsis is None or not 0 < axis < mission.soi:
        return FinalOrbit(False)
    period = kepler_period(axis, mission.gm)
    times = np.linspace(truth.time, min(truth.time + 1.05 * period, truth.dynamics.end), _SAMPLES)
    states = truth.dynamics.propagate(truth.state, truth.time, times)[0]
    distances, normals = (
        np.linalg.norm(states[:, :3], axis=1),
        np.cross(states[:, :3], states[:, 3:]),
    )
    low, high = float(distances.min()), float(distances.max())
    sines = np.linalg.norm(np.cross(normals, mission.planes["equator"]), axis=1)
    tilt = float(np.arctan2(sines, normals @ mission.planes["equator"]).mean())
    wanted_sum = order.periapsis + order.apoapsis
    misses = (
        (low + high) / wanted_sum - 1,
        (high - low) / (high + low) - (order.apoapsis - order.periapsis) / wanted_sum,
        tilt - order.inclination_rad if order.inclination_rad >= 0 else 0.0,
    )
    arrived = bool((np.abs(misses) <= ORBIT_TOLERANCE).all())
    return FinalOrbit(arrived, low, high, math.degrees(tilt))
