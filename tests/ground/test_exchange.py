import ccsds_ndm
import numpy as np
import pytest
import spiceypy

from ground import InputError, Orbit, export_trajectory, parse_epoch, read_state
from tests.support import DAY, EPOCH, open_oem, public_file

OPM = """CCSDS_OPM_VERS = 2.0
CREATION_DATE = 2023-01-01T00:00:00
ORIGINATOR = TEST
COMMENT trajectoire prévue
OBJECT_NAME = CUBE
OBJECT_ID = 2023-001A
CENTER_NAME = {centre}
REF_FRAME = {frame}
TIME_SYSTEM = UTC
EPOCH = 2023-12-09T12:00:00
X = {0!r}
Y = {1!r}
Z = {2!r}
X_DOT = {3!r}
Y_DOT = {4!r}
Z_DOT = {5!r}
"""
STATE = [2e6, -1e6, 5e5, -0.25, 0.125, 0.0625]
CLEAN = OPM.format(*STATE, centre="MARS", frame="ICRF")


@pytest.fixture(scope="module")
def orbit():
    return Orbit("mars", 7980.6, 288)


def test_oem_reads_back_and_interpolates_in_an_independent_reader(orbit, tmp_path):
    times, states = orbit.trajectory()
    export_trajectory(tmp_path / "o.oem", orbit.system.target, times, states)
    message = open_oem(tmp_path / "o.oem")
    assert np.array([state.vector for state in message.states]) == pytest.approx(states, rel=1e-14)
    middle = len(times) // 2
    between = (
        message.states[middle].epoch
        + (message.states[middle + 1].epoch - message.states[middle].epoch) / 2
    )
    expected = orbit.dynamics.propagate(orbit.state, EPOCH, times[middle : middle + 2].mean())[0, 0]
    assert message(between).position == pytest.approx(expected[:3], abs=1e-3)
    given = read_state(tmp_path / "o.oem", EPOCH)
    assert given.about_target(orbit.system) == pytest.approx(orbit.state)


def test_spk_reads_back_in_spice_between_its_samples(orbit, tmp_path):
    times, states = orbit.trajectory()
    export_trajectory(tmp_path / "o.bsp", orbit.system.target, times, states)
    between = (times[1:] + times[:-1]) / 2
    with spiceypy.KernelPool([str(tmp_path / "o.bsp")]):
        read = np.array([spiceypy.spkgeo(-999, time, "J2000", 4)[0] for time in between])
    error = np.abs(read - orbit.dynamics.propagate(orbit.state, EPOCH, between)[0])
    assert error[:, :3].max() < 1e-3
    assert error[:, 3:].max() < 1e-7


def test_csv_is_exact(orbit, tmp_path):
    times, states = orbit.trajectory()
    export_trajectory(tmp_path / "o.csv", orbit.system.target, times, states)
    table = np.loadtxt(tmp_path / "o.csv", delimiter=",", skiprows=1)
    assert (table == np.column_stack([times, states])).all()
    assert (times[-1] - EPOCH) / DAY == pytest.approx(1110.739, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"), (CLEAN, "utf-16"), (CLEAN, "cp1252"), (CLEAN.lower(), "utf-8"),
        (CLEAN.replace("\n", " \r\n\r\n  ").replace(" = ", "\t="), "utf-8"),
        (CLEAN.replace("2000000.0", "2.0D+06 [KM]").replace("-0.25", "-250[m/s]"), "utf-8"),
        (CLEAN.replace("12-09T12:00:00", "343T12:00:00Z"), "utf-8"),
        (CLEAN.replace("09T12:00:00", "09 12:00:37").replace("UTC", "TAI"), "utf-8"),
        (ccsds_ndm.from_str(CLEAN).to_str("xml"), "utf-16"),
    ],
)  # fmt: skip
def test_an_opm_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "s.opm").write_bytes(text.encode(encoding))
    given = read_state(tmp_path / "s.opm")
    assert (given.epoch_tdb, list(given.state)) == (EPOCH, STATE)


@pytest.mark.parametrize(
    ("centre", "code"), [("SUN", 10), ("EARTH", 399), ("SOLAR SYSTEM BARYCENTER", 0), ("Mars", 4)]
)
@pytest.mark.parametrize(
    ("frame", "in_spice"), [("EME2000", "J2000"), ("ECLIPJ2000", "ECLIPJ2000")]
)
def test_centres_and_frames_convert_as_spice_does(mars, tmp_path, centre, code, frame, in_spice):
    with mars.kernels.loaded():
        there = (
            spiceypy.sxform("J2000", in_spice, EPOCH) @ STATE
            + spiceypy.spkgeo(4, EPOCH, in_spice, code)[0]
        )
    (tmp_path / "s.opm").write_text(OPM.format(*there.tolist(), centre=centre, frame=frame))
    assert read_state(tmp_path / "s.opm").about_target(mars) == pytest.approx(STATE, rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ICRF", "ITRF2000", "frame ITRF2000 is not supported"),
        ("UTC", "MET", "TIME_SYSTEM MET"),
        ("2000000.0", "2000000,5", "line 11: X is"),
        ("2000000.0", "NaN", "line 11"),
        ("2000000.0", "2 [km/s]", r"in \[km\]"),
        ("Y_DOT", "YDOT", "Y_DOT is missing.*YDOT"),
        ("Z = ", "X = ", "second time"),
        ("CCSDS_OPM_VERS", "HELLO", "not a valid CCSDS"),
    ],
)
def test_a_bad_opm_names_its_fault(mars, tmp_path, old, new, cause):
    (tmp_path / "s.opm").write_text(CLEAN.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_state(tmp_path / "s.opm").about_target(mars)


def test_public_samples():
    opm, ephemeris = (
        read_state(public_file(f"ccsds/{name}")) for name in ("sample.opm", "JPL_MGS_cov.oem")
    )
    assert (opm.center, opm.state[0], opm.epoch_tdb) == (
        "EARTH",
        6503.514,
        parse_epoch("1998-12-18T14:28:15.1172"),
    )
    assert (ephemeris.state[1], ephemeris.epoch_tdb) == (
        -63.042,
        parse_epoch("1996-12-28T21:29:07.267 TDB"),
    )
