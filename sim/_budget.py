"""What the flight software costs: bytes, force evaluations against their limits, and time."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from fsw import capture, limits, navigation
from fsw.formats import packets, table
from fsw.formats.frames import frame
from ground.astro import DAY
from ground.errors import InputError
from ground.study import System, load_study
from ground.uplink import fit_table
from sim import _operations
from sim.family import BASELINE_ARGP, BASELINE_RP
from sim.scenario import camera_of, load_scenario, vehicle_of

ARM_COUNTS = Path(__file__).with_name("arm_instructions.json")
"""Measured by `make pil`, which fails if they no longer hold."""

_TABLE_DAYS = (-700, 1492)  # six years
_TIMED_SECONDS = 0.3
_LONG_OPERATION = 20_000  # force evaluations


class OnboardBench(_operations.Operations):
    """On the Mars baseline, with a six-year table."""

    script = _operations.__file__

    def __init__(self) -> None:
        study, scenario = load_study("mars"), load_scenario("nominal")
        seed = table.Periapsis(study.epoch, BASELINE_RP, BASELINE_ARGP, study.ecc)
        start, end = (study.epoch + DAY * days for days in _TABLE_DAYS)
        data = table.encode(fit_table(System(study), start, end, [seed], beacons=True))
        craft = vehicle_of(scenario, study.spacecraft.mass_kg), camera_of(scenario)
        super().__init__(data, *craft)
        self.script_input = frame(map(packets.Sender(), (*packets.table_load(data), *craft)))

    def peak_bytes(self) -> int:
        """Of a process that has only the flight software, and runs every operation."""
        command = [sys.executable, "-P", self.script]
        done = subprocess.run(command, input=self.script_input, stdout=subprocess.PIPE, check=True)
        return int(done.stdout.split()[-1])


def measure_budget(clock_mhz: float = 600.0) -> dict[str, Any]:
    """Sizes in bytes, and each operation's worst case, actual count and best time on this host.

    The `arm_*` times are estimates: counted 32-bit ARM instructions, at one for each clock tick.
    """
    if not 1 <= clock_mhz <= 1e5:
        raise InputError(f"the clock is {clock_mhz:g} MHz; it must be from 1 to 100,000")
    bench, arm, rows = OnboardBench(), json.loads(ARM_COUNTS.read_text()), list[dict[str, Any]]()

    def on_arm(instructions: float) -> dict[str, float]:
        return {
            "arm_instructions": round(instructions),
            "arm_seconds_estimate": instructions / (1e6 * clock_mhz),
        }

    for name, (operation, worst) in bench.operations.items():
        before, times = bench.dynamics.budget.used, list[float]()
        while sum(times) < _TIMED_SECONDS and len(times) < 1000:
            started = time.perf_counter()
            operation()
            times.append(time.perf_counter() - started)
        used = (bench.dynamics.budget.used - before) // len(times)
        row = {"name": name, "worst_case": worst, "evaluations": used, "seconds": min(times)}
        rows.append(row | on_arm(arm[name]))
    long = [row for row in rows if row["evaluations"] > _LONG_OPERATION]
    dearest = max(row["arm_instructions"] / row["evaluations"] for row in long)
    limit = limits.cycle(bench.dynamics.table.revolutions)
    return {
        "table_bytes": len(bench.table),
        "table_days": _TABLE_DAYS[1] - _TABLE_DAYS[0],
        "table_limit_bytes": table.MAX_BYTES,
        # The corridor being flown and the one being made; the estimate and its next value.
        "workspace_bytes": bench.dynamics.workspace_bytes
        + 2 * (capture.CORRIDOR_BYTES + navigation.ESTIMATE_BYTES),
        "workspace_limit_bytes": limits.WORKSPACE_BYTES,
        "process_peak_bytes": bench.peak_bytes(),
        "cycle_worst_case": limit,
        "clock_mhz": clock_mhz,
        "cycles": {
            "median": on_arm(arm["median cycle"]),
            "busiest": on_arm(arm["busiest cycle"]),
            "worst_case": on_arm(limit * dearest),
        },
        "operations": rows,
    }
