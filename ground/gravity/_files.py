"""Gravity fields in PDS SHA, ICGEM and GMAT files, recognised by their content."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from ground.errors import InputError
from ground.gravity._field import GravityField
from ground.gravity._sources import MOST_DEGREE, Terms, assemble
from ground.inputs import read_text

_LARGEST_FILE = 64 << 20
_LARGEST_PLANET_KM = 1e5
_Lines = list[tuple[int, str]]
# GMAT's columns can run together: a sign may be all that parts two numbers.
_PACKED_NUMBER = re.compile(r"[+-]?\d*\.\d*(?:[ED][+-]?\d{1,3}(?![.\d]))?|[+-]?\d+")


class _Contents(NamedTuple):
    radius: float
    degree: float
    terms: Terms
    normalised: bool = True
    in_metres: bool = True
    """Whether the format says so."""


def read_field(path: Path | str, degree: int, *, radius_km: float | None = None) -> GravityField:
    """The field in a PDS SHA table, an ICGEM .gfc or a GMAT .cof file, cut to `degree`.

    A SHA table may be in km or metres. The body's rough `radius_km` tells which, for a small one.
    """
    text = read_text(Path(path).expanduser(), "gravity file", _LARGEST_FILE).upper()
    lines = [(at, line.strip()) for at, line in enumerate(text.split("\n"), 1) if line.strip()]
    try:
        if re.search(r"^\s*POTFIELD", text, re.MULTILINE):
            contents = _gmat(lines)
        elif re.search(r"^\s*(END_OF_HEAD|GFCT?\s)", text, re.MULTILINE):
            contents = _icgem(lines)
        else:
            contents = _sha(lines)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    if not contents.normalised:
        raise InputError(f"{path} is not fully normalised; use the normalised form of the field")
    if contents.radius <= 0:
        raise InputError(f"{path}: the header's reference radius must be positive")
    most = min(contents.degree, MOST_DEGREE)
    if not 2 <= degree <= most:
        raise InputError(f"gravity degree must be 2 to {most:.0f} with {path}, not {degree}")
    too_large = contents.radius > (30 * radius_km if radius_km else _LARGEST_PLANET_KM)
    radius = contents.radius / 1e3 if contents.in_metres or too_large else contents.radius
    try:
        return assemble(radius, contents.terms, degree)
    except KeyError as missing:
        raise InputError(
            f"{path} lacks the coefficient (degree, order) = {missing}; "
            "it may be cut short, so fetch it again"
        ) from None


def read_sha(path: Path | str, degree: int) -> GravityField:
    """The same as `read_field`."""
    return read_field(path, degree)


def _sha(lines: _Lines) -> _Contents:
    # Any lines of words before the header are a title or a label.
    start = next((i for i, (_, line) in enumerate(lines) if _floats(_split(line)[:6], 6)), None)
    if start is None:
        raise InputError(
            f"line {lines[0][0]}: expected 6 comma-separated numbers; give a PDS SHA table (not "
            "its label), an ICGEM .gfc or a GMAT .cof file"
        )
    (at, header), *rows = lines[start:]
    radius, _, _, degree, _, normalised = _numbers(_split(header), 6, at)
    terms = {}
    for at, line in rows:
        if not line.startswith(("#", "END")):
            n, m, c, s = _numbers(_split(line), 4, at)
            terms[int(n), int(m)] = (c, s)
    return _Contents(radius, degree, terms, normalised == 1, in_metres=False)


def _icgem(lines: _Lines) -> _Contents:
    """Of a field that varies in time, the values at its reference epoch."""
    keys: dict[str, tuple[int, list[str]]] = {}
    terms: Terms = {}
    for at, line in lines:
        key, *fields = line.split()
        if key in ("GFC", "GFCT") and _floats(fields[:1], 1):
            n, m, c, s = _numbers(fields, 4, at)
            if (int(n), int(m)) in terms:
                raise InputError(
                    f"line {at}: the term is given for several dates; use a static field"
                )
            terms[int(n), int(m)] = (c, s)
        elif fields and not terms:
            keys[key] = at, fields
    for key in ("RADIUS", "MAX_DEGREE"):
        if key not in keys:
            raise InputError(f"header: `{key.lower()}` is missing; add it")
    radius, degree = (
        _numbers(keys[key][1], 1, keys[key][0])[0] for key in ("RADIUS", "MAX_DEGREE")
    )
    normalised = "NORM" not in keys or not keys["NORM"][1][0].startswith("UN")
    return _Contents(radius, degree, terms, normalised)


def _gmat(lines: _Lines) -> _Contents:
    """Degree and order take three columns each. Terms that are zero may be left out."""
    radius = degree = 0.0
    terms: Terms = {}
    for at, line in lines:
        if line.startswith(("POTFIELD", "RECOEF")):
            fixed = re.fullmatch(r"\w+ {0,2}?(?<=^.{8})([ \d]{2}\d)([ \d]{2}\d)(\s.*)", line)
            rest = " ".join(fixed.groups()) if fixed else line.split(None, 1)[-1]
            fields = _PACKED_NUMBER.findall(rest)
            if line.startswith("POTFIELD"):
                degree, _, _, _, radius = _numbers(fields, 5, at)
            else:
                n, m, c, s = _numbers([*fields, "0"] if fields[1:2] == ["0"] else fields, 4, at)
                terms[int(n), int(m)] = (c, s)
    if lines[-1][1].startswith("END"):
        every = ((n, m) for n in range(min(int(degree), MOST_DEGREE) + 1) for m in range(n + 1))
        terms = dict.fromkeys(every, (0.0, 0.0)) | terms
    return _Contents(radius, degree, terms)


def _split(line: str) -> list[str]:
    if ";" in line:  # as a spreadsheet with decimal commas saves it
        line = line.replace(",", ".").replace(";", " ")
    return line.replace(",", " ").replace('"', " ").split()


def _floats(fields: list[str], count: int) -> list[float]:
    """The first `count`, or none if any is missing or is not a finite number."""
    try:
        values = [float(field.replace("D", "E")) for field in fields[:count]]
    except ValueError:
        return []
    return values if len(values) == count and all(map(math.isfinite, values)) else []


def _numbers(fields: list[str], count: int, line: int) -> list[float]:
    if values := _floats(fields, count):
        return values
    raise InputError(
        f"line {line}: expected {count} numbers; it may be cut short, so fetch it again"
    )
