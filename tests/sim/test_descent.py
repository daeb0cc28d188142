"""From a capture to a working orbit, in closed loop."""

import json
from dataclasses import replace

import pytest

import sim
from fsw.formats.events import Event
from ground import InputError
from sim import cli, load_scenario
from sim.campaign._protection import protection_of
from sim.loop import fly
from sim.scenario import prepare
from tests.support import DAY, invoke
from tests.support.descents import replay_descent

pytestmark = pytest.mark.filterwarnings("ignore::ground.InputWarning")

# A strong thruster and a high orbit make it short.
QUICK = {
    "start": {"days_before": 100, "burn_m_s": [3, 0, 0]},
    "after_capture": "descend",
    "orbit": {"periapsis_km": 15_000, "apoapsis_km": 45_000},
}
CRAFT = {"thrust_mn": 8, "full_thrust_au": 1.5, "propellant_kg": 3}


def scenario(narrow, spacecraft=CRAFT, **changes):
    return load_scenario("nominal", study=narrow, spacecraft=spacecraft, **QUICK | changes)


def events(flight):
    return [report.event for report in flight.reports]


@pytest.fixture(scope="module")
def descended(narrow):
    faults = [{"kind": "missed_thrust", "day": 115, "days": 25}, {"kind": "reset", "day": 200}]
    return fly(prepare(scenario(narrow, navigation="optical", faults=faults)))


def test_it_descends_by_camera_through_an_outage_and_a_reset(descended):
    summary = descended.summary()
    orbit = summary["orbit"]
    assert (summary["captured"], orbit["arrived"], orbit["claimed"]) == (True, True, True)
    assert (summary["parked"], summary["parking"]) == (True, None)
    assert (orbit["periapsis_km"], orbit["apoapsis_km"]) == pytest.approx((1.5e4, 4.5e4), rel=0.015)
    first = next(b for b in descended.truth.burns if b.start > descended.truth.periapsis[0])
    assert first.start < descended.truth.periapsis[0] + 2 * DAY


def test_scipy_and_spice_fly_its_last_burns_to_the_orbit_in_sunlight(descended):
    axis, e, tilt, apart, shaded = replay_descent(descended, first=-40)
    assert axis == pytest.approx(30_000, rel=0.005)
    assert e == pytest.approx(0.5, abs=0.005)
    assert tilt == pytest.approx(descended.summary()["orbit"]["inclination_deg"], abs=0.02)
    assert (apart < 1, shaded) == (True, 0)


def test_each_eclipse_is_foreseen_and_none_is_taken_for_a_fault(descended):
    due = [r.arguments for r in descended.reports if r.event is Event.ECLIPSE_DUE]
    spans = [(one["epoch"], one["epoch"] + 60 * one["minutes"]) for one in due]
    assert len(descended.eclipses) > 1
    for start, end in descended.eclipses:
        assert any(on < start < end < off for on, off in spans)
    assert events(descended).count(Event.THRUST_MISSED) == 1
    assert not {Event.THRUSTER_WEAK, Event.ON_TIME_WRONG} & set(events(descended))
    dark = [(c, e) for c in descended.commands for e in descended.eclipses]
    assert not [c for c, e in dark if c.start < e.end and e.start < c.start + c.duration]


def test_a_short_tank_is_foretold_and_it_falls_back_to_an_orbit_that_lasts(narrow):
    short = scenario(narrow, CRAFT | {"propellant_kg": 0.5, "longest_eclipse_minutes": 10})
    plan = sim.plan_scenario(short)
    assert not plan["flyable"]
    assert "for the descent" in plan["cause"]
    assert 1 < plan["propellant_kg"] < 3
    assert any("the battery survives 10" in text for text in plan["warnings"])
    mission = prepare(short)
    assert any("fall back" in text for text in mission.warnings)
    flight = fly(mission)
    summary = flight.summary()
    assert (summary["orbit"]["arrived"], summary["parked"]) == (False, True)
    assert summary["parking"]["claimed"]
    assert {Event.ORBIT_OUT_OF_REACH, Event.ECLIPSE_LONG} <= set(events(flight))


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"orbit": {"periapsis_km": 400, "apoapsis_km": 400}}, "an altitude of 400 km is 3,796"),
        ({"orbit": {"periapsis_km": 4000, "apoapsis_km": 4500}}, "set cycle_days to 0.48 or less"),
        ({"orbit": {"periapsis_km": 4e4, "apoapsis_km": 4e5}}, 'or set after_capture = "park"'),
        ({"orbit": {"periapsis_km": 2e4, "apoapsis_km": 1e4}}, "swap them"),
        ({"orbit": None}, "needs an .orbit."),
        (
            {
                "orbit": {"periapsis_km": 8000, "apoapsis_km": 8000},
                "navigation": "optical",
                "camera": {"centre_percent": 30, "limiting_magnitude": -8},
            },
            "too low for this navigation.*lower camera.centre_percent",
        ),
    ],
)
def test_an_orbit_that_cannot_be_flown_is_refused_with_the_remedy(narrow, changes, remedy):
    with pytest.raises(InputError, match=remedy):
        sim.plan_scenario(scenario(narrow, **changes))


def test_apsides_replace_an_inherited_name():
    orbit = load_scenario("mars-orbiter", orbit={"periapsis_km": 4e3, "apoapsis_km": 2e4}).orbit
    assert (orbit.name, orbit.apoapsis_km) == (None, 2e4)


def test_protection_counts_from_the_launch_and_has_limits_only_at_mars(descended):
    mission = descended.mission
    rows = [{"fate": "impact", "fate_years": 18.0, "failures": []}]
    assert protection_of(mission, rows)["within_20_years"] == 1
    start = {"launched": mission.start_time - 3 * 365.25 * DAY}
    earlier = protection_of(
        replace(mission, scenario=mission.scenario.changed({"start": start})), rows
    )
    assert (earlier["within_20_years"], earlier["from_20_to_50_years"]) == (0, 1)
    assert (earlier["years_from"], earlier["limits_met"]) == ("launch", False)
    elsewhere = protection_of(replace(mission, is_at_mars=False), rows)
    assert (elsewhere["limits"], elsewhere["limits_met"]) == ({}, True)


@pytest.mark.slow
def test_mars_orbiter_sets_a_plain_spiral_beside_the_capture(tmp_path, capsys):
    status, out, _ = invoke(cli, capsys, "plan", "mars-orbiter", "-o", tmp_path)
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert (status, "with no capture" in out) == (0, True)
    # By an independent script, for this launch and spacecraft.
    plain = {"rendezvous": 2611, "spiral": 1273}
    assert plan["rendezvous_and_spiral_m_s"] == pytest.approx(plain, rel=0.05)


@pytest.mark.long
def test_with_fixes_alone_outages_low_down_are_told_from_a_weak_thruster(narrow):
    """Each begins and ends part-way through a cycle, which nothing reports."""
    days = 290.2, 298.7, 306.5, 314.8
    faults = [{"kind": "missed_thrust", "day": day, "days": 3.3} for day in days]
    flight = fly(prepare(scenario(narrow, orbit={"name": "areostationary"}, faults=faults)))
    assert flight.summary()["orbit"]["arrived"]
    assert Event.THRUST_MISSED in events(flight)
    assert not {Event.THRUSTER_WEAK, Event.FILTER_RESTARTED} & set(events(flight))
