"""Read an epoch in any usual spelling, and write one that names its scale."""

import calendar
import datetime as dt
import re
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer

from ground.astro._timescales import day_length, from_tdb, to_tdb
from ground.errors import InputError

DAY = 86400.0

_ORIGIN = dt.date(2000, 1, 1)
_JULIAN_ORIGINS = {"JD": Fraction("2451544.5"), "MJD": Fraction(51544)}
_SCALES = {"UTC": "UTC", "TDB": "TDB", "ET": "TDB", "TT": "TT", "TDT": "TT", "TAI": "TAI"}
_MONTHS = [
    "JANUARY",
    "FEBRUARY",
    "MARCH",
    "APRIL",
    "MAY",
    "JUNE",
    "JULY",
    "AUGUST",
    "SEPTEMBER",
    "OCTOBER",
    "NOVEMBER",
    "DECEMBER",
]
_EXAMPLE = "write it like 2023-12-09T12:00:00 UTC or JD 2460288.0 TDB"
# A smaller bare number could as well be a Julian date or a date without its dashes.
_SMALLEST_BARE_SECONDS = 1e8
_FARTHEST_SECONDS = 3e10  # about 950 years

_NUMBER = r"[+-]?\d{1,15}(?:\.\d{0,30})?(?:E[+-]?\d\d?)?"
_SCALE = re.compile(rf"\s*(?<![A-Z])\(?({'|'.join(_SCALES)})\)?$")
_CLOCK = (
    r"(?:(?:T|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{0,30})?))?"
    r"(?: ?(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?)? ?(?P<zulu>Z)?"
)
_DATES = [
    re.compile(date + _CLOCK)
    for date in (
        r"(?P<year>\d{4})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)",
        r"(?P<year>\d{4})-(?P<yearday>\d{3})",
        r"(?P<year>\d{4})[- ](?P<month>[A-Z]{3,9})[- ](?P<day>\d\d?)",
        r"(?P<day>\d\d?)[- ](?P<month>[A-Z]{3,9}),?[- ](?P<year>\d{4})",
        r"(?P<month>[A-Z]{3,9}) (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]


def parse_epoch(value: str | float | dt.date) -> float:
    """Seconds past J2000 TDB. A calendar or Julian date with no scale is UTC."""
    spelt = value.isoformat() if isinstance(value, dt.date) else str(value)
    text = " ".join(spelt.upper().split())
    try:
        named = _SCALE.search(text)
        scale = _SCALES[named[1]] if named else None
        tdb = _parse(text[: named.start()] if named else text, scale)
        if abs(tdb) > _FARTHEST_SECONDS:
            raise ValueError("it is more than 950 years from 2000; check the date")
    except (ValueError, OverflowError) as cause:
        raise InputError(f"cannot read the epoch '{spelt[:60]}': {cause}") from None
    return tdb


def format_epoch(tdb: float, scale: str = "UTC", decimals: int = 0) -> str:
    """Such as 2023-12-09T12:00:00 UTC."""
    if scale not in _SCALES:
        raise InputError(f"unknown time scale '{scale}'; use UTC, TDB, TT or TAI")
    day, seconds = from_tdb(tdb, _SCALES[scale], decimals)
    minutes = min(int(seconds // 60), 1439)  # a leap second belongs to the last minute
    second = f"{float(seconds - 60 * minutes):0{decimals + 2 + bool(decimals)}.{decimals}f}"
    return f"{_ORIGIN + dt.timedelta(day)}T{minutes // 60:02}:{minutes % 60:02}:{second} {scale}"


def _parse(text: str, scale: str | None) -> float:
    julian = re.fullmatch(rf"(M?JD) ?({_NUMBER})|({_NUMBER}) ?(M?JD)", text)
    if julian:
        days = Fraction(julian[2] or julian[3]) - _JULIAN_ORIGINS[julian[1] or julian[4]]
        return to_tdb(days // 1, days % 1 * 86400, scale or "UTC")
    seconds = re.fullmatch(rf"({_NUMBER})( ?S)?", text)
    if seconds:
        if scale not in (None, "TDB") or not (
            seconds[2] or abs(float(seconds[1])) >= _SMALLEST_BARE_SECONDS
        ):
            raise ValueError(
                f"a bare number is ambiguous; write JD {seconds[1]}, MJD {seconds[1]} "
                f"or, for seconds past J2000, {seconds[1]} s TDB"
            )
        return float(seconds[1])
    for pattern in _DATES:
        if match := pattern.fullmatch(text):
            return _calendar(match.groupdict(), scale or "UTC")
    if re.match(r"\d\d?[-/.]\d\d?[-/.]\d\d", text):
        raise ValueError(f"the order of day and month is ambiguous; {_EXAMPLE}")
    for pattern in _DATES:
        if match := pattern.match(text):
            raise ValueError(f"unexpected '{text[match.end() :].strip()}' at the end; {_EXAMPLE}")
    raise ValueError(f"it is in no known form; {_EXAMPLE}")


def _calendar(parts: dict[str, Any], scale: str) -> float:
    hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
    second = Fraction((parts["second"] or "0").replace(",", "."))
    zone_hour, zone_minute = int(parts["zone_hour"] or 0), int(parts["zone_minute"] or 0)
    if max(hour, zone_hour) > 23 or max(minute, zone_minute) > 59 or second >= 61:
        raise ValueError("hours run to 23, and minutes and seconds to 59")
    if (parts["sign"] or parts["zulu"]) and scale != "UTC":
        raise ValueError(f"Z or an offset means UTC, which contradicts {scale}; keep one")
    offset = (60 * zone_hour + zone_minute) * (-1 if parts["sign"] == "-" else 1)
    extra_days, minutes = divmod(60 * hour + minute - offset, 1440)
    day = (_date(parts) - _ORIGIN).days + extra_days
    if second >= 60 and (minutes != 1439 or day_length(day, scale) == 86400):
        raise ValueError("second 60 exists only in UTC at the end of a day with a leap second")
    return to_tdb(day, 60 * minutes + second, scale)


def _date(parts: dict[str, Any]) -> dt.date:
    year = int(parts["year"])
    if "yearday" in parts:
        if not 1 <= int(parts["yearday"]) <= 365 + calendar.isleap(year):
            raise ValueError(f"{year} has no day {parts['yearday']}")
        return dt.date(year, 1, 1) + dt.timedelta(int(parts["yearday"]) - 1)
    month = parts["month"]
    if not month.isdigit():
        month = next((n for n, name in enumerate(_MONTHS, 1) if name.startswith(month)), None)
        if month is None:
            raise ValueError(f"'{parts['month']}' is not an English month; {_EXAMPLE}")
    return dt.date(year, int(month), int(parts["day"]))


Epoch = Annotated[
    float,
    BeforeValidator(parse_epoch),
    PlainSerializer(lambda tdb: f"{tdb!r} s TDB", return_type=str),
]
"""A field of settings that takes any spelling and holds seconds past J2000 TDB."""
