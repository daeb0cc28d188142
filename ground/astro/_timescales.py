"""Convert between TDB and clock readings in UTC, TAI and TT, by NAIF's leap-second kernel.

A reading is a day number from 2000-01-01 and the seconds into that day.
"""

import math
from bisect import bisect_right
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import spiceypy

from ground.astro._kernels import Kernels

_DAY, _NOON = 86400, 43200
_TT_MINUS_TAI = Fraction("32.184")


class _Constants(NamedTuple):
    leap_days: list[int]  # first days of each new TAI - UTC
    offsets: list[int]  # TAI - UTC, starting with the one before the first leap day
    amplitude: float
    eccentricity: float
    anomaly: float
    anomaly_rate: float


@cache
def _constants() -> _Constants:
    with Kernels().loaded():
        leaps, k, eb, m = (
            spiceypy.gdpool(f"DELTET/{name}", 0, 400).tolist()
            for name in ("DELTA_AT", "K", "EB", "M")
        )
    offsets = [round(offset) for offset in leaps[::2]]
    days = [round((time + _NOON) / _DAY) for time in leaps[1::2]]
    return _Constants(days, [offsets[0] - 1, *offsets], k[0], eb[0], m[0], m[1])


def _tai_minus_utc(day: int) -> int:
    return _constants().offsets[bisect_right(_constants().leap_days, day)]


def _tdb_minus_tt(time: float) -> Fraction:
    c = _constants()
    mean = c.anomaly + c.anomaly_rate * time
    return Fraction(c.amplitude * math.sin(mean + c.eccentricity * math.sin(mean)))


def day_length(day: int, scale: str) -> int:
    return _DAY + (_tai_minus_utc(day + 1) - _tai_minus_utc(day) if scale == "UTC" else 0)


def to_tdb(day: int, seconds: Fraction, scale: str) -> float:
    time = day * _DAY - _NOON + seconds
    if scale == "UTC":
        time += _tai_minus_utc(day)
    if scale in ("UTC", "TAI"):
        time += _TT_MINUS_TAI
    return float(time if scale == "TDB" else time + _tdb_minus_tt(float(time)))


def from_tdb(tdb: float, scale: str, decimals: int) -> tuple[int, Fraction]:
    time = Fraction(tdb) + _NOON
    if scale != "TDB":
        time -= _tdb_minus_tt(tdb)
    if scale in ("UTC", "TAI"):
        time -= _TT_MINUS_TAI
    time = round(time, decimals)
    day = time // _DAY
    if scale != "UTC":
        return day, time - day * _DAY
    if time < day * _DAY + _tai_minus_utc(day):
        day -= 1
    return day, time - day * _DAY - _tai_minus_utc(day)
