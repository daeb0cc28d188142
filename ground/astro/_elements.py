"""Two-body elements and states."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ground.shared.arrays import Floats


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


def kepler_period(axis: float, gm: float) -> float:
    return math.tau * math.sqrt(axis**3 / gm)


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


def equinoctial_elements(states: Floats) -> Floats:
    """For GM = 1: a, the eccentricity vector, tan(i/2) toward the node, and the mean longitude.

    Each pair is (cosine, sine). All are NaN on a hyperbola.
    """
    r, v = states[..., :3], states[..., 3:]
    h, distance = np.cross(r, v), np.linalg.norm(r, axis=-1, keepdims=True)
    hx, hy, hz = np.moveaxis(h / np.linalg.norm(h, axis=-1, keepdims=True), -1, 0)
    node_cos, node_sin = -hy / (1 + hz), hx / (1 + hz)

    def in_plane(vector: Floats) -> Floats:
        x, y, z = np.moveaxis(vector, -1, 0)
        return np.asarray(x - node_sin * z + 1j * (y + node_cos * z))

    ecc, place = in_plane(np.cross(v, h) - r / distance), in_plane(r)
    axis = semi_major_axis(states, 1.0)
    with np.errstate(invalid="ignore"):
        e_cos, e_sin = 1 - distance[..., 0] / axis, np.sum(r * v, axis=-1) / np.sqrt(axis)
        centre = 2 * np.arctan(e_sin / (1 + np.sqrt(1 - np.abs(ecc) ** 2) - e_cos)) + e_sin
    columns = axis, ecc.real, ecc.imag, node_cos, node_sin, np.angle(place) - centre
    return np.where(np.isnan(centre)[..., None], np.nan, np.stack(columns, axis=-1))
