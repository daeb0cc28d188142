"""Modified equinoctial elements about the primary, in which a transfer is nearly linear.

They are (ln p, f, g, h, k, L): the semi-latus rectum, the eccentricity and inclination vectors,
and the true longitude.
"""

import numpy as np

from ground.shared.arrays import Floats

_STEP = 1e-5  # of the size of the position and of the velocity


def _axes(h: Floats, k: Floats) -> tuple[Floats, Floats]:
    size = (1 + h * h + k * k)[..., None]
    first = np.stack([1 + h * h - k * k, 2 * h * k, -2 * k], axis=-1)
    second = np.stack([2 * h * k, 1 - h * h + k * k, 2 * h], axis=-1)
    return first / size, second / size


def to_elements(states: Floats, gm: float) -> Floats:
    r, v = states[..., :3], states[..., 3:]
    momentum = np.cross(r, v)
    size = np.linalg.norm(momentum, axis=-1)
    h, k = (
        -momentum[..., 1] / (size + momentum[..., 2]),
        momentum[..., 0] / (size + momentum[..., 2]),
    )
    first, second = _axes(h, k)
    shape = np.cross(v, momentum) / gm - r / np.linalg.norm(r, axis=-1, keepdims=True)
    f, g, x, y = (np.sum(a * b, axis=-1) for a in (shape, r) for b in (first, second))
    return np.stack([np.log(size * size / gm), f, g, h, k, np.arctan2(y, x)], axis=-1)


def to_states(elements: Floats, gm: float) -> Floats:
    first, second = _axes(elements[..., 3], elements[..., 4])
    log_p, f, g, _, _, longitude = np.moveaxis(elements, -1, 0)[..., None]
    p, cos, sin = np.exp(log_p), np.cos(longitude), np.sin(longitude)
    position = p / (1 + f * cos + g * sin) * (cos * first + sin * second)
    velocity = np.sqrt(gm / p) * ((f + cos) * second - (g + sin) * first)
    return np.concatenate([position, velocity], axis=-1)


def difference(later: Floats, earlier: Floats) -> Floats:
    """With the longitude taken the short way round."""
    change: Floats = later - earlier
    change[..., 5] = (change[..., 5] + np.pi) % (2 * np.pi) - np.pi
    return change


def with_jacobians(states: Floats, gm: float) -> tuple[Floats, Floats]:
    """Elements (n, 6), and their derivatives by the states (n, 6, 6), by central differences."""
    sizes = np.linalg.norm(states.reshape(-1, 2, 3), axis=2)
    steps = _STEP * np.repeat(sizes, 3, axis=1)
    shifts = steps[:, None, :] * np.concatenate([np.zeros((1, 6)), np.eye(6), -np.eye(6)])
    elements = to_elements(states[:, None, :] + shifts, gm)
    slopes = difference(elements[:, 1:7], elements[:, 7:]) / (2 * steps[:, :, None])
    return elements[:, 0], slopes.transpose(0, 2, 1)
