"""Catalogues with named columns: CSV and JSON, from JPL's Small-Body Database or the MPC."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from ground.errors import InputError

Row: TypeAlias = dict[str, str]
"""By JPL's names, as text; or `fault`, which says why it cannot be read."""

_NAMES = {
    "designation": "designation",
    "full_name": "full_name fullname object_fullname",
    "pdes": "pdes des principal_desig",
    "name": "name",
    "id": "spkid number",
    "epoch": "epoch epoch_mjd epoch_jd",
    "a": "a",
    "q": "q",
    "e": "e",
    "i": "i",
    "om": "om node",
    "w": "w peri",
    "ma": "ma m",
    "tp": "tp",
}
_KEYS = {spelt: key for key, spellings in _NAMES.items() for spelt in spellings.split()}
_NEEDED = ({"epoch"}, {"a", "q"}, {"e"}, {"i"}, {"om"}, {"w"}, {"ma", "tp"})
_TEXTS = ("designation", "full_name", "pdes", "name", "id")


def _keys(header: Iterable[Any]) -> list[str | None]:
    """Units in brackets are passed over."""
    plain = (re.sub(r"\(.*\)|\[.*\]", "", str(name)[:80]).strip().lower() for name in header)
    return [_KEYS.get(re.sub(r"[ .]", "_", name)) for name in plain]


def _lacking(keys: Iterable[str | None]) -> list[str]:
    return [min(choices) for choices in _NEEDED if choices.isdisjoint(keys)]


def _require(keys: list[str | None]) -> None:
    if lacking := _lacking(keys):
        raise InputError(
            f"it has no column for {', '.join(lacking)}; give MPC lines, or an export from JPL's "
            "Small-Body Database with a name and epoch, a, e, i, om, w and ma"
        )


def _row(keys: list[str | None], values: Any) -> Row:
    if not isinstance(values, list) or len(values) < len(keys):
        return {"fault": f"it does not have the {len(keys)} fields of the header"}
    row: Row = {}
    for key, value in zip(keys, values, strict=False):
        if key is not None and not row.get(key):
            text = "" if value is None else str(value).strip()
            row[key] = text if key in _TEXTS else text.replace(",", ".")
    return row


def csv_rows(text: str) -> Iterator[tuple[str, Row]]:
    """A spreadsheet may have changed the separator and the decimal mark, or added a title."""
    lines = text.split("\n")
    headers = [
        (_keys(_cells(line, separator)), number, separator)
        for number, line in enumerate(lines[:30], 1)
        for separator in ",;\t|"
    ]
    keys, first, separator = min(headers, key=lambda header: len(_lacking(header[0])))
    _require(keys)
    while keys[-1] is None:
        keys.pop()  # so that trailing fields which are not needed may be absent
    # Each line is read alone, so that one stray quote cannot swallow the rows after it.
    for number, line in enumerate(lines[first:], first + 1):
        cells = _cells(line, separator)
        if (
            line.strip(separator + ' "')
            and not line.startswith("#")
            and _keys(cells[: len(keys)]) != keys
        ):
            yield f"line {number}", _row(keys, cells)


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader(io.StringIO(line), delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def json_rows(text: str) -> Iterator[tuple[str, Row]]:
    """JPL's answer to a query or about one object, or the MPC's list of objects."""
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}); fetch it again") from None
    match document:
        case {"fields": list(fields), "data": list(rows)}:
            _require(keys := _keys(fields))
            for number, values in enumerate(rows, 1):
                yield f"row {number}", _row(keys, values)
        case {"object": dict(about), "orbit": {"elements": list(elements), "epoch": epoch}}:
            named = {str(e.get("name")): e.get("value") for e in elements if isinstance(e, dict)}
            yield "its orbit", _record(about | named | {"epoch": epoch})
        case list(records):
            for number, record in enumerate(records, 1):
                yield f"row {number}", _record(record if isinstance(record, dict) else {})
        case _:
            _require([])


def _record(record: dict[str, Any]) -> Row:
    return _row(_keys(record), list(record.values()))
