"""Design a transfer between given ends, with margin. Free of SPICE, so any worker can.

Every date, branch and count of turns is solved roughly, and the best few finely. For margin, plans
step down from 95% to 65% of the thrust and end ever earlier.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fsw.formats import messages
from fsw.formats.leads import LeadTimes
from ground.astro import DAY, kepler_period, rtn_axes
from ground.shared.arrays import Floats
from ground.transfer._convex import Solution, first_guesses, restart, solve
from ground.transfer._margin import Margins
from ground.transfer._problem import ANY_PRICE, Departure, Problem, Space
from ground.transfer._spacecraft import Spacecraft
from ground.uplink import Seed


class MarginPolicy(NamedTuple):
    share: float
    """Of the available thrust, that a plan may use."""
    reserve: float
    """How long before the rendezvous its burns end, in units of the margin wanted."""


FLAT_OUT, TO_THE_GATE = MarginPolicy(1.0, 0.0), MarginPolicy(1.0, -math.inf)
_LADDER = [
    MarginPolicy(*rung)
    for rung in ((0.95, 0), (0.9, 1), (0.85, 2), (0.8, 3), (0.75, 4.5), (0.65, 6))
]
USUAL = _LADDER[2]
POLICIES = (FLAT_OUT, *_LADDER)
"""From the boldest to the most cautious."""
_PRICE_OF_MARGIN = 5.0  # margin is not worth more than this many times the thrust held back
_ROUGH, _FINE = 1e-2, 2e-5


@dataclass(frozen=True, eq=False)
class Arrival:
    """A seed capture, perhaps taken to another epoch as the spacecraft's corrector will."""

    seed: Seed
    epoch: float

    @property
    def is_exact(self) -> bool:
        return self.epoch == self.seed.orbit.epoch

    def periapsis(self, space: Space) -> Floats:
        """A capture keeps roughly the same place in the frame that turns with the Sun."""
        if self.is_exact:
            return self.seed.state
        axes = rtn_axes(space.sun(self.epoch))
        return np.asarray(self.seed.in_rtn.reshape(2, 3) @ axes.T).ravel()


@dataclass(frozen=True, eq=False)
class Design:
    arrival: Arrival
    solution: Solution
    policy: MarginPolicy
    keeps_margin: bool = False
    """Known to, by the ground's own linear model."""

    def uplink(self) -> messages.Transfer:
        """The plan in one packet."""
        solution, problem = self.solution, self.solution.problem
        start = problem.departure.time
        edges = np.linspace(start, problem.last_burn, messages.MOST_PLAN_WINDOWS + 1)
        orbit = self.arrival.seed.orbit
        return messages.Transfer.of(
            (orbit.epoch, orbit.rp, orbit.argp, orbit.ecc, orbit.inc, orbit.raan),
            self.arrival.epoch,
            (start, problem.last_burn),
            problem.share,
            self.arrival.epoch - problem.last_burn,
            solution.impulses_between(edges),
        )


@dataclass(frozen=True, eq=False)
class Designer:
    space: Space
    spacecraft: Spacecraft
    mass_kg: float
    leads: LeadTimes
    margin: float
    """The missed-thrust margin wanted, s."""
    latest: float
    """The last epoch to which a capture may move."""

    def has_time(self, departure: Departure, epoch: float) -> bool:
        return epoch - self.leads.gate - departure.time >= self.leads.shortest_plan

    def affords(self, solution: Solution) -> bool:
        return solution.feasible and solution.propellant_kg <= self.spacecraft.propellant_kg

    def rough(
        self, departure: Departure, arrival: Arrival, policy: MarginPolicy | None = None
    ) -> Solution | None:
        """Quickly, over every likely count of turns; None if none converges."""
        if not self.has_time(departure, arrival.epoch):
            return None
        problem = self.problem(departure, arrival, policy or (USUAL if self.margin else FLAT_OUT))
        found = [
            solve(guess, _ROUGH, 20)
            for guess in first_guesses(problem, self._windows(problem, 12, 14))
        ]
        best = min(found, key=lambda solution: solution.merit, default=None)
        return best if best is not None and best.converged else None

    def fine(
        self, guess: Solution, departure: Departure, arrival: Arrival, policy: MarginPolicy
    ) -> Solution:
        lighter = self.mass_kg / guess.masses[-1]
        problem = self.problem(departure, arrival, policy, lighter)
        return solve(restart(guess, problem, self._windows(problem, 100, 50)), _FINE)

    def design(self, guess: Solution, departure: Departure, arrival: Arrival) -> Design:
        """The cheapest plan that keeps the margin; failing that, the most cautious that flies."""
        best = Design(
            arrival, self.fine(guess, departure, arrival, FLAT_OUT), FLAT_OUT, not self.margin
        )
        for policy in _LADDER if self.margin and self.affords(best.solution) else ():
            solution = self.fine(best.solution, departure, arrival, policy)
            if not self.affords(solution):
                break
            best = Design(
                arrival, solution, policy, self.margins(solution, arrival).hold(self.margin)
            )
            if best.keeps_margin:
                break
        return best

    def under(
        self, policy: MarginPolicy, guess: Solution, departure: Departure, arrival: Arrival
    ) -> Design | None:
        """A plan that passes the policy's share only where it must; None if all is too little."""
        if not self.has_time(departure, arrival.epoch):
            return None
        solution = self.fine(guess, departure, arrival, policy)
        return Design(arrival, solution, policy) if solution.within_all_thrust else None

    def redesign(self, design: Design, departure: Departure) -> Design | None:
        """To the same capture from another day, under that policy or else a bolder one."""
        arrival = design.arrival
        for policy in POLICIES[POLICIES.index(design.policy) :: -1]:
            if found := self.under(policy, design.solution, departure, arrival):
                return found
        return None

    def margins(self, solution: Solution, arrival: Arrival) -> Margins:
        delay = float(np.clip(self.latest - arrival.epoch, 0, self.leads.longest_delay))
        # Scaled up from a short delay, since the margin's model is linear.
        problem, nudge = solution.problem, 0.1 * self.leads.day
        ends = [
            self.state_on(replace(arrival, epoch=arrival.epoch + d), problem.end, 1.0)
            for d in (0, nudge)
        ]
        postponed = problem.end_state + (ends[1] - ends[0]) * delay / nudge
        return Margins(solution, self.spacecraft.propellant_kg, postponed)

    def problem(
        self, departure: Departure, arrival: Arrival, policy: MarginPolicy, lighter: float = 1.0
    ) -> Problem:
        gate, start = arrival.epoch - self.leads.gate, departure.time
        last = self.leads.last_burn(start, arrival.epoch)
        held_back = min(policy.reserve * self.margin, 0.5 * (last - start))
        last = gate if policy == TO_THE_GATE else last - held_back
        price = ANY_PRICE if policy.share == 1 else _PRICE_OF_MARGIN
        ends = departure, gate, self.state_on(arrival, gate, lighter)
        return Problem(
            self.space, self.spacecraft.engine(), self.mass_kg, *ends, last, policy.share, price
        )

    def state_on(self, arrival: Arrival, time: float, lighter: float) -> Floats:
        """The corridor's state, for a spacecraft so many times lighter than at the start."""
        dynamics = self.space.dynamics.with_radiation_scaled(lighter)
        state: Floats = dynamics.propagate(arrival.periapsis(self.space), arrival.epoch, time)[0, 0]
        return state

    def _windows(self, problem: Problem, least: int, a_turn: int) -> int:
        ends = (
            [problem.departure.time, problem.end],
            np.array([problem.departure.state, problem.end_state]),
        )
        radius = max(float(self.space.distances(*ends).mean()), 1.0)
        period = max(kepler_period(radius, self.space.sun_gm), 50 * DAY)
        return int(np.clip(a_turn * (problem.end - ends[0][0]) / period, least, 4 * least))
