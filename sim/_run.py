"""Plan or run one scenario, and write its results."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ground.errors import InputError, warn
from ground.exchange import OemForm
from ground.shared.files import exclusive
from ground.shared.parallel import Progress, Stages, no_progress
from sim._xtce import xtce_dictionary
from sim.campaign import is_campaign
from sim.loop import Entry, Flight, FlightProcess, GroundPort, LinkError, PacketLog, fly, timeline
from sim.loop.yamcs import run_yamcs
from sim.report import write_broken_flight, write_flight, write_plan
from sim.scenario import DEFAULT_SCENARIO, Mission, Scenario, as_scenario, prepare, summarise_plan
from sim.world import BUILT_IN, Truth, as_truth

_WAYS = {"none": "no correction", "hold": "original epoch held", "full": "full autonomy"}
_COMPARED = ("autonomy", "captured", "cause", "revolutions", "delta_v_m_s", "epoch_shift_days")


@dataclass(frozen=True)
class RunResult:
    """A flight's `summary`, which is summary.json, and its events.

    - `version`, `scenario`, `seed`, `run`, `autonomy`, `truth`, `start_epoch_tdb`: what was flown.
    - `captured`, `cause`, `impact`, `label`: the truth's verdict, and why not.
    - `on_schedule`: the first periapsis is within a day of the last commanded window.
    - `revolutions`, `required_revolutions`: counted from the first periapsis.
    - `periapsis`: `epoch_tdb`, `epoch` and `state` of the first inside the sphere of influence, or
      null.
    - `original_epoch_tdb`, `planned_epoch_tdb`, `epoch_shift_days`: the capture epoch planned
      before the flight, the one last aimed for, and the second less the first.
    - `delta_v_m_s`, `propellant_kg`, `lowest_altitude_km`: true values.
    - `final_mode`, `dropped_packets`, `peak_cycle_evaluations`, `cycle_evaluation_limit`: from
      telemetry.
    - `warnings`: what the ground said before the flight, and any about eclipses or the battery.
    - `eclipses`: their `count` and `longest_minutes`, until `final`.
    - `lowest_charge_wh`: of the battery; null if the truth has none.
    - `transfer`: the ground's `arrival_tdb`, `flight_days`, `delta_v_m_s`, `propellant_kg`,
      `thrust_share` and `launch`; null if it designed none.
    - `least_margin_days`: of the plans that had a main burn left.
    - `final`: the truth's `epoch_tdb`, `state`, `mass_kg` and `reflectivity` where the loop ended.
    - `fate`: its `outcome`, `epoch_tdb`, `epoch` and `years` from the start; `followed_years`,
      `returns`, and the `lowest_km` and `highest_km` from the centre; the `model` that gave them.
    - `parked`, `parking`: the truth's verdict; and `claimed`, `delta_v_m_s` and `days` after the
      first periapsis, or null.
    - `orbit`: of a descent, else null. The truth's `arrived`, `periapsis_km`, `apoapsis_km` and
      `inclination_deg`; `claimed`, `delta_v_m_s` and `days`.
    - `navigation`: `method`; the count of `sightings`; the mean `nees` in `cruise`, `approach` (the
      last 100 days) and `orbit`; and `at_gate` and `at_last_trim`, each with `error_km`,
      `error_m_s`, `sigma_km` and `sigma_m_s`.
    - `comparison`: with `compare`, a row for each way.
    """

    summary: dict[str, Any]
    timeline: list[Entry]


def plan_scenario(
    scenario: Scenario | str | Path,
    folder: Path | str | None = None,
    *,
    workers: int | None = None,
    stages: Stages | None = None,
) -> dict[str, Any]:
    """Whether a mission closes, on which launch days and with how much propellant.

    The result is that of plan.json, which is written to any `folder` with a picture of the trade.
    `stages` is called with the name of each stage of the work, its units done and their total.

    Its keys are null where no design was found:

    - `version`, `scenario`, `after_capture`, `tank_kg`, `warnings`: what was planned, and what the
      ground says.
    - `flyable`, `cause`: whether it closes, and why not.
    - `advice`: ways to make it close, each a `text` and the `changes` to the scenario's keys by
      table. Null takes a key out.
    - `launch_tdb`, `launch`: the best day, and its `c3_km2_s2`, `rla_deg` and `dla_deg`.
    - `launch_period_tdb`, `launch_days`: the first and last day that close; the `launch_tdb` and
      `propellant_kg` of those rehearsed.
    - `arrival_tdb`, `flight_days`, `delta_v_m_s`: of the transfer.
    - `budget_m_s`, `propellant_kg`: for the `transfer`, `trims`, `outages` and `ending`; and what
      the tank must hold for them all, on the best day.
    - `last_trim_sigma_km`, `room_sigmas`: the error forecast for the last trim, and how many times
      that the capture allows.
    - `ending_m_s`, `ending_days`, `longest_eclipse_minutes`: of parking or the descent as
      rehearsed, with no reserve.
    - `rendezvous_and_spiral_m_s`: for a descent, the `rendezvous` and the `spiral` of the way with
      no capture.
    - `trade`: rough transfers, as in trade.csv, with `launch_tdb`, `arrival_tdb`, `delta_v_m_s` and
      `keeps_margin`.
    """
    plan = summarise_plan(scenario, workers, stages)
    if folder is not None:
        write_plan(plan, Path(folder))
    return plan


def run_scenario(
    scenario: Scenario | str | Path = DEFAULT_SCENARIO,
    folder: Path | str | None = None,
    *,
    compare: bool = False,
    separate_process: bool = False,
    campaign_run: int | None = None,
    progress: Progress | None = None,
    oem_form: OemForm = "ccsds",
    flight_command: str | Sequence[str] | None = None,
    flight_timeout_s: float = 60.0,
    stages: Stages | None = None,
    flight_sync: bool = False,
    ground_port: int | None = None,
    pace_days_s: float = 1.0,
    ground_wait_s: float = 30.0,
    truth: Truth | str = BUILT_IN,
) -> RunResult:
    """Fly a scenario and, given a `folder`, write its report and data there.

    `compare` also flies the same seed with less autonomy. `campaign_run` flies that run of the
    scenario's campaign. `progress` follows each database build, and `stages` all the planning.
    `oem_form` is as in `ground.export_trajectory`. `flight_command` starts other flight software
    to fly against; if that fails, the packet logs so far are written, and InputError says why.
    With `flight_sync`, the frames to and from it have a start marker.

    With `ground_port`, a ground system may connect there, on loopback, to hear the telemetry and
    send commands. The flight waits `ground_wait_s` for it, then flies `pace_days_s` days a second.

    `truth` is the world that it flies in: a shipped one by name, or a `Truth` of your own.

    Beside report.html, summary.json and the packet logs, the `folder` gets:

    - trajectory.parquet and .oem: the true states to the end of the last revolution, or of the
      steering, with a sample at each end of every burn.
    - telemetry.parquet: a row a cycle, with the mode, target, planned Δv, propellant, counters, the
      estimate, its `sigma_*`, its true `error_*` and `nees`.
    - sightings.parquet: `epoch_tdb`, `body` and the direction `x`, `y`, `z`.
    - burns.parquet: as delivered, with `start_tdb`, `duration_s`, `thrust_n`, `final_mass_kg`,
      `delta_v_km_s` and the direction `x`, `y`, `z`.
    - eclipses.parquet: `start_tdb` and `end_tdb`.
    - revolutions.parquet: each periapsis inside the sphere of influence until the fate, with
      `epoch_tdb`, `periapsis_km`, `farthest_km`, `period_days`, `inclination_orbit_deg` and
      `inclination_equator_deg`. At Mars, `*_crossings` counts its passes across the distances of
      `phobos` and `deimos`, and `*_height_km` is the least height above the equator at which it
      crosses. The moons are not looked for there.
    """
    settings, world = as_scenario(scenario), as_truth(truth)
    if folder is not None and is_campaign(Path(folder)):
        raise InputError(
            f"{folder} holds a campaign, whose summary would be lost; choose another folder"
        )
    process = FlightProcess.if_asked(
        flight_command, flight_timeout_s, flight_sync, separate_process
    )
    windows = settings.by_window()
    settings = windows[(campaign_run or 0) % len(windows)]
    # A run that a campaign has flown is flown again, whatever the ground now thinks of it.
    in_campaign = campaign_run is not None
    with ExitStack() as stack:
        ground = None
        if ground_port is not None:
            ground = stack.enter_context(
                closing(GroundPort(ground_port, pace_days_s, ground_wait_s))
            )
        mission = prepare(
            settings, progress=progress, stages=stages, for_campaign=in_campaign, insist=in_campaign
        )
        if ground is not None:
            ground.await_client()
        days_flown = partial(stages, "days flown") if stages and ground else no_progress
        flight = _fly(mission, campaign_run, world, process, folder, ground, days_flown)
    warn(*flight.warnings[len(mission.warnings) :])
    compared = []
    for autonomy, name in _WAYS.items() if compare else ():
        other = replace(mission, scenario=settings.model_copy(update={"autonomy": autonomy}))
        is_flown = autonomy == settings.autonomy
        way = flight if is_flown else _fly(other, campaign_run, world, process, folder)
        result = way.summary()
        compared.append({"name": name} | {key: result[key] for key in _COMPARED})
    summary = flight.summary() | ({"comparison": compared} if compare else {})
    if folder is not None:
        with exclusive(Path(folder)):
            write_flight(flight, summary, Path(folder), oem_form)
    return RunResult(summary, timeline(flight))


def start_yamcs(
    folder: Path | str, *, ground_port: int = 10015, web_port: int = 8090
) -> AbstractContextManager[str]:
    """Run Yamcs for the length of a `with` block, which is given the address of its pages.

    It connects to `ground_port` on loopback. Its configuration, archive and log are in `folder`,
    and replace those of an earlier start.
    """
    return run_yamcs(Path(folder), xtce_dictionary(for_yamcs=True), ground_port, web_port)


def _fly(
    mission: Mission,
    run: int | None,
    truth: Truth,
    process: FlightProcess | None,
    folder: Path | str | None,
    ground: GroundPort | None = None,
    progress: Progress = no_progress,
) -> Flight:
    """If it breaks off, keep the logs: they show why, and hold what an operator sent."""
    log = PacketLog()
    try:
        return fly(
            mission,
            run=run,
            process=process,
            ground=ground,
            log=log,
            progress=progress,
            truth=truth,
        )
    except (LinkError, KeyboardInterrupt) as error:
        if folder is None or not (isinstance(error, LinkError) or ground):
            raise
        with exclusive(Path(folder)):
            write_broken_flight(Path(folder), log.inputs, log.outputs)
        if isinstance(error, KeyboardInterrupt):
            raise
        way = f" of the flight with {_WAYS[mission.scenario.autonomy]}"
        raise InputError(f"{error}. The packet logs so far{way} are in {folder}") from None
