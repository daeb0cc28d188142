"""Plan the cheapest finite burns that put the spacecraft on a corridor."""

import math

import numpy as np

from fsw._arrays import DAY, Floats, norm
from fsw.capture import Corridor, periapsis_state
from fsw.formats.table import Periapsis
from fsw.guidance._allocation import Allocation
from fsw.guidance._burns import Burn, Plan, Situation
from fsw.numerics import FlightDynamics

GATE = 45 * DAY
"""No burn toward a capture comes closer than this to its periapsis."""
RENDEZVOUS = 100 * DAY  # plans reach the corridor this long before, leaving time for trims
SHORTEST_PLAN = 2 * DAY

_LATE_PLAN = 40 * DAY
_WINDOWS = 32
_DUTY = 0.85  # the rest of the thruster's time is kept for making up errors
_ROUNDS = (8, 12, 12, 1, 1, 1, 1, 1, 1, 1)  # reweightings after each relinearisation
_CONVERGED = 2e-8  # km/s, with position errors spread over the length of the plan
_NEGLIGIBLE = 3e-9  # km/s
_OVERLOAD_PENALTY = 5.0
_LARGE_BURN = 2e-3  # km/s; its errors are worth an early review
_REVIEWS = (10 * DAY, 45 * DAY)


class _Transfer:
    """Burn windows from now to the rendezvous, linearised about the flight back from it.

    Flying backward keeps the reference on the corridor near the target, where motion is least
    linear, and puts the mismatch far out, where it is most linear.
    """

    def __init__(self, dynamics: FlightDynamics, now: Situation, epoch: float) -> None:
        self._dynamics, self._now = dynamics, now
        self.end = min(epoch - GATE, max(epoch - RENDEZVOUS, now.time + _LATE_PLAN))
        span = self.end - now.time
        count = min(_WINDOWS, max(4, math.ceil(span / DAY)))
        edges = now.time + span * np.linspace(0, 1, count + 1) ** 1.4  # finer near the present
        self.middles, self.lengths = 0.5 * (edges[1:] + edges[:-1]), np.diff(edges)
        self.capacities = now.acceleration * self.lengths
        self.allocation = Allocation(_DUTY * self.capacities)
        self.scale = np.repeat([1 / span, 1.0], 3)

    def durations(self, impulses: Floats) -> Floats:
        return np.asarray(
            np.minimum(np.linalg.norm(impulses, axis=1) / self._now.acceleration, self.lengths)
        )

    def linearise(self, arrival: Floats, impulses: Floats) -> tuple[Floats, Floats]:
        """Each impulse's effect at the rendezvous, and the miss there; both scaled."""
        durations = self.durations(impulses)
        stops = self.middles[::-1, None] + durations[::-1, None] * [0.5, 0.0, -0.5]
        pushes = np.zeros((len(stops) * 3 + 1, 3))
        pushes[1::3] = pushes[2::3] = (impulses / np.maximum(durations, 1e-3)[:, None])[::-1]
        states, matrices = self._dynamics.transition(
            self.end, arrival, np.append(stops, self._now.time), pushes
        )
        to_rendezvous = self.scale[:, None] * _inverse(
            matrices[[*range(len(stops) * 3 - 2, 0, -3), -1]]
        )
        return to_rendezvous[:-1, :, 3:], to_rendezvous[-1] @ (self._now.state - states[-1])


def _inverse(matrices: Floats) -> Floats:
    """The flow is symplectic, so its inverse is a rearrangement."""
    swapped = np.roll(matrices.transpose(0, 2, 1), (3, 3), axis=(1, 2))
    swapped[:, :3, 3:] *= -1
    swapped[:, 3:, :3] *= -1
    return swapped


def estimate_cost(dynamics: FlightDynamics, now: Situation, orbit: Periapsis) -> float:
    """Roughly the Δv to reach an orbit, km/s, raised where the thruster could not keep up."""
    transfer = _Transfer(dynamics, now, orbit.epoch)
    arrival = dynamics.propagate(orbit.epoch, periapsis_state(dynamics, orbit), [transfer.end])[0]
    effects, miss = transfer.linearise(arrival, np.zeros((len(transfer.middles), 3)))
    try:
        impulses, _ = transfer.allocation.solve(effects, np.zeros((6, 2)), -miss, 25)
    except np.linalg.LinAlgError:
        return math.inf
    sizes = np.linalg.norm(impulses, axis=1)
    overload = np.maximum(sizes - _DUTY * transfer.capacities, 0).sum()
    return float(sizes.sum() + _OVERLOAD_PENALTY * overload)


def plan_burns(dynamics: FlightDynamics, now: Situation, corridor: Corridor) -> Plan | None:
    """Burns to the cheapest point of the corridor, or None if the thruster cannot get there."""
    if corridor.centre.epoch - GATE - now.time < SHORTEST_PLAN:
        return None
    transfer = _Transfer(dynamics, now, corridor.centre.epoch)
    impulses, point = np.zeros((len(transfer.middles), 3)), np.zeros(2)
    patch_effects = -transfer.scale[:, None] * corridor.sensitivity(transfer.end)
    for index, iterations in enumerate(_ROUNDS):
        effects, miss = transfer.linearise(corridor.state(point, transfer.end), impulses)
        sizes = np.linalg.norm(impulses, axis=1)
        if index and norm(miss) < _CONVERGED and iterations == 1:
            return (
                None
                if (sizes > transfer.capacities).any()
                else _plan(now, corridor, transfer, impulses, point)
            )
        required = np.einsum("kij,kj->i", effects, impulses) + patch_effects @ point - miss
        try:
            impulses, point = transfer.allocation.solve(
                effects, patch_effects, required, iterations
            )
        except np.linalg.LinAlgError:
            return None
        point = np.clip(point, -1, 1)
        if not np.linalg.norm(impulses, axis=1).sum() < 2 * transfer.capacities.sum():
            return None
    return None


def _plan(
    now: Situation, corridor: Corridor, transfer: _Transfer, impulses: Floats, point: Floats
) -> Plan:
    rows = zip(
        transfer.middles.tolist(), transfer.durations(impulses).tolist(), impulses, strict=True
    )
    burns = tuple(
        Burn(middle - duration / 2, duration, impulse / duration)
        for middle, duration, impulse in rows
        if duration * now.acceleration > _NEGLIGIBLE
    )
    gate, (soonest, latest) = corridor.centre.epoch - GATE, _REVIEWS
    large = (burn.start - now.time for burn in burns if burn.delta_v > _LARGE_BURN)
    review = now.time + max(soonest, min(latest, (gate - now.time) / 3, *large))
    return Plan(burns, gate if gate - review < 2 * SHORTEST_PLAN else review, corridor.orbit(point))
