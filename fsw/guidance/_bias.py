"""Aim wide of the planet until late, so that a spacecraft that dies early does not hit it."""

import numpy as np

from fsw._arrays import Floats, norm, skew
from fsw.capture import Corridor
from fsw.guidance._burns import Burn, Situation, leads_of
from fsw.numerics import FlightDynamics

# In days at Mars: the burn held back ends this long before periapsis, and plans stop holding it
# this long before it starts.
_LEAD, RELEASE = 70, 8
_WATCHED = np.arange(5.0, 700.0, 5.0)
_SHARE = 0.8  # of the thrust


def held_burn(
    dynamics: FlightDynamics, now: Situation, corridor: Corridor, size: float
) -> Burn | None:
    """The burn of `size` km/s without which the coast passes widest. None if its time has come."""
    leads, epoch = leads_of(dynamics), corridor.centre.epoch
    end, gate = epoch - _LEAD * leads.day, epoch - leads.gate
    state = dynamics.propagate(gate, corridor.state([0, 0], gate), [end])[0]
    push = _SHARE * now.drive.duty * now.acceleration * now.drive.output_at(dynamics, end, state)[0]
    if size <= 0 or size >= push * (end - now.time - RELEASE * leads.day):
        return None
    primary = dynamics.body_state(0, end)
    normal = skew(primary[:3]) @ primary[3:]
    radial, along = primary[:3] / norm(primary[:3]), skew(normal) @ primary[:3]
    ways = [
        np.cos(angle) * radial + np.sin(angle) * along / norm(along)
        for angle in np.arange(8) * np.pi / 4
    ]

    def clearance(way: Floats) -> float:
        path = dynamics.propagate(
            end, state - np.append([0, 0, 0], size * way), end + leads.day * _WATCHED
        )
        return float(np.linalg.norm(path[:, :3], axis=1).min())

    return Burn(end - size / push, size / push, push * max(ways, key=clearance))
