"""Recognise a file by its content, and read one state from it."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ground.astro import EpochLike, as_tdb
from ground.errors import InputError, warn
from ground.exchange._csv import is_header, read_csv, read_parquet
from ground.exchange._given import GivenState
from ground.exchange._horizons import read_horizons
from ground.exchange._kvn import read_kvn
from ground.exchange._rows import Table
from ground.exchange._spk import read_spk
from ground.exchange._stk import read_stk
from ground.exchange._xml import read_xml
from ground.inputs import read_start, read_text

_LARGEST_FILE = 64 << 20
_HEAD = 1 << 16
_SUPPORTED = (
    "a CCSDS OPM or OEM (KVN or XML), a Horizons vector table, an STK ephemeris, a spacecraft "
    "SPK, or CSV or Parquet with the columns epoch_tdb, x, y, z, vx, vy, vz"
)
_TEXT_FORMATS: list[tuple[str, str, Callable[[str], Table]]] = [
    (r"\A\s*(?=<)(?s:.*?)<(?:\w+:)?opm[\s>]", "CCSDS OPM", read_xml),
    (r"\A\s*(?=<)(?s:.*?)<(?:\w+:)?oem[\s>]", "CCSDS OEM", read_xml),
    (r"^[ \t]*CCSDS_OPM_VERS", "CCSDS OPM", read_kvn),
    (r"^[ \t]*CCSDS_OEM_VERS", "CCSDS OEM", read_kvn),
    (r"^[ \t]*stk\.v\.(?s:.*?)^[ \t]*BEGIN\s+Ephemeris", "STK ephemeris", read_stk),
    (r"\$\$SOE", "Horizons vector table", read_horizons),
]
_OTHER_BINARY = {
    b"\x1f\x8b": "a gzip archive, to be unpacked first",
    b"PK\x03\x04": "a zip archive or a workbook, to be unpacked or saved as CSV first",
    b"%PDF": "a PDF",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB": "a MATLAB file",
    b"DAF/": "a SPICE kernel other than an SPK",
    b"DAS/": "a SPICE kernel other than an SPK",
    b"BCUT": "an uplink table",
}
_OTHER_TEXT = {
    r"^[ \t]*CCSDS_(\w{3})_VERS": "a CCSDS {}",
    r"<(?:\w+:)?(omm|ocm|aem|apm|acm|tdm|cdm|rdm)[\s>]": "a CCSDS {}",
    r"^1 [ \w]{5}[UCS] .*\n2 ": "a two-line element set",
    r"\A#[a-d][PV]\d{4}": "an SP3 file",
    r"\ADAFETF": "a SPICE transfer file, to be converted with tobin first",
    r"^[ \t]*\\begindata": "a SPICE text kernel",
    r"^[ \t]*Create\s+Spacecraft": "a GMAT script",
    r"^[ \t]*stk\.v\.": "an STK file other than an ephemeris",
    r"JPL/HORIZONS|Horizons API|Target body name": "a reply from Horizons with no table",
    r"<html|<!doctype html": "a web page",
    r"\A\s*[\[{]": "JSON",
    r"\A\s*<": "XML with no OPM or OEM in it",
}


def read_state(
    path: Path | str, epoch: EpochLike | None = None, *, body: str | int | None = None
) -> GivenState:
    """One state from a file of any supported kind, whatever its name.

    From a table it is the first useable row or, given `epoch`, the last at or before it. An SPK
    is evaluated at `epoch`; `body` chooses among several spacecraft in it. What the state leaves
    out is raised as an `InputWarning`, and kept in its `warnings`.
    """
    file, wanted = Path(path).expanduser(), None if epoch is None else as_tdb(epoch)
    start = read_start(file, "state file", 8)
    is_spk, is_parquet = start.startswith((b"DAF/SPK", b"NAIF/DAF")), start.startswith(b"PAR1")
    other = next((name for mark, name in _OTHER_BINARY.items() if start.startswith(mark)), None)
    if other and not is_spk:
        raise InputError(f"{path} is {other}; give {_SUPPORTED}")
    if body is not None and not is_spk:
        raise InputError(f"{path} is not an SPK, so it has no body to choose; leave the body out")
    text = "" if is_spk or is_parquet else read_text(file, "state file", _LARGEST_FILE)
    try:
        if is_spk:
            name, given = "SPK", read_spk(file, wanted, body)
        elif is_parquet:
            name, given = "Parquet", read_parquet(file).state(wanted)
        else:
            name, reader = _text_format(text[:_HEAD])
            given = reader(text).state(wanted)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    warnings = tuple(f"{file.name}: {warning}" for warning in given.warnings)
    warn(*warnings)
    return replace(given, format=name, warnings=warnings)


def _text_format(head: str) -> tuple[str, Callable[[str], Table]]:
    flags = re.IGNORECASE | re.MULTILINE
    for pattern, name, reader in _TEXT_FORMATS:
        if re.search(pattern, head, flags):
            return name, reader
    if any(map(is_header, head.split("\n")[:-1] or [head])):
        return "CSV", read_csv
    for pattern, name in _OTHER_TEXT.items():
        if found := re.search(pattern, head, flags):
            raise InputError(
                f"it is {name.format(*map(str.upper, found.groups()))}; give {_SUPPORTED}"
            )
    raise InputError(
        f"it is not a valid CCSDS message, nor in another known format; give {_SUPPORTED}"
    )
