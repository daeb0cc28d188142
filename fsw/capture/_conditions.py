"""The quantities in the eight boundary conditions, each with its gradient. Units have μ = 1."""

import numpy as np

from fsw._arrays import Floats, norm, skew


def _momentum(state: Floats) -> tuple[Floats, Floats]:
    cross_r = skew(state[:3])
    return cross_r @ state[3:], np.concatenate([-skew(state[3:]), cross_r], axis=1)


def tilt(state: Floats, in_plane: Floats) -> tuple[Floats, Floats]:
    """The unit normal along two axes of the wanted plane; both vanish for any inclination."""
    h, h_gradient = _momentum(state)
    unit = h / norm(h)
    along = in_plane @ unit
    return along, (in_plane - np.outer(along, unit)) @ h_gradient / norm(h)


def radial_rate(state: Floats) -> tuple[float, Floats]:
    return float(state[:3] @ state[3:]), np.concatenate([state[3:], state[:3]])


def apsis_gap(state: Floats, ecc: float) -> tuple[float, Floats]:
    """r − h² / (1 + e): zero at a periapsis of that eccentricity."""
    h, h_gradient = _momentum(state)
    r, r_gradient = distance(state)
    return r - float(h @ h) / (1 + ecc), r_gradient - 2 * h @ h_gradient / (1 + ecc)


def revolution(first: Floats, final: Floats) -> tuple[float, Floats]:
    """r_f · v_0, with its gradient over both states."""
    gradient = np.zeros(12)
    gradient[3:6], gradient[6:9] = final[:3], first[3:]
    return float(final[:3] @ first[3:]), gradient


def distance(state: Floats) -> tuple[float, Floats]:
    r = norm(state[:3])
    return r, np.concatenate([state[:3] / r, np.zeros(3)])


def energy(state: Floats) -> tuple[float, Floats]:
    r = norm(state[:3])
    return 0.5 * norm(state[3:]) ** 2 - 1 / r, np.concatenate([state[:3] / r**3, state[3:]])


def eccentricity_squared(state: Floats) -> tuple[float, Floats]:
    """e² = 1 + 2 E h²."""
    (h, h_gradient), (kepler, kepler_gradient) = _momentum(state), energy(state)
    h2 = float(h @ h)
    return 1 + 2 * kepler * h2, 2 * h2 * kepler_gradient + 4 * kepler * h @ h_gradient
