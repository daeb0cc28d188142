"""What a report holds. tests/browser has how it looks and behaves."""

import base64
import json
import re
import zlib
from dataclasses import replace

import numpy as np
import pytest

from fsw.formats.events import Event
from ground.astro import periapsis_states
from ground.study import System
from sim import RunResult
from sim.loop import fly
from sim.report import write_flight
from sim.report._answer import facts, phases
from sim.report._guidance_figures import _patch
from sim.report._orbit_figures import Osculating
from sim.report._thinning import extremes, outline
from sim.scenario import load_scenario, prepare
from tests.support import DAY


@pytest.fixture(scope="module")
def flight():
    words = {"title": "<script>x</script>", "description": "{{ 7 * 7 }} & <b>"}
    start = {"days_before": 120, "burn_m_s": [3, 0, 0]}
    return fly(prepare(load_scenario("nominal", start=start, **words)))


@pytest.fixture(scope="module")
def page(flight, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    write_flight(flight, flight.summary(), folder, "ccsds")
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_page_is_self_contained_and_escapes_its_text(page):
    assert "&lt;script&gt;x" in page
    assert "{{ 7 * 7 }} &amp; &lt;b&gt;" in page
    assert not re.search(r"src=|https?://", page)
    assert page.index("<h1>Captured") < page.index("Least margin") < page.index("<h2")
    assert len(page) < 3e6


def test_the_charts_show_the_flight(flight, page):
    packed = re.search(r'id="charts">(.*?)<', page)[1]
    sections, summary = json.loads(zlib.decompress(base64.b64decode(packed))), flight.summary()
    assert sum(map(len, sections.values())) == page.count("<figure>") >= 15
    assert sections["Burns"][1]["data"][-1]["y"][-1] == pytest.approx(summary["delta_v_m_s"])
    burning, coasting = (sections[n][-1]["layout"]["xaxis"]["range"] for n in ("Burns", "Orbit"))
    assert burning[1] < 200 < 1000 < coasting[1]
    (periapsis,) = (one for one in sections["Orbit"][0]["data"] if one["name"] == "periapsis")
    assert periapsis["x"][0] == 0
    assert periapsis["y"][0] == pytest.approx(np.linalg.norm(summary["periapsis"]["state"][:3]))


def test_the_reference_lists_every_key_of_the_summary(flight):
    assert [key for key in flight.summary() if f"`{key}`" not in RunResult.__doc__] == []


def test_the_phases_add_up_to_the_summary(flight):
    (*parts, whole), summary = phases(flight), flight.summary()
    assert [part.name for part in parts] == ["Cruise", "Approach", "In orbit"]
    assert parts[1].days == pytest.approx(100)
    assert parts[2][3:] == (0, 0)
    assert np.sum([part[2:] for part in parts], axis=0) == pytest.approx(whole[2:])
    assert whole[3:] == pytest.approx((summary["delta_v_m_s"], summary["propellant_kg"]))


def test_the_answer_gives_a_descent_its_orbit(flight):
    orbit = {"periapsis_km": 20400, "apoapsis_km": 20450, "inclination_deg": 0.21}
    for arrived, word in ((True, "arrived"), (False, "not arrived")):
        summary = flight.summary() | {"orbit": orbit | {"arrived": arrived}}
        verdict, reached, *_ = facts(flight.mission, summary)
        assert verdict.value == f"Captured, {word}"
        assert reached[1:] == ("20,400 × 20,450 km", "from the centre, 0.2° to the equator")


@pytest.mark.parametrize(("moved", "words"), [(0, "lies within"), (1, "capture all the same")])
def test_a_periapsis_outside_the_patch_is_explained(flight, moved, words):
    system = System(flight.mission.study)
    chosen = next(r for r in flight.reports if r.event is Event.TARGET_CHOSEN)
    star = _patch(flight, system, chosen).traces[-1]
    centre = chosen.arguments | {"rp": star["y"][0], "argp": star["x"][0] + 10 * moved}
    elsewhere = chosen._replace(data=chosen.event.pack(*centre.values()))
    assert words in _patch(flight, system, elsewhere).caption


def test_osculating_elements_of_an_ellipse_and_a_hyperbola(flight):
    mission = replace(flight.mission, planes={"equator": np.array([0.0, 0.0, 1.0])})
    states = periapsis_states(mission.gm, np.eye(3), 4000.0, 30, [2 / 3, 1.5], [25, 140], 10)
    expected = [[4000, 4000], [20000, np.nan], [25, 140]]
    np.testing.assert_allclose(Osculating.of(mission, states)[:3], expected)


def test_a_long_series_keeps_its_peaks_and_its_gaps():
    values = np.sin(np.arange(300_001.0))
    values[[1234, 299_999]], values[50_000:60_000] = (9, -9), np.nan
    kept = extremes(values)
    assert len(kept) <= 4002
    assert {0, 1234, 299_999, 300_000} <= set(kept)
    assert np.isnan(values[kept]).any()


def test_thousands_of_revolutions_are_drawn_as_stretches_from_first_to_last():
    times = np.linspace(0, 1000 * DAY, 200_000)
    angle = 2 * np.pi * times / (DAY / 4)
    cos, sin = np.cos(angle), np.sin(angle)
    states = np.column_stack([cos, sin, 0 * cos, -sin, cos, 0 * cos])
    kept, positions = outline(times, states, 0.0)
    assert len(kept) <= 12_000
    assert (kept[0], kept[-1]) == (times[0], times[-1])
    assert np.nanmax(np.linalg.norm(np.diff(positions, axis=0), axis=1)) < 0.2  # no chord across
