"""Read a catalogue of asteroids' elements, whichever way it was downloaded."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from ground.astro import AU, DAY
from ground.errors import InputError, warn
from ground.inputs import decode_text, suggestion
from ground.retrieval._mpc import is_mpc, mpc_rows
from ground.retrieval._tables import Row, csv_rows, json_rows

SUN_GM = 1.32712440041279419e11
EXAMPLES = Path(__file__).parent / "presets" / "examples.csv"

_LARGEST, _MOST_OBJECTS = 64 << 20, 200_000
_J2000, _MJD = 2451545.0, 2400000.5
_EPOCHS = (2415020.5, 2524593.5)  # 1900 to 2200
_MOST_REPORTED, _LONGEST_NAME = 10, 80
_FEWEST_DIGITS = 6  # a change in the sixth digit of `a` moves an object by 0.4° in 75 years
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?")


@dataclass(frozen=True)
class Asteroid:
    """Osculating heliocentric elements in the ecliptic of J2000, in au and degrees."""

    designation: str
    epoch_tdb: float
    a: float
    e: float
    inc: float
    node: float
    argp: float
    mean_anomaly: float
    names: tuple[str, ...] = ()
    """Others by which it may be asked for."""
    rough: bool = False
    """Its elements have too few digits to say where it will be."""


def read_catalogue(source: Path | str, only: Sequence[str] = ()) -> list[Asteroid]:
    """MPC lines, or JPL's SBDB as CSV or JSON, gzipped or not; or the shipped `examples`.

    Each bad row gets a warning and is left out. `only` picks objects by any of their names.
    """
    path = EXAMPLES if source == "examples" else Path(source).expanduser()
    found, bad = list[Asteroid](), list[str]()
    text, guessed = decode_text(path, "catalogue", _LARGEST)
    for place, row in _rows(text, path):
        try:
            found.append(_asteroid(row))
        except ValueError as error:
            bad.append(f"{path}, {place}: {error}")
        if len(found) + len(bad) > _MOST_OBJECTS:
            raise InputError(
                f"{path} has over {_MOST_OBJECTS:,} objects; split it, or take only near-Earth ones"
            )
    if not found:
        first = f"; for example {bad[0]}" if bad else ""
        raise InputError(f"{path} has no usable orbit{first}; check the file")
    warn(*(f"{reason}; the row is left out" for reason in bad[:_MOST_REPORTED]))
    if len(bad) > _MOST_REPORTED:
        warn(f"{path} has {len(bad) - _MOST_REPORTED:,} more bad rows, which are left out")
    chosen = _chosen(found, only, path) if only else found
    if guessed and (names := [one.designation for one in chosen if not one.designation.isascii()]):
        warn(f"{path} is not UTF-8, so names such as '{names[0]}' are guesses; save it as UTF-8")
    if rough := [asteroid.designation for asteroid in chosen if asteroid.rough]:
        warn(
            f"the elements of {len(rough):,} of {len(chosen):,} objects, such as {rough[0]}, have "
            "too few digits to give departure dates; export them with full precision"
        )
    return chosen


def _rows(text: str, path: Path) -> Iterator[tuple[str, Row]]:
    reader = json_rows if text.lstrip()[0] in "[{" else mpc_rows if is_mpc(text) else csv_rows
    try:
        yield from reader(text)
    except InputError as error:
        raise InputError(f"catalogue {path}: {error}") from None


def _number(row: Row, key: str, low: float = -1e9, high: float = 1e9) -> float:
    text = row.get(key, "")
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{key} is '{text[:30]}', not a number" if text else f"{key} is missing")
    if not low <= float(text) <= high:
        raise ValueError(f"{key} is {text[:30]}, and must be from {low:.10g} to {high:.10g}")
    return float(text)


def _asteroid(row: Row) -> Asteroid:
    if "fault" in row:
        raise ValueError(row["fault"])
    names = [
        _plain(row[key])
        for key in ("designation", "full_name", "pdes", "name", "id")
        if row.get(key)
    ]
    e, size = _number(row, "e", 0, 0.99999), "a" if row.get("a") or "q" not in row else "q"
    a = _number(row, size, 0.01, 1e5) / (1 if size == "a" else 1 - e)
    day = _number(row, "epoch")
    day += _MJD * (day < 1e6)
    if not _EPOCHS[0] <= day <= _EPOCHS[1]:
        raise ValueError(f"the epoch is {row['epoch'][:30]}, not a Julian date from 1900 to 2200")
    if row.get("ma") or "tp" not in row:
        anomaly = _number(row, "ma")
    else:
        anomaly = math.degrees(DAY * (day - _number(row, "tp")) * math.sqrt(SUN_GM / (a * AU) ** 3))
    angles = _number(row, "i", 0, 179.999), _number(row, "om"), _number(row, "w"), anomaly
    if not any(names):
        raise ValueError("it has no name")
    rough = all(len(Decimal(row[key]).as_tuple().digits) < _FEWEST_DIGITS for key in (size, "e"))
    first, *others = filter(None, names)
    return Asteroid(first, DAY * (day - _J2000), a, e, *angles, tuple(others), rough)


def _plain(name: str) -> str:
    """On one line, with nothing that a terminal would act on."""
    words = "".join(c if c.isprintable() else " " for c in name[: 4 * _LONGEST_NAME]).split()
    return re.sub(r"^\(([^()]*)\)$", r"\1", " ".join(words))[:_LONGEST_NAME]


def _spellings(asteroid: Asteroid) -> Iterator[str]:
    for name in (asteroid.designation, *asteroid.names):
        yield name
        # "(433) Eros" and "433 Eros (A898 PA)" hold a number, a name and a designation.
        if "(" in name:
            yield from re.split(r"[()]|(?<=\d) (?=[A-Z][a-z])", name)
            yield name.partition(" (")[0]


def _key(name: str) -> str:
    return re.sub(r"[\s_()]", "", name).lower()


def _chosen(found: list[Asteroid], only: Sequence[str], path: Path) -> list[Asteroid]:
    by_name = {
        _key(name): asteroid for asteroid in reversed(found) for name in _spellings(asteroid)
    }
    for name in only:
        if not _key(name) or _key(name) not in by_name:
            close = suggestion(name, (asteroid.designation for asteroid in found))
            raise InputError(
                f"{path} has no usable object called '{name[:80]}'{close}; check the name"
            )
    return list(dict.fromkeys(by_name[_key(name)] for name in only))
