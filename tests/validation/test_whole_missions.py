"""Missions from starts that the product did not construct."""

from itertools import islice, product

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import sim
from ground import InputError, build, load_study
from ground.database._fates import fate_columns, fate_horizon
from ground.fate import YEAR
from ground.study import System
from ground.uplink import seeds_apart
from sim.loop import fly
from sim.scenario import prepare
from tests.support import DAY
from tests.support.descents import replay_descent
from tests.support.missions import draw_mission
from tests.support.reference import Reference

pytestmark = pytest.mark.slow

DEIMOS_KM = 23458.0
ARRIVALS = "2029-08-01", "2031-09-01", "2033-10-01", "2036-03-01", "2038-06-01", "2040-09-01"
A_YEAR_OUT = {
    "state": [1.48951e8, 1.28876e8, -5.24e5, -14.2115, 22.6305, 0.5818],
    "epoch": "2028-06-02T22:40",
    "center": "Sun",
    "frame": "ECLIPJ2000",
}


def test_600_launches_in_six_windows_arrive(tmp_path):
    summary = sim.run_campaign("six-windows", 600, tmp_path)
    print(f"\n{summary}")
    assert summary["target_met"]
    assert summary["parked"] >= 0.99 * summary["runs"]
    assert all(window["arrived"] >= 0.96 * window["runs"] for window in summary["windows"])
    assert all(4 < mean < 9 for mean in summary["navigation"]["nees"].values())
    assert summary["descent"]["median_delta_v_m_s"] < 1800
    assert summary["descent"]["median_days"] < 1000
    risk = summary["impact_probability"]
    assert max(risk["within_20_years_given_failure"], risk["within_20_years_95"][1]) < 0.01


def is_accepted(scenario):
    try:
        return sim.plan_scenario(scenario)["flyable"]
    except InputError as error:
        assert "too low" in str(error)  # noqa: PT017
        return False


@pytest.mark.filterwarnings("ignore::ground.InputWarning")
@pytest.mark.parametrize(("seed", "count"), [(1, 40), (4, 20)])
def test_every_random_mission_that_the_ground_accepts_is_flown_to_its_end(seed, count):
    accepted = list(filter(is_accepted, (draw_mission(seed, number) for number in range(count))))
    results = (sim.run_scenario(scenario, campaign_run=0).summary for scenario in accepted)
    lost = [
        one["scenario"]
        for one in results
        if not (one["captured"] and one["parked"] and (not one["orbit"] or one["orbit"]["arrived"]))
    ]
    print(f"\nseed {seed}: {len(accepted)} of {count} accepted, {len(lost)} lost")
    assert lost == []
    assert count / 3 < len(accepted) < count


@pytest.mark.parametrize(
    ("run", "orbit"),
    [
        (0, {"name": "areostationary"}),
        (1, {"name": "areostationary"}),
        (2, {"periapsis_km": DEIMOS_KM, "apoapsis_km": DEIMOS_KM, "inclination_deg": 0}),
        (3, {"periapsis_km": 4000, "apoapsis_km": 20_000}),
    ],
)
def test_scipy_and_spice_fly_a_whole_descent_to_its_orbit_in_sunlight(run, orbit):
    flight = fly(
        prepare(sim.load_scenario("mars-orbiter", orbit=orbit), for_campaign=True), run=run
    )
    low, high, *_ = flight.mission.descent
    axis, e, tilt, apart, shaded = replay_descent(flight)
    print(
        f"\n{flight.summary()['orbit']}: SciPy {axis:.1f} km, {e:.5f}, {tilt:.3f}; {apart:.2f} km"
    )
    assert flight.summary()["orbit"]["arrived"]
    assert axis == pytest.approx((low + high) / 2, rel=0.005)
    assert e == pytest.approx((high - low) / (high + low), abs=0.005)
    assert tilt < 0.5 or flight.mission.descent.inclination_rad < 0
    assert shaded == 0


def test_tilted_captures_hit_less_and_safe_seeds_less_still():
    """The seeds are flown with 12% more radiation pressure, as after a transfer."""
    hit, shares = {"mars": [], "mars-equatorial": []}, {False: [], True: []}
    for epoch, name in product(ARRIVALS, hit):
        study = load_study(name, epoch=epoch)
        database, system = build(study), System(study)
        hit[name].append(np.mean(np.array(database.captures()["fate"]) == "impact"))
        horizon = fate_horizon(system)
        dynamics = system.dynamics(study.epoch, (study.epoch - DAY, study.epoch + horizon + DAY))
        model = system.plane(study.epoch), dynamics.with_radiation_scaled(1.12), horizon
        for safe in shares if study.is_tilted else ():
            seeds = islice(seeds_apart(database, system, study.epoch, prefer_safe=safe), 8)
            places = np.transpose([(seed.row["rp"], seed.row["argp"]) for seed in seeds])
            shares[safe].append(fate_columns(*model, *places)["impact_share"].mean())
    print(f"\n{hit}; widest {np.mean(shares[False]):.3f}, safe {np.mean(shares[True]):.3f}")
    assert np.mean(hit["mars-equatorial"]) < 0.5 * np.mean(hit["mars"])
    assert np.mean(shares[True]) < np.mean(shares[False])


def test_300_approaches_are_captured_on_sightings_alone(tmp_path):
    summary = sim.run_campaign(sim.load_scenario("nominal", navigation="optical"), 300, tmp_path)
    print(f"\n{summary}")
    assert summary["target_met"]
    assert all(4 < mean < 9 for mean in summary["navigation"]["nees"].values())


def test_outages_in_the_burns_of_a_short_cruise(tmp_path):
    scenario = sim.load_scenario(
        "nominal",
        study_epoch="2029-06-01",
        start=A_YEAR_OUT,
        spacecraft={"propellant_kg": 4},
        campaign_outages="firing",
    )
    summary = sim.run_campaign(scenario, 100, tmp_path)
    print(f"\n{summary}")
    assert summary["target_met"]


@pytest.mark.parametrize("run", range(4))
def test_scipy_and_spice_keep_a_parked_orbit_for_fifty_years(run):
    scenario = sim.load_scenario("earth-to-mars").by_window()[run % 2]
    summary = fly(prepare(scenario, for_campaign=True), run=run).summary()
    final, fate = summary["final"], summary["fate"]
    assert summary["parked"]
    body = {key: final[key] for key in ("mass_kg", "reflectivity")}
    system = System(load_study("mars", spacecraft=body))

    def apsis(_time, state, _epoch):
        return state[:3] @ state[3:]

    span = final["epoch_tdb"], summary["start_epoch_tdb"] + 50 * YEAR
    with system.kernels.loaded():
        rates, state = Reference(system).rates, np.array(final["state"])
        path = solve_ivp(
            rates, span, state, "DOP853", args=(0.0,), rtol=1e-9, atol=1e-9, events=apsis
        )
    distances = np.linalg.norm(path.y_events[0][:, :3], axis=1)
    ours = fate["lowest_km"], fate["highest_km"]
    print(f"\nrun {run}: SciPy {distances.min():.0f} to {distances.max():.0f} km; ours {ours}")
    assert (path.success, path.t[-1]) == (True, span[1])
    assert DEIMOS_KM < distances.min() < distances.max() < system.forces.soi
    assert (distances.min(), distances.max()) == pytest.approx(ours, rel=0.02)
