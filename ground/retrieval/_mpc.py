"""The Minor Planet Center's fixed-width lines, as in MPCORB.DAT and NEA.txt."""

import re
from collections.abc import Iterator
from datetime import date

from ground.retrieval._tables import Row

_COLUMNS = {
    "id": slice(0, 7),
    "ma": slice(26, 35),
    "w": slice(37, 46),
    "om": slice(48, 57),
    "i": slice(59, 68),
    "e": slice(70, 79),
    "a": slice(92, 103),
    "designation": slice(166, 194),
}
_EPOCH = slice(20, 25)
_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_LINE = re.compile(r"^.{19} [I-L]\d\d[1-9A-C][1-9A-V] [ \d]{3}\.\d", re.MULTILINE)
_PROVISIONAL = re.compile(r"([I-K])(\d\d)([A-Y])([0-9A-Za-z])(\d)([A-Z])")
_JULIAN_DAY_0 = 1721424.5  # of Python's ordinal dates


def is_mpc(text: str) -> bool:
    return _LINE.search(text, 0, 100_000) is not None


def mpc_rows(text: str) -> Iterator[tuple[str, Row]]:
    """Any preamble ends with a rule of dashes."""
    lines = text.split("\n")
    rule = next((at for at, line in enumerate(lines[:200], 1) if line.startswith("-" * 20)), 0)
    for number, line in enumerate(lines[rule:], rule + 1):
        if line.strip() and not line.startswith("#"):
            yield f"line {number}", _row(line)


def _row(line: str) -> Row:
    if len(line.rstrip()) < _COLUMNS["a"].stop or not _LINE.match(line):
        return {"fault": "it is cut short, or its columns are not the MPC's"}
    row = {name: line[columns].strip() for name, columns in _COLUMNS.items()}
    century, tens, units, month, day = map(_DIGITS.index, line[_EPOCH])
    try:
        epoch = date(100 * century + 10 * tens + units, month, day).toordinal() + _JULIAN_DAY_0
    except ValueError:
        return {"fault": f"the epoch {line[_EPOCH]} is no date"}
    return row | {"epoch": str(epoch), "pdes": _unpacked(row["id"])}


def _unpacked(packed: str) -> str:
    if match := _PROVISIONAL.fullmatch(packed):
        century, year, half_month, tens, units, order = match.groups()
        cycle = 10 * _DIGITS.index(tens) + int(units)
        return f"{_DIGITS.index(century)}{year} {half_month}{order}{cycle or ''}"
    if re.fullmatch(r"[0-9A-Za-z][0-9]{4}", packed):
        return str(10_000 * _DIGITS.index(packed[0]) + int(packed[1:]))
    return packed
