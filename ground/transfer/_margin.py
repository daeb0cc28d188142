"""Missed-thrust margin: the longest outage from a date after which a capture is still in reach.

It is worked out about the plan, to first order. After the outage all the thrust may be used, up
to the gate, and the capture may move later.
"""

import math

import numpy as np

from ground.shared.arrays import Floats
from ground.transfer._cone import Freedom, allocate
from ground.transfer._convex import Linearisation, Solution
from ground.transfer._problem import ANY_PRICE

_WINDOWS, _DATES, _HALVINGS = 36, 14, 4


class Margins:
    def __init__(self, solution: Solution, propellant_kg: float, postponed: Floats) -> None:
        """`postponed` is the state at the end for the latest capture that may stand in."""
        linear, problem = Linearisation(solution), solution.problem
        self._solution, self._effects = solution, linear.effects
        self._later = linear.end_jacobian @ (postponed - problem.end_state) / 2
        self._dry_kg = problem.mass_kg - propellant_kg
        burning = np.flatnonzero(solution.sizes > 0.02 * solution.sizes.max())
        firsts = burning[np.diff(burning, prepend=-2) > 1]  # an arc's margin is often least there
        self._windows = np.union1d(burning[:: math.ceil(len(burning) / _DATES) or 1], firsts)[::-1]

    def hold(self, outage: float) -> bool:
        """Whether an outage so long can be made up, whenever it starts."""
        return all(self._recoverable(window, outage) for window in self._windows)

    def profile(self, longest: float) -> tuple[Floats, Floats]:
        """Dates in the burns, and the margin at each, s, up to `longest`."""
        windows = self._windows[::-1]
        return self._solution.edges[windows], np.array([self._margin(w, longest) for w in windows])

    def _margin(self, window: int, longest: float) -> float:
        if self._recoverable(window, longest):
            return longest
        least, step = 0.0, longest
        for _ in range(_HALVINGS):
            step /= 2
            least += step * self._recoverable(window, least + step)
        return least

    def _recoverable(self, window: int, outage: float) -> bool:
        solution, edges = self._solution, self._solution.edges
        left = np.clip((edges[1:] - edges[window] - outage) / np.diff(edges), 0, 1)
        capacities, usable = solution.capacities * left, np.flatnonzero(left)
        if len(usable) < 2:
            return False
        groups = usable[:: math.ceil(len(usable) / _WINDOWS)]
        limits = np.add.reduceat(capacities + 1e-12, groups)
        effects = (
            np.add.reduceat(self._effects * capacities[:, None, None], groups)
            / limits[:, None, None]
        )
        required = np.einsum("kij,kj->i", self._effects[window:], solution.impulses[window:])
        # The delay runs from none to all of it, which is ±1 about its middle.
        delay = Freedom(np.outer(-self._later, [1, 0, 0]), 1.0, np.zeros(3))
        found = allocate(effects, limits, required + self._later, ANY_PRICE, freedom=delay)
        if found is None or found.overload > 1e-4:
            return False
        exhaust = solution.problem.engine.exhaust_km_s(solution.distances[window:]).min()
        spent = np.linalg.norm(found.impulses, axis=1).sum()
        return bool(solution.masses[window] * math.exp(-spent / exhaust) >= self._dry_kg)
