"""Where gravity coefficients come from."""

import math
from pathlib import Path

import numpy as np

from ground.errors import InputError
from ground.gravity._field import GravityField
from ground.inputs import read_text

MOST_DEGREE = 120
_LARGEST_FILE = 64 << 20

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
            "name a PDS SHA file in gravity.file for more"
        )
    terms = {index: (1e-6 * c, 1e-6 * s) for index, (c, s) in _MARS.items()}
    return _assemble(_MARS_RADIUS_KM, terms, degree)


def read_sha(path: Path | str, degree: int) -> GravityField:
    """The field in a PDS SHA (SHADR) text file, cut to `degree`."""
    lines = read_text(Path(path), "gravity file", _LARGEST_FILE).splitlines()
    rows = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    radius, _, _, file_degree, _, normalised = _numbers(path, *rows[0], 6)
    if normalised != 1:
        raise InputError(f"{path} is not fully normalised; use the normalised form of the field")
    if radius <= 0:
        raise InputError(f"{path}: the header's reference radius must be positive, in km")
    if not 2 <= degree <= min(file_degree, MOST_DEGREE):
        most = min(file_degree, MOST_DEGREE)
        raise InputError(f"gravity degree must be 2 to {most:.0f} with {path}, not {degree}")
    terms = {}
    for row in rows[1:]:
        n, m, c, s = _numbers(path, *row, 4)
        terms[int(n), int(m)] = (c, s)
    try:
        return _assemble(radius, terms, degree)
    except KeyError as missing:
        raise InputError(
            f"{path} lacks the coefficient (degree, order) = {missing}; "
            "it may be cut short, so fetch it again"
        ) from None


def _numbers(path: Path | str, number: int, line: str, count: int) -> list[float]:
    try:
        fields = line.upper().replace("D", "E").replace(",", " ").split()
        values = [float(field) for field in fields[:count]]
    except ValueError:
        values = []
    if len(values) < count or not all(map(math.isfinite, values)):
        raise InputError(
            f"{path}, line {number}: expected {count} comma-separated numbers; "
            "give a PDS SHA table, not its label"
        )
    return values


def _assemble(
    radius: float, terms: dict[tuple[int, int], tuple[float, float]], degree: int
) -> GravityField:
    cosine, sine = np.zeros((2, degree + 1, degree + 1))
    for n in range(2, degree + 1):
        for m in range(n + 1):
            cosine[n, m], sine[n, m] = terms[n, m]
    return GravityField(radius, cosine, sine)
