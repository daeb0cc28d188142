"""Fly the runs that a campaign's folder lacks, and summarise them."""

import json
import pickle
import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ground.errors import InputError, warn
from ground.inputs import read_text, validate
from ground.shared.files import append_line, exclusive, write_atomically, write_csv
from ground.shared.journal import read_journal
from ground.shared.parallel import Progress, Stages, no_progress, open_pool, worker_count
from sim.campaign._fingerprint import fingerprint_of, is_same_campaign
from sim.campaign._rows import (
    COLUMNS,
    FIRST_COLUMNS,
    JOURNAL_COLUMNS,
    eclipse_warnings,
    fly_row,
    summarise,
    summarise_window,
)
from sim.loop import FlightProcess
from sim.report import campaign_page
from sim.scenario import Mission, Scenario, as_scenario, prepare
from sim.world import BUILT_IN, Truth, as_truth

_SETTINGS, _JOURNAL = "campaign.json", "runs.jsonl"
_VERSION = 1
_MOST_RUNS = 100_000


def run_campaign(
    scenario: Scenario | str | Path,
    runs: int,
    folder: Path | str,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    stages: Stages | None = None,
    flight_command: str | Sequence[str] | None = None,
    flight_timeout_s: float = 60.0,
    flight_sync: bool = False,
    truth: Truth | str = BUILT_IN,
) -> dict[str, Any]:
    """Fly runs 0 to `runs` − 1 and return the summary. Runs already in `folder` are kept.

    Each run depends only on the scenario, its seed and the run's number. `progress` counts the
    runs, and `stages` follows the planning. `truth` and the `flight_` keywords are as in
    `run_scenario`; each run starts a flight process of its own.

    The summary, which is summary.json, has:

    - `truth`, `fate_model`, `runs`, `captured`, `impacts`, `parked`, `falsely_parked`, `arrived`,
      `fates`, `target_met`, `peak_cycle_evaluations` and `warnings`.
    - `capture_rate`, `capture_rate_95` (Clopper-Pearson), and percentiles of `delta_v_m_s`.
    - `failures`, `losses`: run numbers by cause, and by whether the ground, given the true state
      after the last outage, finds a capture `still_possible` or `out_of_reach`.
    - `descent`: `median_delta_v_m_s`, `median_days` and the runs `not_arrived`.
    - `impact_probability`: `within_20_years`, `within_50_years` and `from_20_to_50_years`, each
      also with `_95` and `_given_failure`; `years_from`, `failure_probability`, `limits` and
      `limits_met`.
    - `navigation`: means, and root mean squares at the gate and the last trim.
    - `windows`: for each its `launch_period_tdb`, `arrival_tdb`, `runs`, `captured`, `parked`,
      `arrived`, `descent`, `median_delta_v_m_s` and `at_last_trim`.

    runs.csv has a row a run, with columns named after the keys of `RunResult`. Its `outage_day` and
    `outage_days` are of the longest outage, and runs stored by an earlier release leave blank the
    columns that it lacked. runs.jsonl is the journal that resuming reads; its `failures` are the
    day, weight and years to any impact of each sampled failure. campaign.json has the version, the
    scenario with its seed, and any `flight_command` and other `truth`.
    """
    if not 1 <= runs <= _MOST_RUNS:
        raise InputError(f"runs is {runs}; it must be from 1 to {_MOST_RUNS:,}")
    process = FlightProcess.if_asked(flight_command, flight_timeout_s, flight_sync)
    command = shlex.join(process.words) if process and flight_command is not None else None
    windows, world = as_scenario(scenario).by_window()[:runs], as_truth(truth)
    if scheduler is None and worker_count(workers) > 1:
        _require_portable(world)
    path = Path(folder)
    # One that has begun goes on, even if this release would not have let it begin.
    begun = is_campaign(path) and not overwrite
    missions = [
        prepare(window, workers=workers, stages=stages, for_campaign=True, insist=begun)
        for window in windows
    ]
    mission = missions[0]
    with exclusive(path), open_pool(workers, scheduler, processes=True) as pool:
        _claim(path, mission, command, world.name, overwrite)
        rows = {run: row for run, row in _read_journal(path).items() if run < runs}
        report = progress or no_progress
        report(len(rows), runs)
        lacking = [run for run in range(runs) if run not in rows]
        batches = [
            (m, [run for run in lacking if run % len(missions) == i])
            for i, m in enumerate(missions)
        ]
        for row in pool.run(partial(fly_row, process=process, truth=world), batches):
            append_line(path / _JOURNAL, json.dumps(row))
            rows[row["run"]] = row
            report(len(rows), runs)

        ordered = [rows[run] for run in range(runs)]
        summary: dict[str, Any] = {"version": _VERSION, "seed": mission.scenario.seed}
        summary |= {"truth": world.name, "fate_model": BUILT_IN}
        summary |= summarise(mission, ordered)
        summary["windows"] = [
            summarise_window(m, ordered[i :: len(missions)]) for i, m in enumerate(missions)
        ]
        summary["warnings"] = list(dict.fromkeys(text for m in missions for text in m.warnings))
        shaded = eclipse_warnings(mission.scenario, ordered)
        summary["warnings"] += shaded
        warn(*shaded)
        write_csv(path / "runs.csv", COLUMNS, ([row[name] for name in COLUMNS] for row in ordered))
        write_atomically(path / "report.html", campaign_page(mission, summary, ordered))
        write_atomically(path / "summary.json", json.dumps(summary, indent=2) + "\n")
    return summary


def is_campaign(folder: Path) -> bool:
    return (folder / _SETTINGS).is_file()


def campaign_scenario(folder: Path | str) -> Scenario:
    """The scenario, with its seed, that a campaign flew."""
    path = Path(folder) / _SETTINGS
    return validate(Scenario, _read_settings(path).get("scenario"), f"damaged {path}")


def flight_command_of(folder: Path) -> str | None:
    """That a campaign flew against; None for our own software. It is for showing, never to run."""
    command = _read_settings(folder / _SETTINGS).get("flight_command")
    return None if command is None else str(command)


def truth_name_of(folder: Path) -> str:
    """Of the truth that a campaign flew in."""
    return str(_read_settings(folder / _SETTINGS).get("truth", BUILT_IN))


def _require_portable(truth: Truth) -> None:
    try:
        pickle.dumps(truth)
    except (pickle.PicklingError, AttributeError, TypeError):
        raise InputError(
            f"the truth {truth.name!r} cannot be sent to worker processes; define its classes and "
            "functions at the top level of a module, or give workers=1"
        ) from None


def _read_settings(path: Path) -> dict[str, Any]:
    try:
        settings = json.loads(read_text(path, "campaign file"))
    except json.JSONDecodeError:
        settings = None
    if not isinstance(settings, dict) or settings.get("version") != _VERSION:
        raise InputError(
            f"{path} is damaged or not of version {_VERSION}; choose another folder, or start "
            "afresh with --overwrite"
        )
    return settings


def _claim(
    folder: Path, mission: Mission, command: str | None, truth: str, overwrite: bool
) -> None:
    if is_campaign(folder) and not overwrite:
        stored = _read_settings(folder / _SETTINGS).get("fingerprint")
        if (flown := flight_command_of(folder)) != command and _read_journal(folder):
            software = "the built-in software" if flown is None else repr(flown)
            raise InputError(
                f"{folder} holds a campaign flown against {software}; go on with the same, choose "
                "another folder, or replace it with --overwrite"
            )
        if (world := truth_name_of(folder)) != truth and _read_journal(folder):
            raise InputError(
                f"{folder} holds a campaign flown in the truth {world!r}; go on with the same, "
                "choose another folder, or replace it with --overwrite"
            )
        if not is_same_campaign(mission, stored, campaign_scenario(folder)):
            raise InputError(
                f"{folder} holds a campaign of another scenario or seed; choose another folder, or "
                "replace it with --overwrite"
            )
        if (flown, world) == (command, truth):
            return
    elif not overwrite and any((folder / name).exists() for name in ("summary.json", _JOURNAL)):
        raise InputError(f"{folder} holds other results; choose another folder, or add --overwrite")
    write_atomically(folder / _JOURNAL, "")
    scenario = mission.scenario.model_dump(mode="json", exclude_none=True)
    settings = {"version": _VERSION, "fingerprint": fingerprint_of(mission), "scenario": scenario}
    settings |= {} if command is None else {"flight_command": command}
    settings |= {} if truth == BUILT_IN else {"truth": truth}
    write_atomically(folder / _SETTINGS, json.dumps(settings, indent=2) + "\n")


def _read_journal(folder: Path) -> dict[int, dict[str, Any]]:
    rows = (row for row in read_journal(folder / _JOURNAL) if set(row) >= set(FIRST_COLUMNS))
    return {row["run"]: {column: row.get(column) for column in JOURNAL_COLUMNS} for row in rows}
