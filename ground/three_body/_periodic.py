"""Periodic orbits about L1 and L2, in the barycentric rotating frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from ground.errors import InputError
from ground.shared.arrays import Floats
from ground.three_body import _rotating as rotating
from ground.three_body._continuation import Branch, Point
from ground.three_body._corrector import Kind
from ground.three_body._problem import Problem

_MOST_ORBITS = 100_000
_SMALLEST = 1e-3  # of a family's length: its first member has no size, and so no period to find


@dataclass(frozen=True, eq=False)
class PeriodicOrbits:
    """Members of one family, a row each. Each state is in the xz plane, with ẋ = 0."""

    problem: Problem
    kind: Kind
    point: Point
    states: Floats
    periods: Floats

    @cached_property
    def jacobi(self) -> Floats:
        """The textbook constant, which is μ² more than that of `Problem.jacobi`."""
        return rotating.jacobi(self.problem, self.states)

    @cached_property
    def monodromy(self) -> Floats:
        return rotating.transition(self.problem, self.states, self.periods[:, None])[1][:, 0]

    @cached_property
    def stability(self) -> Floats:
        """(|λ| + 1/|λ|) / 2 for the largest eigenvalue of the monodromy matrix."""
        largest = np.abs(np.linalg.eigvals(self.monodromy)).max(axis=1)
        return np.asarray((largest + 1 / largest) / 2)

    def paths(self, samples: int = 200) -> Floats:
        """States (orbit, sample, 6) once round."""
        times = np.outer(self.periods, np.linspace(0, 1, samples))
        return rotating.flow(self.problem, self.states, times)

    def as_json(self, row: int = 0) -> dict[str, Any]:
        return {
            "state": self.states[row].tolist(),
            "period": float(self.periods[row]),
            "jacobi": float(self.jacobi[row]),
            "stability": float(self.stability[row]),
            "monodromy": self.monodromy[row].tolist(),
        }


@dataclass(frozen=True)
class Family:
    """The part of a family between two Jacobi constants. Halos are northern unless `south`."""

    _branch: Branch
    point: Point
    _lengths: tuple[float, float]
    south: bool = False

    @classmethod
    def between(
        cls,
        problem: Problem,
        kind: Kind,
        point: Point,
        lowest: float,
        highest: float = np.inf,
        south: bool = False,
    ) -> "Family":
        """It starts from its smallest member if `highest` is above that."""
        if kind not in get_args(Kind) or point not in get_args(Point):
            raise InputError("the family is lyapunov, halo or vertical, and the point L1 or L2")
        if south and kind != "halo":
            raise InputError("only halo orbits have a southern family; leave out `south`")
        if not lowest <= highest:
            raise InputError("the lowest Jacobi constant is above the highest; swap them")
        branch = Branch.trace(problem, kind, point, lowest)
        last = branch.length_at(lowest)
        return cls(branch, point, (max(branch.length_at(highest), _SMALLEST * last), last), south)

    def spread(self, count: int) -> PeriodicOrbits:
        """Evenly along it, from the smallest."""
        if not 1 <= count <= _MOST_ORBITS:
            raise InputError(f"count is {count}; it must be from 1 to {_MOST_ORBITS:,}")
        return self.at(np.linspace(0, 1, count))

    def at(self, shares: ArrayLike) -> PeriodicOrbits:
        """From 0 at its smallest orbit to 1 at its largest."""
        lengths = np.interp(np.atleast_1d(np.asarray(shares, dtype=float)), [0, 1], self._lengths)
        return self._orbits(self._branch.members(lengths))

    def _orbits(self, unknowns: Floats) -> PeriodicOrbits:
        corrector = self._branch.corrector
        states, periods = corrector.states(unknowns), corrector.periods(unknowns)
        if (corrector.kind, self.point) == ("lyapunov", "L1"):
            # JPL's catalogue starts these on the planet's side.
            halfway = rotating.flow(corrector.problem, states, periods[:, None] / 2)[:, 0]
            states[:, [0, 4]] = halfway[:, [0, 4]]
        states[:, 2] *= -1 if self.south else 1
        return PeriodicOrbits(corrector.problem, corrector.kind, self.point, states, periods)


def periodic_orbit(
    problem: Problem, kind: Kind, point: Point, jacobi: float, south: bool = False
) -> PeriodicOrbits:
    """The first member of the family, counted from its smallest, with this textbook constant."""
    family = Family.between(problem, kind, point, jacobi, south=south)
    return family._orbits(family._branch.members(np.array(family._lengths[1:]), np.array([jacobi])))
