"""The built-in Mars field."""

from typing import TypeAlias

import numpy as np

from ground.errors import InputError
from ground.gravity._field import GravityField

MOST_DEGREE = 120
Terms: TypeAlias = dict[tuple[int, int], tuple[float, float]]
"""(degree, order): (C, S), fully normalised."""

# Mars Reconnaissance Orbiter solution as listed by Manzi (2019): (n, m): (C, S) × 1e-6.
_MARS_RADIUS_KM = 3396.0
_MARS = {
    (2, 0): (-875.0220925, 0.0),
    (2, 1): (4.022333e-4, 2.303184e-5),
    (2, 2): (-84.633027, 48.939418),
    (3, 0): (-11.897015, 0.0),
    (3, 1): (3.804998, 25.177118),
    (3, 2): (-15.947432, 8.362394),
    (3, 3): (35.056298, 25.571325),
    (4, 0): (5.129096, 0.0),
    (4, 1): (4.216391, 3.763264),
    (4, 2): (-0.953067, -8.980797),
    (4, 3): (6.456852, -0.193772),
    (4, 4): (0.308249, -12.873057),
    (5, 0): (-1.726770, 0.0),
    (5, 1): (0.483842, 2.123113),
    (5, 2): (-4.298176, -1.165695),
    (5, 3): (3.312667, 0.271441),
    (5, 4): (-4.640761, -3.381554),
    (5, 5): (-4.449265, 3.780479),
}


def mars_field(degree: int = 5) -> GravityField:
    """The built-in Mars field, to degree 5 at most."""
    if not 2 <= degree <= 5:
        raise InputError(
            f"the built-in Mars field has degrees 2 to 5, not {degree}; "
            "name a file in gravity.file for more"
        )
    terms = {index: (1e-6 * c, 1e-6 * s) for index, (c, s) in _MARS.items()}
    return assemble(_MARS_RADIUS_KM, terms, degree)


def assemble(radius: float, terms: Terms, degree: int) -> GravityField:
    cosine, sine = np.zeros((2, degree + 1, degree + 1))
    for n in range(2, degree + 1):
        for m in range(n + 1):
            cosine[n, m], sine[n, m] = terms[n, m]
    return GravityField(radius, cosine, sine)
