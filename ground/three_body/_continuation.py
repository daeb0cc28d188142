"""Follow a family of periodic orbits from where it begins, by pseudo-arclength continuation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq

from ground.errors import InputError
from ground.shared.arrays import Floats
from ground.three_body._corrector import Corrector, Kind, across
from ground.three_body._problem import Problem
from ground.three_body._rotating import jacobi

Point: TypeAlias = Literal["L1", "L2"]

_FIRST_STEP, _SHORTEST_STEP, _LONGEST_STEP = 0.02, 1e-6, 0.08  # the last, of the unknowns' size
_MOST_STEPS = 800
_SHARPEST_TURN = math.cos(0.15)


class _Member(NamedTuple):
    length: float
    unknowns: Floats
    tangent: Floats
    lift: float = math.nan
    """∂ż/∂z over half a period. Where a planar orbit's is zero, the halos branch off."""


@dataclass(frozen=True)
class Branch:
    """A family from its first member, as a curve of unknowns against arclength."""

    corrector: Corrector
    curve: CubicHermiteSpline

    @classmethod
    def trace(cls, problem: Problem, kind: Kind, point: Point, level: float) -> "Branch":
        """Until its Jacobi constant first falls below `level`."""
        corrector = Corrector(problem, kind)
        members, levels, name = list[_Member](), list[float](), f"{kind} orbits about {point}"
        for member in islice(_follow(corrector, _origin(corrector, point)), _MOST_STEPS):
            members.append(member)
            levels.append(float(jacobi(problem, corrector.states(member.unknowns[None]))[0]))
            if not level < levels[0]:
                raise InputError(
                    f"the {name} begin at C = {levels[0]:.12g}; ask for a constant below that"
                )
            if levels[-1] < level:
                return cls._through(corrector, members)
        raise InputError(
            f"the {name} were followed from C = {levels[0]:.12g} down to {min(levels):.12g} and no "
            "lower; ask for a constant between those"
        )

    @classmethod
    def _through(cls, corrector: Corrector, members: list[_Member]) -> "Branch":
        lengths, unknowns, tangents, _ = map(np.array, zip(*members, strict=True))
        return cls(corrector, CubicHermiteSpline(lengths, unknowns, tangents))

    def length_at(self, level: float) -> float:
        """Of the first member with about this constant; 0 if the family begins below it."""

        def excess(lengths: Floats) -> Floats:
            states = self.corrector.states(self.curve(np.atleast_1d(lengths)))
            return jacobi(self.corrector.problem, states) - level

        last = int(np.argmax(excess(self.curve.x) < 0))
        span = self.curve.x[last - 1 : last + 1]
        return float(brentq(lambda length: excess(length)[0], *span)) if last else 0.0

    def members(self, lengths: Floats, levels: Floats | None = None) -> Floats:
        """Corrected unknowns, at these lengths or else near them with exactly these constants."""
        guesses = self.curve(lengths)
        condition = (
            across(guesses, self.curve(lengths, 1))
            if levels is None
            else self.corrector.at_jacobi(levels)
        )
        found = self.corrector.correct(guesses, condition)
        if not found.closed.all():
            raise InputError("an orbit there does not close; try a slightly different constant")
        return found.unknowns


def _follow(corrector: Corrector, member: _Member) -> Iterator[_Member]:
    step = _FIRST_STEP
    yield member
    while step > _SHORTEST_STEP:
        guess = (member.unknowns + step * member.tangent)[None]
        found = corrector.correct(guess, across(guess, member.tangent[None]))
        unknowns, tangent = found.unknowns[0], 0 * member.tangent
        if found.closed[0]:
            tangent = np.linalg.svd(found.jacobians[0])[2][-1]
        turn, moved = float(tangent @ member.tangent), np.linalg.norm(unknowns - member.unknowns)
        if abs(turn) < _SHARPEST_TURN or moved > 1.02 * step:
            step /= 2
            continue
        onward = math.copysign(1.0, turn) * tangent
        member = _Member(member.length + float(moved), unknowns, onward, found.matrices[0, 5, 2])
        yield member
        longest = _LONGEST_STEP * float(np.linalg.norm(unknowns[:-1]))
        step = min(step * (1.5 if found.rounds <= 5 else 0.8), longest)


def _origin(corrector: Corrector, point: Point) -> _Member:
    """The libration point with its linear motion, or the planar orbit from which halos branch."""
    problem = corrector.problem
    if corrector.kind == "halo":
        return _halo_origin(Corrector(problem, "lyapunov"), point)
    x = problem.lagrange_points()[point][0]
    pull = (1 - problem.mu) / (1 + x) ** 3 + problem.mu / abs(x) ** 3
    if corrector.kind == "vertical":
        unknowns = np.array([x / problem.hill, 0.0, 0.0, math.pi / (2 * math.sqrt(pull))])
        return _Member(0.0, unknowns, np.array([0.0, 0.0, -1.0, 0.0]))
    rate2 = (2 - pull + math.sqrt(9 * pull**2 - 8 * pull)) / 2
    # It starts on the side away from the planet.
    way = math.copysign(1.0, x) * np.array([1.0, -(rate2 + 1 + 2 * pull) / 2, 0.0])
    unknowns = np.array([x / problem.hill, 0.0, math.pi / math.sqrt(rate2)])
    return _Member(0.0, unknowns, way / np.linalg.norm(way))


def _halo_origin(planar: Corrector, point: Point) -> _Member:
    members = islice(_follow(planar, _origin(planar, point)), _MOST_STEPS)
    pair = next(([a, b] for a, b in pairwise(members) if a.lift * b.lift <= 0), None)
    if pair is None:
        raise InputError(f"no halo orbits branch off about {point} here; try another family")
    branch = Branch._through(planar, pair)

    def lift(length: float) -> float:
        guess, tangent = branch.curve([length]), branch.curve([length], 1)
        return float(planar.correct(guess, across(guess, tangent)).matrices[0, 5, 2])

    x, speed, time = branch.members(np.array([brentq(lift, *branch.curve.x, xtol=1e-11)]))[0]
    return _Member(0.0, np.array([x, 0.0, speed, time]), np.array([0.0, 1.0, 0.0, 0.0]))
