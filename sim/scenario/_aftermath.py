"""What follows the capture: where to park or descend, and the decades after that."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from fsw.descent import HIGHEST_APOAPSIS, LOWEST_PERIAPSIS
from fsw.formats.messages import Descent, Parking
from ground.astro import DAY, MARS, body_code, kepler_period, rtn_axes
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
_MARS_SPIN = math.radians(350.891982443297) / DAY  # IAU 2015
_REVOLUTIONS_A_CYCLE = 5  # more would be flown blind, and pass the count of one propagation
_ROUNDED = 1500 * DAY


def surroundings(system: System) -> tuple[dict[str, Floats], dict[str, float]]:
    """The normals of the target's orbit and equator, and the radii of its moons' orbits."""
    epoch = system.study.epoch
    planes = {"orbit": rtn_axes(system.ephemeris.states(system.primary, epoch)[0])[:, 2]}
    try:
        planes["equator"] = system.pole(epoch)
    except InputError:
        return planes, {}
    return planes, MARS_MOON_ORBITS_KM if system.target.surface_code == MARS else {}


def parking_of(scenario: Scenario, system: System) -> Parking | None:
    """A descent has one too, to fall back on."""
    if scenario.after_capture == "coast":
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


def descent_of(scenario: Scenario, system: System) -> Descent | None:
    """With no reserve yet. An orbit that the flight software could not fly to is refused."""
    if scenario.after_capture != "descend" or (orbit := scenario.orbit) is None:
        return None
    forces, name = system.forces, system.target.common_name
    if orbit.name and system.target.surface_code != MARS:
        raise InputError(f"an areostationary orbit is of Mars; for {name}, give the apsides")
    stationary = (forces.gm / _MARS_SPIN**2) ** (1 / 3)
    low, high = orbit.periapsis_km or stationary, orbit.apoapsis_km or stationary
    if low < (least := LOWEST_PERIAPSIS * forces.radius):
        hint = f" (an altitude of {low:,.0f} km is {low + forces.radius:,.0f})"
        raise InputError(
            f"orbit.periapsis_km is {low:,.0f}, which is too low: it is measured from the centre "
            f"of {name}{hint}, and must be {math.ceil(least):,} or more to leave room for errors"
        )
    if high > (most := HIGHEST_APOAPSIS * forces.soi):
        raise InputError(
            f"orbit.apoapsis_km is {high:,.0f}, where the Sun keeps reshaping an orbit; set it to "
            f'{math.floor(most):,} or less, or set after_capture = "park"'
        )
    period = kepler_period((low + high) / 2, forces.gm) / DAY
    if scenario.cycle_days > (longest := _REVOLUTIONS_A_CYCLE * period):
        raise InputError(
            f"the orbit is too low for a cycle of {scenario.cycle_days:g} days, since it goes "
            f"around in {24 * period:.3g} hours; set cycle_days to "
            f"{math.floor(100 * longest) / 100:g} or less, or choose a higher orbit"
        )
    tilt = 0.0 if orbit.name else orbit.inclination_deg
    return Descent(low, high, -1.0 if tilt is None else math.radians(tilt))


def true_system(modelled: System, scenario: Scenario) -> System:
    """With what the flight model lacks. A descent to Mars feels J2 at least."""
    with modelled.kernels.in_use():
        known = {body.surface_code for body in (modelled.target, *modelled.others)}
        extra = [name for name in scenario.truth.extra_bodies if body_code(name) not in known]
    gravity, at_mars = scenario.truth.gravity, modelled.target.surface_code == MARS
    if scenario.after_capture == "descend" and at_mars and not (gravity.degree or gravity.file):
        gravity = Gravity(degree=2, order=0)
    changes = {"perturbers": (*modelled.study.perturbers, *extra), "gravity": gravity}
    return System(modelled.study.model_copy(update=changes))


def decades_of(truth: System, start: float, end: float, otherwise: Dynamics) -> Dynamics:
    """Dynamics to follow any coast that begins in the flight until `FATE_YEARS` after the start."""
    try:
        return _over_decades(truth, {"gravity": Gravity()}, start, end)
    except InputError:
        years = (otherwise.end - start) / YEAR
        warn(
            f"the kernels do not cover {FATE_YEARS} years, "
            f"so the fate is followed for only {years:.0f}"
        )
        return otherwise


def low_decades_of(truth: System, start: float, end: float) -> Dynamics | None:
    """The same for a low orbit, which feels the primary and J2, and goes around very often."""
    field = truth.study.gravity
    bulge = field.model_copy(update={"degree": 2, "order": 0}) if field.degree else field
    others = tuple(name for name in truth.study.perturbers if str(name).lower() in ("sun", "10"))
    try:
        return _over_decades(truth, {"gravity": bulge, "perturbers": others}, start, end).rough()
    except InputError:
        return None


def _over_decades(truth: System, changes: dict[str, Any], start: float, end: float) -> Dynamics:
    study = truth.study.model_copy(update=changes)
    last = end + 2.5 * truth.forces.timeout + FATE_YEARS * YEAR
    # Rounded, so that scenarios of one study share the fit, which takes seconds.
    span = (
        math.floor((start - DAY - study.epoch) / _ROUNDED),
        math.ceil((last - study.epoch) / _ROUNDED),
    )
    return _fitted(study, span, tuple(file["sha256"] for file in truth.kernels.checksums()))


@lru_cache(maxsize=8)
def _fitted(study: Study, span: tuple[int, int], _kernels: tuple[str, ...]) -> Dynamics:
    first, last = (study.epoch + count * _ROUNDED for count in span)
    return System(study).dynamics(study.epoch, (first, last))
