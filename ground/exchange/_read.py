"""Recognise a file by its content, and read one state from it."""

from dataclasses import replace
from pathlib import Path

from ground.astro import EpochLike, as_tdb
from ground.errors import InputError, warn
from ground.exchange._csv import find_dialect, read_csv
from ground.exchange._given import GivenState
from ground.exchange._horizons import read_horizons
from ground.exchange._kvn import read_kvn
from ground.exchange._parquet import read_parquet
from ground.exchange._rows import Table
from ground.exchange._spk import read_spk
from ground.exchange._stk import read_stk
from ground.exchange._xml import read_xml
from ground.inputs import Format, TextFile, binary_format, is_markup, naming, read_start

_LARGEST_FILE = 2 << 30
_SUPPORTED = (
    "a CCSDS OPM or OEM (KVN or XML), a Horizons vector table, an STK ephemeris, a GMAT report, a "
    "spacecraft SPK, or CSV or Parquet with the columns epoch_tdb, x, y, z, vx, vy, vz"
)


def read_state(
    path: Path | str, epoch: EpochLike | None = None, *, body: str | int | None = None
) -> GivenState:
    """One state from a file of any supported kind, whatever its name. Text may be gzipped.

    From a table it is the first useable row or, given `epoch`, the last at or before it. An SPK
    is evaluated at `epoch`; `body` chooses among several spacecraft in it. What the state leaves
    out is raised as an `InputWarning`, and kept in its `warnings`.

    - Rows may be in any order. Where two segments meet it takes the later, after the burn.
    - Rows outside an OEM's useable span are skipped, and the span's start is interpolated.
    - Of a file that is cut short it reads whole rows only, and refuses a later epoch.
    - Overlaps, gaps, an epoch past the end, empty or surplus rows, and an OPM's manoeuvres, which
      are ignored, each give a warning.
    """
    file, wanted = Path(path).expanduser(), None if epoch is None else as_tdb(epoch)
    binary = binary_format(read_start(file, "state file", 512))
    if binary not in (None, Format.SPK, Format.PARQUET):
        raise InputError(f"{path} is {binary}; give {_SUPPORTED}")
    if body is not None and binary != Format.SPK:
        raise InputError(f"{path} is not an SPK, so it has no body to choose; leave the body out")
    with naming(path):
        if binary == Format.SPK:
            name, given = "SPK", read_spk(file, wanted, body)
        else:
            name, table = ("Parquet", read_parquet(file, wanted)) if binary else _text(file, wanted)
            given = table.state()
    warnings = tuple(f"{file.name}: {warning}" for warning in given.warnings)
    warn(*warnings)
    return replace(given, format=name, warnings=warnings)


def _text(path: Path, epoch: float | None) -> tuple[str, Table]:
    file = TextFile(path, "state file", _LARGEST_FILE, "export fewer rows, around the epoch")
    if file.format in (Format.OPM, Format.OEM):
        reader = read_xml if is_markup(file.head) else read_kvn
        return file.format.removeprefix("a "), reader(file, epoch)
    if file.format == Format.HORIZONS:
        return "Horizons vector table", read_horizons(file, epoch)
    if file.format == Format.STK:
        return "STK ephemeris", read_stk(file, epoch)
    if (found := find_dialect(file.head)) and not (file.format and found[1].lacking):
        return found[0].name, read_csv(file, epoch, *found)
    raise InputError(
        f"it is {file.format or 'not a valid CCSDS message, nor in another known format'}; "
        f"give {_SUPPORTED}"
    )
