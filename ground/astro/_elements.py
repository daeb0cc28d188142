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


def time_from_periapsis(states: Floats, gm: float) -> Floats:
    """Since the nearest periapsis of the osculating conic, s; negative before it."""
    distance = np.linalg.norm(states[..., :3], axis=-1)
    axis = semi_major_axis(states, gm)
    e_cos = 1 - distance / axis
    e_sin = np.sum(states[..., :3] * states[..., 3:], axis=-1) / np.sqrt(gm * np.abs(axis))
    with np.errstate(invalid="ignore"):  # each branch is used only where it holds
        mean = np.where(
            axis > 0, np.arctan2(e_sin, e_cos) - e_sin, e_sin - np.arctanh(e_sin / e_cos)
        )
    return np.asarray(mean * np.sqrt(np.abs(axis) ** 3 / gm))
