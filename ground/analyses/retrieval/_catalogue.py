"""Read a catalogue of asteroids' elements, whichever way it was downloaded."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import NamedTuple

from ground.analyses.retrieval._json import json_rows
from ground.analyses.retrieval._mpc import mpc_rows
from ground.analyses.retrieval._orbfit import orbfit_rows
from ground.analyses.retrieval._row import Asteroid, Row, Wanted
from ground.analyses.retrieval._tables import SUPPORTED, csv_rows, lacking
from ground.astro import format_epoch
from ground.errors import InputError, warn
from ground.inputs import Format, TextFile, find_header, naming, suggestion
from ground.shared.words import counted

EXAMPLES = Path(__file__).parent / "presets" / "examples.csv"

_LARGEST, _MOST_OBJECTS = 2 << 30, 200_000
_MOST_REPORTED = 10
_MOST_SUGGESTED = 50_000  # rows in which a misspelt name is looked for


class _Entry(NamedTuple):
    place: str
    asteroid: Asteroid


def read_catalogue(source: Path | str, only: Sequence[str] = ()) -> list[Asteroid]:
    """MPC lines, a NEODyS catalogue, CSV or JSON, gzipped or not; or the shipped `examples`.

    Each bad row gets a warning and is left out. `only` picks objects by any of their names, each
    from its row of the latest epoch, and reads no other object's row.

    A NEODyS or AstDyS `.cat` must be Keplerian. CSV or JSON, like JPL's, has a name, `epoch`, `a`
    or `q`, `e`, `i`, `om`, `w`, and `ma` or `tp`. Files may be joined.

    - A unit, as in `i (rad)` or `a_km`, is honoured, or refused if unknown. The defaults are au and
      degrees, and a time is a JD, an MJD or a date, in TDB.
    - A time outside 1900 to 2200, or rounded like `2.46E+06`, makes a bad row.
    - Without `only`, all of an object's rows are kept, with a warning.
    - Under six digits of `a` or `q`, five decimals of `e`, or two of an angle or `tp`, or a whole
      JD as the epoch, flag an object `rough_elements`. JPL's default export is so flagged.
    """
    path = EXAMPLES if source == "examples" else Path(source).expanduser()
    file = TextFile(path, "catalogue", _LARGEST, "take the rows that you need out of it")
    with naming(f"catalogue {path}"):
        chosen, remarks = _named(file, only) if only else _every(file)
    warn(*(f"{path}, {remark}" for remark in remarks))
    names = [asteroid.designation for asteroid in chosen if not asteroid.designation.isascii()]
    if file.guessed and names:
        warn(f"{path} is not UTF-8, so names such as '{names[0]}' are guesses; save it as UTF-8")
    if rough := [asteroid.designation for asteroid in chosen if asteroid.rough]:
        warn(
            f"the elements of {len(rough):,} of {len(chosen):,} objects, such as {rough[0]}, have "
            "too few digits to give departure dates; export them with full precision"
        )
    return chosen


def _rows(file: TextFile, wanted: Wanted) -> Iterator[Row]:
    if file.format == Format.JSON:
        return json_rows(file, wanted)
    if file.format == Format.ORBFIT:
        return orbfit_rows(file.lines(), wanted)
    header = find_header(file.head, lacking)
    # Other formats have titles over their columns too, but parted by spaces.
    if header and (not file.format or (header.separator != " " and not header.lacking)):
        return csv_rows(file, header, wanted)
    if file.format == Format.MPC:
        return mpc_rows(file.lines(), wanted)
    kind = file.format or "in no known format, and has no header that names the elements"
    raise InputError(f"it is {kind}; give {SUPPORTED}")


def _entries(rows: Iterable[Row]) -> tuple[list[_Entry], list[str]]:
    """Those with an orbit, and what is wrong with the others."""
    entries, faults = list[_Entry](), list[str]()
    for row in rows:
        try:
            entries.append(_Entry(row.place, row.asteroid()))
        except ValueError as error:
            faults.append(f"{row.place}: {error}")
    return entries, faults


def _shortened(remarks: list[str], outcome: str, others: str) -> list[str]:
    more = len(remarks) - _MOST_REPORTED
    shown = [f"{remark}; {outcome}" for remark in remarks[:_MOST_REPORTED]]
    return shown + [f"{more:,} more {others}"] * (more > 0)


def _left_out(faults: list[str]) -> list[str]:
    return _shortened(faults, "the row is left out", "bad rows are left out")


def _counting(answer: bool) -> Wanted:
    """Wants every row or none, and refuses one too many."""
    rows = itertools.count(1)

    def wanted(_text: str) -> bool:
        if next(rows) > _MOST_OBJECTS:
            raise InputError(
                f"it has over the limit of {_MOST_OBJECTS:,} objects; name some with --only, or "
                "take the near-Earth ones"
            )
        return answer

    return wanted


def _every(file: TextFile) -> tuple[list[Asteroid], list[str]]:
    if file.is_rereadable:  # counting is far quicker than reading
        for _ in _rows(file, _counting(answer=False)):
            pass
    entries, faults = _entries(_rows(file, _counting(answer=True)))
    if not entries:
        raise InputError(f"it has no usable orbit; {faults[0] if faults else 'check the file'}")
    firsts, repeats = dict[str, _Entry](), list[str]()
    for entry in entries:
        first = firsts.setdefault(_key(entry.asteroid.designation), entry)
        if first is not entry and _orbit(first) != _orbit(entry):
            repeats.append(
                f"{entry.place}: {entry.asteroid.designation} has another orbit in {first.place}"
            )
    remarks = _shortened(repeats, "both are kept", "rows repeat an object, and are kept")
    return [entry.asteroid for entry in entries], _left_out(faults) + remarks


def _named(file: TextFile, only: Sequence[str]) -> tuple[list[Asteroid], list[str]]:
    rows: dict[str, list[Row]] = {_key(name): [] for name in only}
    anywhere = re.compile("|".join(map(re.escape, rows)))
    for row in _rows(file, lambda text: anywhere.search(_key(text))):
        for key in rows.keys() & map(_key, _spellings(row.plain_names())):
            rows[key].append(row)
            if len(rows[key]) > _MOST_OBJECTS:
                raise InputError(f"it has over the limit of {_MOST_OBJECTS:,} rows for one name")
    chosen, remarks = list[Asteroid](), list[str]()
    for name in only:
        entries, faults = _entries(rows[_key(name)])
        if not entries:
            raise InputError(
                f"it has no usable orbit for '{name[:80]}'; {faults[0]}"
                if faults
                else _why_not_found(file, name)
            )
        chosen.append(_latest(name, entries, remarks))
        remarks += _left_out(faults)
    return list(dict.fromkeys(chosen)), remarks


def _latest(name: str, entries: list[_Entry], remarks: list[str]) -> Asteroid:
    latest = max(entries, key=lambda entry: entry.asteroid.epoch_tdb)
    for other in entries:
        if other.asteroid.epoch_tdb == latest.asteroid.epoch_tdb and _orbit(other) != _orbit(
            latest
        ):
            raise InputError(
                f"{latest.place} and {other.place} give different orbits for '{name[:80]}' at one "
                "epoch; keep one"
            )
    if len(entries) > 1:
        remarks.append(
            f"{latest.place}: '{name[:80]}' has {counted(len(entries), 'row')}; this one is taken, "
            f"as its epoch of {format_epoch(latest.asteroid.epoch_tdb, 'TDB')[:10]} is the latest"
        )
    return latest.asteroid


def _why_not_found(file: TextFile, name: str) -> str:
    rows = list(itertools.islice(_rows(file, bool), _MOST_SUGGESTED)) if file.is_rereadable else []
    names = [names[0] for row in rows if not row.fault and (names := row.plain_names())]
    if rows and not names:
        return f"it has no usable orbit; {_entries(rows[:1])[1][0]}"
    return f"it has no object called '{name[:80]}'{suggestion(name, names)}; check the name"


def _orbit(entry: _Entry) -> tuple[float, ...]:
    return astuple(entry.asteroid)[1:8]


def _spellings(names: list[str]) -> Iterator[str]:
    for name in names:
        yield name
        # "(433) Eros" and "433 Eros (A898 PA)" hold a number, a name and a designation.
        if "(" in name:
            yield from filter(
                str.strip, re.split(r"[()]|(?<=\d) (?=[A-Z][A-Za-z]{2}|[A-Z][a-z])", name)
            )
            yield name.partition(" (")[0]


def _key(name: str) -> str:
    name = unicodedata.normalize("NFC", name)
    return "".join(name.lower().split()).replace("_", "").replace("(", "").replace(")", "")
