"""Our own tables, as CSV or Parquet: `epoch_tdb`, then a J2000 state in km and km/s."""

import csv
import re
from pathlib import Path

import numpy as np

from ground.errors import InputError
from ground.exchange._given import TARGET
from ground.exchange._rows import Segment, Table, ends_inside_a_number, number
from ground.shared.arrays import Floats

STATE_COLUMNS = ("x", "y", "z", "vx", "vy", "vz")
_COLUMNS = ("epoch_tdb", *STATE_COLUMNS)
_MOST_ROWS = 2_000_000


def read_csv(text: str) -> Table:
    """A spreadsheet may have changed the separator and the decimal mark, or added a title."""
    lines = text.split("\n")
    start = next(at for at, line in enumerate(lines) if is_header(line))
    separator = max(",;\t|", key=lines[start].count)
    if separator not in lines[start]:
        lines, separator = [",".join(line.split()) for line in lines], ","
    try:
        header, *body = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise InputError(f"it is not valid CSV: {error}; check its quotes") from None
    places = _places([name.strip().lower() for name in header])
    # Beside decimal points, a comma could only mark thousands, and is refused.
    mark = "." if any("." in cell for cells in body for cell in cells) else ","
    rows = [
        (at, [cell.strip().replace(mark, ".") for cell in cells])
        for at, cells in enumerate(body, start + 2)
        if any(map(str.strip, cells)) and not cells[0].startswith("#")
    ]
    torn = bool(rows and lines[-1].strip()) and _is_torn([cells for _, cells in rows], max(places))
    segment = Segment(TARGET, "J2000")
    for at, cells in rows[: len(rows) - torn]:
        if len(cells) <= max(places) or any(cells[len(header) :]):
            raise InputError(
                f"line {at} has {len(cells)} cells and the header {len(header)}; correct it"
            )
        epoch, *state = (number(cells[i], f"line {at}: {header[i]}") for i in places)
        segment.rows.append((_checked(epoch), tuple(state)))
    return Table([segment], cut_short=torn)


def is_header(line: str) -> bool:
    return {"epoch_tdb", "x"} <= set(re.findall(r"\w+", line.lower())) and not line.startswith("#")


def _is_torn(rows: list[list[str]], last: int) -> bool:
    above = [cells[last] for cells in rows[:-1] if len(cells) > last]
    return len(rows[-1]) <= last or (
        len(rows[-1]) == last + 1 and ends_inside_a_number(rows[-1][last], above)
    )


def read_parquet(path: Path) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(path)
        if file.metadata.num_rows > _MOST_ROWS:
            raise InputError(f"it has over {_MOST_ROWS:,} rows; keep those near the epoch")
        _places(file.schema_arrow.names)
        table = file.read(list(_COLUMNS)).drop_null()
        rows = np.column_stack([table[name].cast(pa.float64()).to_numpy() for name in _COLUMNS])
    except (pa.ArrowException, OSError):
        raise InputError("it is damaged, cut short or not numeric; fetch it again") from None
    centre = (file.schema_arrow.metadata or {}).get(b"center", TARGET.encode())
    known = rows[~np.isnan(rows).any(axis=1)].tolist()  # telemetry has rows with no estimate
    states = [(_checked(epoch), tuple(state)) for epoch, *state in known]
    return Table([Segment(centre.decode(errors="replace"), "J2000", states)])


def _places(names: list[str]) -> list[int]:
    for name in _COLUMNS:
        if names.count(name) != 1:
            raise InputError(
                f"it has {names.count(name)} columns called {name}; it needs one each of "
                f"{', '.join(_COLUMNS)}"
            )
    return [names.index(name) for name in _COLUMNS]


def _checked(epoch: float) -> float:
    if not abs(epoch) < 3e10:
        raise InputError(f"epoch_tdb is {epoch:g}; give seconds past J2000 TDB")
    return epoch


def write_csv(times: Floats, states: Floats) -> bytes:
    rows = (",".join(map(repr, row)) for row in np.column_stack([times, states]).tolist())
    return "\n".join([",".join(_COLUMNS), *rows, ""]).encode()
