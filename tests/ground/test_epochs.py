import datetime as dt

import pytest
import spiceypy
from hypothesis import given
from hypothesis import strategies as st

from ground import InputError, format_epoch, parse_epoch
from ground.astro import Kernels
from tests.support import EPOCH


@pytest.mark.parametrize(
    "spelling",
    [
        "2023-12-09T12:00:00",
        "2023-12-09 12:00:00",
        "2023-12-09T12:00:00Z",
        "2023-12-09t12:00z",
        "2023-343T12:00:00",
        "09 DEC 2023 12:00:00.00 (UTC)",
        "2023 Dec 09 12:00",
        "2023-DEC-09 12:00 utc",
        "December 9, 2023 12:00",
        " 2023-12-09T12:00:00,000 UTC ",
        "JD 2460288.0",
        "2460288 JD UTC",
        "MJD 60287.5",
        "2023-12-09T13:00:00+01:00",
        "2023-12-09T06:30:00-0530",
        "2023-12-10T01:00+13",
        "2023-12-09T12:00:37 TAI",
        "2023-12-09T12:01:09.184 TT",
        "2023-12-09T12:01:09.1832793 TDB",
        "755395269.1832793",
        "755395269.1832793 s TDB",
        755395269.1832793,
        dt.datetime(2023, 12, 9, 12),
        dt.datetime(2023, 12, 9, 13, tzinfo=dt.timezone(dt.timedelta(hours=1))),
    ],
)
def test_one_instant_has_one_value(spelling):
    assert parse_epoch(spelling) == EPOCH


@given(
    st.datetimes(dt.datetime(1900, 1, 1), dt.datetime(2200, 1, 1)),
    st.sampled_from(["UTC", "TDB", "TDT"]),
)
def test_agrees_with_spice_and_round_trips(moment, scale):
    text = f"{moment:%Y-%m-%dT%H:%M:%S}"
    with Kernels().loaded():
        expected = spiceypy.str2et(f"{text.replace('T', ' ')} {scale}")
    assert parse_epoch(f"{text} {scale}") == pytest.approx(expected, abs=2e-6)
    assert format_epoch(expected, scale) == f"{text} {scale}"


@pytest.mark.parametrize("leap", ["2016-12-31T23:59:60", "2017-01-01T00:59:60+01:00"])
def test_leap_second(leap):
    assert parse_epoch("2017-01-01") - parse_epoch(leap) == pytest.approx(1)
    assert format_epoch(parse_epoch(leap) + 0.25, decimals=2) == "2016-12-31T23:59:60.25 UTC"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2017-12-31T23:59:60", "leap second"),
        ("2016-12-31T23:59:60 TDB", "leap second"),
        ("2016-12-31T12:00:60", "leap second"),
        ("03/04/2024", "day and month"),
        ("2023-12-09T12:00:00 please", "unexpected 'PLEASE'"),
        ("2023-12-09T12:00:00 CET", "unexpected 'CET'"),
        ("2023-02-30", "day"),
        ("2023-366", "no day 366"),
        ("2023-12-09T25:00", "hours"),
        ("2023-12-09T12:00Z TDB", "contradicts"),
        ("2460288.0", "JD 2460288.0"),
        ("JD 1e15", "950 years"),
        ("nan", "no known form"),
        ("", "no known form"),
    ],
)
def test_refusal_names_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_epoch(text)
