"""Conventional arrivals to compare with: a flyby, and the insertion burn that capture avoids."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ground.analyses.three_body._flight import encounter, propagate
from ground.analyses.three_body._problem import AU_KM, Problem
from ground.astro import kepler_period
from ground.errors import InputError
from ground.shared.arrays import Floats


def insertion_delta_v(problem: Problem, excess_km_s: float, rp_km: ArrayLike, ecc: float) -> Floats:
    """km/s, at periapsis, from a hyperbola to an ellipse of eccentricity `ecc`."""
    circular2 = problem.mu * problem.gm / np.asarray(rp_km, dtype=float)
    return np.asarray(np.sqrt(excess_km_s**2 + 2 * circular2) - np.sqrt((1 + ecc) * circular2))


def compare_insertion(
    problem: Problem, departure: float, ecc: float = 0.95, specific_impulse_s: float = 250.0
) -> dict[str, float]:
    """The least insertion burn after a Hohmann transfer from `departure` orbit radii.

    A ballistic capture saves this. The cost of reaching either arrival is left out.
    """
    if not (0 < departure < math.inf and 0 <= ecc < 1 and 0 < specific_impulse_s < math.inf):
        raise InputError(
            "the departure radius and specific impulse must be positive, and ecc from 0 to below 1"
        )
    excess = problem.speed_km_s * abs(1 - math.sqrt(2 * departure / (1 + departure)))
    best = 2 * problem.mu * problem.gm * (1 - ecc) / ((1 + ecc) * max(excess, 1e-9) ** 2)
    rp = max(problem.radius_km, min(best, highest_periapsis_km(problem, ecc)))
    delta_v = 1e3 * float(insertion_delta_v(problem, excess, rp, ecc))
    return {
        "excess_speed_km_s": excess,
        "rp_km": rp,
        "delta_v_m_s": delta_v,
        "propellant_over_final_mass": math.expm1(
            min(delta_v / (9.80665 * specific_impulse_s), 700)
        ),
    }


def highest_periapsis_km(problem: Problem, ecc: float) -> float:
    """The apoapsis is then on the Hill sphere."""
    return problem.hill * problem.orbit_km * (1 - ecc) / (1 + ecc)


def flyby(problem: Problem, offset_km: float, perihelion_km: float = AU_KM) -> dict[str, float]:
    """Meet the planet at the aphelion of an ellipse that would pass `offset_km` outside it.

    Gives the least altitude, the Jacobi constant, and the elements one period after perihelion.
    """
    near, far = perihelion_km / problem.orbit_km, 1 + offset_km / problem.orbit_km
    if not 0 < near < min(1 - 2 * problem.hill, far) < 2 * far < 4:
        raise InputError(
            "the perihelion must be well inside the planet's orbit, and the offset small beside it"
        )
    gm, a = 1 - problem.mu, (near + far) / 2
    period = kepler_period(a, gm)
    rate = math.sqrt(gm * (2 / near - 1 / a)) / near
    start = [near - 1, period / 2 - math.pi, 0.0, 0.0, rate - 1, 0.0]
    after = problem.elements(propagate(problem, start, period)[0, 0])
    return {
        "altitude_km": float(encounter(problem, start, period).lowest[0]) - problem.radius_km,
        "jacobi": float(problem.jacobi(start)),
        "a_after": float(after.a),
        "e_after": float(after.e),
    }
