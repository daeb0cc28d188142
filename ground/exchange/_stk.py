"""STK ephemeris files (.e) of Cartesian positions and velocities."""

import re

from ground.astro import AU, DAY, after_atomic_seconds, parse_epoch
from ground.errors import InputError
from ground.exchange._rows import Segment, Table, ends_inside_a_number, number

_KILOMETRES = {
    **dict.fromkeys(("METERS", "M"), 1e-3),
    **dict.fromkeys(("KILOMETERS", "KM"), 1.0),
    **dict.fromkeys(("FEET", "FT"), 0.3048e-3),
    **dict.fromkeys(("NAUTICALMILES", "NM"), 1.852),
    **dict.fromkeys(("ASTRONOMICALUNITS", "AU"), AU),
}
_ELAPSED = {"EPSEC": 1.0, "EPMIN": 60.0, "EPHR": 3600.0, "EPDAY": DAY}
_DATED = {
    **{name: f"{{}} {name}" for name in ("UTCG", "TAIG", "TDTG", "TDBG", "GPSG")},
    **dict.fromkeys(("ISO-YMD", "ISO-YD"), "{} UTC"),
    **{"JDATE": "JD {} UTC", "MODJDATE": "MJD {} UTC", "JED": "JD {} TT", "JDTDB": "JD {} TDB"},
}
_COLUMNS = {"TIMEPOSVEL": 6, "TIMEPOSVELACC": 9}
_DATA = re.compile(r"EPHEMERIS(ECI)?(\w*TIME\w+|LL\w+)")


def read_stk(text: str) -> Table:
    lines = [
        (at, line.partition("#")[0].split()) for at, line in enumerate(text.upper().split("\n"), 1)
    ]
    unended = bool(lines[-1][1])
    lines = [(at, words) for at, words in lines if words]
    start = next((i for i, (_, words) in enumerate(lines) if _DATA.fullmatch(words[0])), None)
    if start is None:
        raise InputError("it has no EphemerisTimePosVel block, so may be cut short; fetch it again")
    keys = {words[0]: " ".join(words[1:]) for _, words in lines[:start]}
    block = lines[start][1][0]
    columns = _COLUMNS.get(block.removeprefix("EPHEMERIS").removeprefix("ECI"))
    if columns is None:
        raise InputError(f"its {block} block is not supported; export it as EphemerisTimePosVel")

    rows, ended = [], False
    for at, words in lines[start + 1 :]:
        if words[0] == "END" or words[0].startswith(("BEGIN", "COVARIANCE", "STATEERROR")):
            ended = True
            break
        rows.append((at, words))
    if rows and not ended and unended:
        last = rows[-1][1]
        uneven = len(last) <= columns or len(last) != len(rows[0][1])
        if uneven or ends_inside_a_number(last[-1], [words[-1] for _, words in rows[:-1]]):
            rows.pop()
    if (most := keys.get("NUMBEROFEPHEMERISPOINTS", "")).isdecimal():
        rows = rows[: int(most[:12])]

    centre, unit = keys.get("CENTRALBODY", "EARTH"), keys.get("DISTANCEUNIT", "METERS")
    if unit not in _KILOMETRES:
        raise InputError(f"its DistanceUnit {unit[:20]} is not supported; use Meters or Kilometers")
    segment = Segment(centre, "J2000" if "ECI" in block else _frame(keys, centre))
    clock = _Clock(keys)
    for at, words in rows:
        if len(words) <= columns:
            raise InputError(f"line {at} should be a time and {columns} numbers; correct it")
        state = (number(word, f"line {at}: a value") for word in words[-columns:][:6])
        epoch = clock.read(" ".join(words[:-columns]), at)
        segment.rows.append((epoch, tuple(value * _KILOMETRES[unit] for value in state)))
    return Table([segment], cut_short=not ended)


def _frame(keys: dict[str, str], centre: str) -> str:
    frame = keys.get("COORDINATESYSTEM")
    if frame in ("ICRF", "J2000") or (frame == "INERTIAL" and centre in ("EARTH", "SUN")):
        return "J2000" if frame == "J2000" else "ICRF"
    if frame == "J2000_ECLIPTIC":
        return "ECLIPJ2000"
    named = f"is {frame[:40]}" if frame else "is missing, which to STK means Fixed"
    raise InputError(f"its CoordinateSystem {named}; export it in ICRF or J2000")


class _Clock:
    def __init__(self, keys: dict[str, str]) -> None:
        self._format = keys.get("TIMEFORMAT", "EPSEC")
        if self._format not in (*_ELAPSED, *_DATED):
            raise InputError(
                f"its TimeFormat {self._format[:20]} is not supported; use EpSec or UTCG"
            )
        if self._format in _ELAPSED:
            if "SCENARIOEPOCH" not in keys:
                raise InputError("its times count from a ScenarioEpoch that is missing; add it")
            self._origin = parse_epoch(keys["SCENARIOEPOCH"])

    def read(self, text: str, line: int) -> float:
        if self._format in _DATED:
            return parse_epoch(_DATED[self._format].format(text.strip('"')))
        seconds = number(text, f"line {line}: the time") * _ELAPSED[self._format]
        if not abs(seconds) < 1e10:
            raise InputError(
                f"line {line}: the time is centuries from the ScenarioEpoch; correct it"
            )
        return after_atomic_seconds(self._origin, seconds)
