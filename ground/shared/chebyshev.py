"""Fit Chebyshev series to a vector function of time, segment by segment."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ground.shared.arrays import Floats


def fit_segments(
    track: Callable[[Floats], Floats], centres: Floats, half_width: float, nodes: int, error: float
) -> Floats:
    """Coefficients (segment, term, axis), without the trailing terms smaller than `error`."""
    abscissae = chebyshev.chebpts1(nodes)
    samples = track((centres[:, None] + half_width * abscissae).ravel())
    to_series = np.linalg.inv(chebyshev.chebvander(abscissae, nodes - 1))
    series = np.einsum("tn,sna->sta", to_series, samples.reshape(len(centres), nodes, 3))
    needed = np.flatnonzero(np.abs(series).max(axis=(0, 2)) > error)
    trimmed: Floats = series[:, : needed.max(initial=0) + 1]
    return trimmed
