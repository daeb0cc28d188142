"""The array type of the flight side, and the few vector operations NumPy is slow at."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

DAY = 86400.0
ARCSEC = math.radians(1 / 3600)


def norm(vector: Floats) -> float:
    return math.sqrt(vector @ vector)


def skew(vector: Floats) -> Floats:
    """The matrix of the cross product: skew(a) @ b = a × b."""
    x, y, z = vector.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def inverse_axis(state: Floats, gm: float) -> float:
    """One over the semi-major axis of the osculating conic; negative on a hyperbola."""
    return 2 / norm(state[:3]) - float(state[3:] @ state[3:]) / gm
