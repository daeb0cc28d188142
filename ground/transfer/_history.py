"""Turn a solution's impulses into burns that a thruster can fly, and that arrive."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ground.astro import DAY
from ground.dynamics import Arc, Thrust
from ground.shared.arrays import Floats
from ground.transfer import _equinoctial as equinoctial
from ground.transfer._convex import Linearisation, Solution

_ARRIVED_KM, _ARRIVED_KM_S = 2.0, 1e-6
_MOST_CORRECTIONS = 12


class Burn(NamedTuple):
    """At all the thrust that there is at its start, in a direction fixed in J2000."""

    start_tdb: float
    duration_s: float
    direction: tuple[float, ...]
    thrust_n: float
    mass_kg: float
    """At its start."""
    delta_v_km_s: float


@dataclass(frozen=True, eq=False)
class History:
    burns: list[Burn]
    arcs: list[Arc]
    final_mass_kg: float
    miss: Floats
    """At the problem's end."""

    @property
    def arrives(self) -> bool:
        return (
            math.hypot(*self.miss[:3]) < _ARRIVED_KM and math.hypot(*self.miss[3:]) < _ARRIVED_KM_S
        )


def thrust_history(solution: Solution, shortest_s: float) -> History:
    """A burn a day at most, each within the duty cycle; corrected until, flown, they arrive."""
    problem, linear = solution.problem, Linearisation(solution)
    capacities, lengths = np.maximum(solution.capacities, 1e-15), np.diff(solution.edges)
    firing = solution.sizes / capacities * problem.engine.duty * lengths
    used = firing > max(3 * shortest_s, 1.0)
    used[np.argsort(-firing)[:3]] = True
    counts = np.clip(firing // max(3 * shortest_s, 1.0), 1, np.ceil(lengths / DAY)).astype(int)
    impulses, histories = solution.impulses * used[:, None], []
    sun, gm = problem.space.sun(problem.end), problem.space.sun_gm
    for _ in range(_MOST_CORRECTIONS):
        histories.append(_fly(solution, impulses / capacities[:, None], counts, shortest_s))
        if histories[-1].arrives:
            break
        ends = problem.end_state - sun + np.array([histories[-1].miss, np.zeros(6)])
        miss = equinoctial.difference(*equinoctial.to_elements(ends, gm))
        impulses[used] -= _least_change(
            linear.effects[used], impulses[used], capacities[used], miss
        )
    return min(histories, key=lambda history: math.hypot(*history.miss[:3]))


def _least_change(effects: Floats, impulses: Floats, capacities: Floats, miss: Floats) -> Floats:
    """Weighted least squares: a burn may turn freely, but grows only if it has room."""
    sizes = np.linalg.norm(impulses, axis=1)[:, None, None] + 1e-15
    along = impulses[:, :, None] * impulses[:, None, :] / sizes**2
    full = np.minimum(sizes / capacities[:, None, None], 1.0) ** 4
    weighted = sizes * (np.eye(3) - full * along) @ effects.transpose(0, 2, 1)
    change: Floats = weighted @ np.linalg.lstsq((effects @ weighted).sum(axis=0), miss, 1e-14)[0]
    return change


def _fly(solution: Solution, throttles: Floats, counts: Floats, shortest_s: float) -> History:
    problem, engine, space = solution.problem, solution.problem.engine, solution.problem.space
    time, state = problem.departure.time, problem.departure.leaving(solution.excess)[0]
    mass, dynamics, burns = problem.mass_kg, space.dynamics, []
    arcs = [Arc(time, state, dynamics)]
    for first, last, throttle, count in zip(
        solution.edges, solution.edges[1:], throttles, counts, strict=False
    ):
        size, slot = math.hypot(*throttle), (last - first) / count
        duration = min(size, 1.0) * engine.duty * slot
        for index in range(count if duration > shortest_s else 0):
            on = max(first + slot * (index + 0.5) - duration / 2, time)
            state = dynamics.advance(state, time, on) if on > time else state
            distance = space.distances(on, state)
            force, exhaust = float(engine.thrust_n(distance)), float(engine.exhaust_km_s(distance))
            thrust = Thrust(1e-3 * force / mass * throttle / size, 1e-3 * force / exhaust / mass)
            arcs.append(Arc(on, state, dynamics, thrust))
            time, kept = min(on + duration, last), 1 - thrust.relative_flow * duration
            state = dynamics.advance(state, on, time, thrust)
            way = tuple((throttle / size).tolist())
            burns.append(
                Burn(float(on), float(duration), way, force, mass, -exhaust * math.log(kept))
            )
            mass = float(mass * kept)
            dynamics = space.dynamics.with_radiation_scaled(problem.mass_kg / mass)
            arcs.append(Arc(time, state, dynamics))
    miss = dynamics.propagate(state, time, problem.end)[0, 0] - problem.end_state
    return History(burns, arcs, mass, miss)
