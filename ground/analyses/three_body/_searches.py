"""The two searches that start where the Kepler energy about the planet is zero.

At bearing ψ and distance d, the Jacobi constant C fixes the direction as ψ + π − arcsin[(C − 1 + 2μ
− 2(1 − μ)(x + 1/R)) / (2 √(2μd))].
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ground.analyses.three_body._flight import measure_stays, origin_elements
from ground.analyses.three_body._problem import Problem, curvilinear
from ground.errors import InputError
from ground.shared.arrays import Bools, Floats

CAPTURE_YEARS = 0.5
_MOST_SIDE = 2000


@dataclass(frozen=True)
class Search:
    """A map over two axes. Every column has its shape, and is NaN where nothing was flown."""

    problem: Problem
    title: str
    axes: tuple[str, str]
    columns: dict[str, Floats]
    jacobi: float | None = None

    @property
    def captured(self) -> Bools:
        """Bound for half a year unbroken, and not collided."""
        return np.asarray(
            (self.columns["stay_years"] >= CAPTURE_YEARS) & (self.columns["collided"] == 0)
        )


def zero_energy_states(
    problem: Problem, x: ArrayLike, y: ArrayLike, direction: ArrayLike
) -> Floats:
    """At (x, y) from the planet with escape speed, `direction` radians from the x axis."""
    px, py, angle = np.broadcast_arrays(x, y, direction)
    speed, zero = np.sqrt(2 * problem.mu / np.hypot(px, py)), np.zeros(px.shape)
    return curvilinear(
        np.stack([px, py, zero, speed * np.cos(angle), speed * np.sin(angle), zero], -1), 0.0
    )


def fixed_jacobi_directions(
    problem: Problem, x: ArrayLike, y: ArrayLike, jacobi: float
) -> tuple[Floats, Floats]:
    """The approaching and receding directions that give this constant; NaN where none does."""
    mu, bearing = problem.mu, np.arctan2(y, x)
    excess = jacobi - 1 + 2 * mu - 2 * (1 - mu) * np.add(x, 1 / np.hypot(np.add(x, 1), y))
    with np.errstate(invalid="ignore", divide="ignore"):
        turn = np.arcsin(excess / (2 * np.sqrt(2 * mu * np.hypot(x, y))))
    return (bearing + np.pi - turn) % (2 * np.pi), (bearing + turn) % (2 * np.pi)


def search_free_direction(
    problem: Problem, distance: float = 1.1, points: int = 180, years: float = 2.0
) -> Search:
    """Every bearing and direction on a circle of `distance` Hill radii, below C1; both ways."""
    _check(points, "distance", distance, problem)
    bearing, direction = np.meshgrid(*[np.linspace(0, 360, points, endpoint=False)] * 2)
    place = distance * problem.hill * np.exp(1j * np.radians(bearing))
    states = zero_energy_states(problem, place.real, place.imag, np.radians(direction))
    flown = problem.jacobi(states) < problem.jacobi_levels()["C1"]
    columns = {"bearing_deg": bearing, "direction_deg": direction} | _fly(
        problem, states, flown, years
    )
    columns["backward_stay_years"] = _spread(
        flown, measure_stays(problem, states[flown], -years).longest
    )
    title = f"{problem.name}, from {distance:g} Hill radii"
    return Search(problem, title, ("bearing_deg", "direction_deg"), columns)


def search_fixed_jacobi(
    problem: Problem, jacobi: float, extent: float = 3.0, points: int = 200, years: float = 2.0
) -> Search:
    """A square of ±`extent` Hill radii, each point with the approaching direction that fits."""
    _check(points, "extent", extent, problem)
    x, y = np.meshgrid(*[np.linspace(-extent, extent, points) * problem.hill] * 2)
    direction, _ = fixed_jacobi_directions(problem, x, y, jacobi)
    flown = ~np.isnan(direction) & (np.hypot(x, y) * problem.orbit_km > problem.radius_km)
    states = np.zeros((*x.shape, 6))
    states[flown] = zero_energy_states(problem, x[flown], y[flown], direction[flown])
    columns = {"x": x, "y": y, "direction_deg": np.degrees(direction)} | _fly(
        problem, states, flown, years
    )
    return Search(problem, f"{problem.name}, C = {jacobi:.10g}", ("x", "y"), columns, jacobi)


def _check(points: int, name: str, hill_radii: float, problem: Problem) -> None:
    if not 2 <= points <= _MOST_SIDE:
        raise InputError(f"points is {points}; it must be from 2 to {_MOST_SIDE} a side")
    least = problem.radius_km / problem.orbit_km / problem.hill
    if not least < hill_radii <= 20:
        raise InputError(
            f"{name} is {hill_radii:g} Hill radii; it must be above {least:.2g} and at most 20"
        )


def _spread(flown: Bools, values: ArrayLike) -> Floats:
    column = np.full(flown.shape, np.nan)
    column[flown] = values
    return column


def _fly(problem: Problem, states: Floats, flown: Bools, years: float) -> dict[str, Floats]:
    starts = states[flown]
    stays, origin = measure_stays(problem, starts, years), origin_elements(problem, starts)
    columns: dict[str, ArrayLike] = {
        "jacobi": problem.jacobi(starts),
        "stay_years": stays.longest,
        "bound_years": stays.total,
        "nearby_years": stays.nearby,
        "collided": stays.collided,
        "origin_a": origin.a,
        "origin_e": origin.e,
        "origin_argp_rad": origin.argp,
    }
    return {name: _spread(flown, values) for name, values in columns.items()}
