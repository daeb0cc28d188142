"""Vector tables from JPL Horizons, as text or CSV, or inside its API's JSON."""

import json
import re

from ground.astro import AU, DAY, body_name, parse_epoch
from ground.errors import InputError
from ground.exchange._rows import Row, Segment, Table, number

_UNITS = {"KM-S": (1.0, 1.0), "KM-D": (1.0, DAY), "AU-D": (AU, DAY)}
_AXES = ("X", "Y", "Z", "VX", "VY", "VZ")
_RECORD = re.compile(r"^[ \t]*(?=\d{7}\.\d*\s*[=,])", re.MULTILINE)
_CALENDAR = re.compile(r"A\.D\. (\d{4}-[A-Za-z]{3}-\d\d \d\d:\d\d:\d\d[.\d]*)")
_ASK_AGAIN = "ask Horizons again for"


def read_horizons(text: str) -> Table:
    if text.lstrip().startswith("{"):
        try:
            text = str(json.loads(text)["result"])
        except (ValueError, KeyError, RecursionError):
            raise InputError("its JSON is cut short, or has no `result`; fetch it again") from None
    header, _, rest = text.partition("$$SOE")
    body, ended, after = rest.partition("$$EOE")
    if "$$SOE" in after:
        raise InputError("it holds several Horizons tables; keep one")
    kind = _entry(header, "Output type") or "GEOMETRIC cartesian"
    if not re.match(r"GEOMETRIC cartesian", kind, re.IGNORECASE) or re.search(
        r"R\.A\.|Date_", header
    ):
        raise InputError(
            f"it is a Horizons table of something other than geometric states; {_ASK_AGAIN} a "
            "vector table with no light-time correction"
        )
    units = (_entry(header, "Output units") or "missing").split(",")[0].upper()
    if units not in _UNITS:
        raise InputError(
            f"its `Output units` are {units[:20]}; keep the header that Horizons writes"
        )
    records = _RECORD.split(body)[1:]
    if not ended:
        records = records[:-1]
    scale = re.search(r"\bJD(TDB|TT|UT|CT)\b", header)
    columns = re.findall(r"^\s*JD\w+\s*,.*$", header, re.MULTILINE)
    names = [name.strip() for name in columns[-1].split(",")] if columns else []
    rows = [_row(record, names, scale[1] if scale else None, *_UNITS[units]) for record in records]
    return Table([Segment(_centre(header), _frame(header), rows)], cut_short=not ended)


def _entry(header: str, name: str) -> str | None:
    found = re.findall(rf"^\s*{name}\s*:(.*)$", header, re.MULTILINE)
    return " ".join(found[-1].split()) if found else None


def _centre(header: str) -> str:
    body, site = _entry(header, "Center body name"), _entry(header, "Center-site name")
    code = re.search(r"\((-?\d{1,9})\)(?: \{.*)?$", body or "")
    if code is None:
        raise InputError("its `Center body name` is missing; keep the header that Horizons writes")
    if site not in (None, "BODY CENTER", "GEOCENTRIC"):
        raise InputError(
            f"it is seen from a site on the surface ({site}); {_ASK_AGAIN} a table from the "
            "body's centre, such as 500@499"
        )
    return body_name(int(code[1]))


def _frame(header: str) -> str:
    # Before 2021 the frame and its plane were on separate lines.
    lines = (_entry(header, name) for name in ("Reference frame", "Coordinate syste?m"))
    frame = ", ".join(filter(None, lines))
    if not frame:
        raise InputError("its `Reference frame` is missing; keep the header that Horizons writes")
    if not re.search(r"1950|FK4|of date|IAU|body|node", frame, re.IGNORECASE):
        if re.match(r"(ICRF\S*, )?Ecliptic", frame, re.IGNORECASE):
            return "ECLIPJ2000"
        if re.fullmatch(r"ICRF\S*(, Earth Mean Equator.*)?", frame, re.IGNORECASE):
            return "ICRF"
    raise InputError(
        f"its frame ({frame[:80]}) is not supported; {_ASK_AGAIN} the ICRF or the J2000 ecliptic"
    )


def _row(record: str, columns: list[str], scale: str | None, length: float, time: float) -> Row:
    first, _, below = record.partition("\n")
    julian = re.split(r"\s*[=,]", first, maxsplit=1)[0]
    if "," in first:
        values = dict(zip(columns, (cell.strip() for cell in first.split(",")), strict=False))
    elif "=" in below:
        values = dict(re.findall(r"(\w+)\s*=\s*(\S+)", below))
    else:
        # With no labels, only the first two lines of a state table are a position and a velocity.
        values = dict(zip(_AXES, below.split(), strict=False))
    if not all(axis in values for axis in _AXES):
        raise InputError(
            f"the row at JD {julian} lacks a position or a velocity; {_ASK_AGAIN} a vector table "
            "of type 2, and keep its header"
        )
    named = re.search(r"\b(TDB|TT|UTC?|CT)\b", first)
    scale = named[1] if named else scale
    if scale is None:
        raise InputError("it names no time scale; keep the header that Horizons writes")
    scale = scale.replace("CT", "TDB")
    epoch = parse_epoch(f"JD {julian} {scale}")
    # The date is printed exactly where the Julian date is rounded, but may be of another calendar.
    if (date := _CALENDAR.search(first)) and abs(
        (exact := parse_epoch(f"{date[1]} {scale}")) - epoch
    ) < 1.1:
        epoch = exact
    state = (number(values[axis], f"{axis} at JD {julian}") * length for axis in _AXES)
    return epoch, tuple(value / (time if i >= 3 else 1) for i, value in enumerate(state))
