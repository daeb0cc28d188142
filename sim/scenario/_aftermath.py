"""What the ground prepares for after the capture: where to park, and the decades that follow."""

import math
from functools import lru_cache

import numpy as np

from fsw.formats.messages import Parking
from ground.astro import DAY, MARS, SpiceEphemeris, equator_axes, rtn_axes
from ground.dynamics import Dynamics
from ground.errors import InputError, warn
from ground.fate import MARS_MOON_ORBITS_KM, YEAR
from ground.shared.arrays import Floats
from ground.study import Gravity, Study, System
from sim.scenario._settings import Scenario

FATE_YEARS = 50

_CLEAR_OF_MOONS, _CLEAR_OF_SURFACE = 1.28, 3.0  # times the outer moon's orbit, or the radius
# Of the sphere of influence. Much beyond the second, the Sun pulls an orbit away.
_USUAL_CEILING, _HIGHEST_CEILING = 0.52, 0.7
_ROUNDED = 1500 * DAY


def surroundings(system: System) -> tuple[dict[str, Floats], dict[str, float]]:
    """The normals of the target's orbit and equator, and the radii of its moons' orbits."""
    epoch = system.study.epoch
    planes = {"orbit": rtn_axes(system.ephemeris.states(system.primary, epoch)[0])[:, 2]}
    try:
        planes["equator"] = equator_axes(
            *SpiceEphemeris(system.kernels, system.target).pole(epoch)
        )[:, 2]
    except InputError:
        return planes, {}
    return planes, MARS_MOON_ORBITS_KM if system.target.surface_code == MARS else {}


def parking_of(scenario: Scenario, system: System) -> Parking | None:
    if scenario.after_capture != "park":
        return None
    forces, moons = system.forces, surroundings(system)[1].values()
    floor = max(
        [_CLEAR_OF_SURFACE * forces.radius, *(_CLEAR_OF_MOONS * radius for radius in moons)]
    )
    ceiling = scenario.parking_apoapsis_km or float(np.round(_USUAL_CEILING * forces.soi, -3))
    if not 2 * floor <= ceiling <= _HIGHEST_CEILING * forces.soi:
        raise InputError(
            f"parking_apoapsis_km is {ceiling:,.0f}; "
            f"for an orbit of {system.target.common_name} that lasts "
            f"it must be from {2 * floor:,.0f} to {_HIGHEST_CEILING * forces.soi:,.0f} km"
        )
    return Parking(floor, ceiling)


def decades_of(truth: System, start: float, end: float, otherwise: Dynamics) -> Dynamics:
    """Dynamics to follow any coast that begins in the flight until `FATE_YEARS` after the start."""
    study = truth.study.model_copy(update={"gravity": Gravity()})
    last = end + 2.5 * truth.forces.timeout + FATE_YEARS * YEAR
    # Rounded, so that scenarios of one study share the fit, which takes seconds.
    span = (
        math.floor((start - DAY - study.epoch) / _ROUNDED),
        math.ceil((last - study.epoch) / _ROUNDED),
    )
    try:
        return _fitted(study, span, tuple(file["sha256"] for file in truth.kernels.checksums()))
    except InputError:
        years = (otherwise.end - start) / YEAR
        warn(
            f"the kernels do not cover {FATE_YEARS} years, "
            f"so the fate is followed for only {years:.0f}"
        )
        return otherwise


@lru_cache(maxsize=4)
def _fitted(study: Study, span: tuple[int, int], _kernels: tuple[str, ...]) -> Dynamics:
    first, last = (study.epoch + count * _ROUNDED for count in span)
    return System(study).dynamics(study.epoch, (first, last))
