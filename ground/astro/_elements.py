"""Two-body elements and states."""

import numpy as np
from numpy.typing import ArrayLike

from ground._arrays import Floats


def periapsis_states(
    gm: float,
    axes: Floats,
    rp: ArrayLike,
    argp: ArrayLike,
    ecc: ArrayLike,
    inc: ArrayLike,
    raan: ArrayLike,
) -> Floats:
    """J2000 states (..., 6) at periapsis, from angles in degrees in the frame `axes`."""
    radius, e, *degrees = np.broadcast_arrays(rp, ecc, argp, inc, raan)
    w, i, node = np.radians(np.array(degrees, dtype=float))[..., None]
    # Summed term by term: a matrix product could round differently with the size of the batch.
    toward_node = np.cos(node) * axes[:, 0] + np.sin(node) * axes[:, 1]
    ahead = np.cos(i) * (np.cos(node) * axes[:, 1] - np.sin(node) * axes[:, 0])
    ahead = ahead + np.sin(i) * axes[:, 2]
    position = radius[..., None] * (np.cos(w) * toward_node + np.sin(w) * ahead)
    speed = np.sqrt(gm * (1 + e) / radius)[..., None]
    return np.concatenate([position, speed * (np.cos(w) * ahead - np.sin(w) * toward_node)], -1)


def kepler_energy(states: Floats, gm: float) -> Floats:
    """km²/s²."""
    speed2 = np.sum(states[..., 3:] ** 2, axis=-1)
    energy: Floats = 0.5 * speed2 - gm / np.linalg.norm(states[..., :3], axis=-1)
    return energy


def semi_major_axis(states: Floats, gm: float) -> Floats:
    """km; negative on a hyperbola."""
    return -0.5 * gm / kepler_energy(states, gm)
