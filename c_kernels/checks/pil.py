"""Run the kernels, and then a whole flight, as 32-bit ARM code under emulation.

With --record, the instructions counted replace those that `bc-sim budget` reads.
"""

import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from arm import COMPILER, EMULATOR, Board, unpack_debian
from case import KERNELS, require_identical, run, run_harness, write_case
from stack import worst_stacks

import sim
from fsw.formats import messages, packets
from sim._budget import ARM_COUNTS, OnboardBench
from sim.loop import read_log

SIZE = "arm-linux-gnueabihf-size"
_DRIFT = 0.25  # compilers and libraries differ
_SCENARIO = {"navigation": "optical", "start": {"days_before": 130, "burn_m_s": [8, -5, 2]}}


def check_kernels() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        host = write_case(folder)
        results = run_harness(
            COMPILER, folder, ["-O2", "-static", "-fcallgraph-info=su"], (EMULATOR,)
        )
        print("32-bit ARM, emulated:", require_identical(results, host))
        code, data, zeroed = run(SIZE, "--totals", *folder.glob("*.o")).splitlines()[-1].split()[:3]
        print(f"code and constants {code} bytes; static data {int(data) + int(zeroed)} bytes")
        stacks = worst_stacks(folder)
    print("worst-case stack in bytes, without the C library:")
    for function in re.findall(r"^bc_status (\w+)", (KERNELS / "bc_kernels.h").read_text(), re.M):
        print(f"  {function:20}{stacks[function]:6}")


def fly(board: Board, folder: Path) -> dict[str, int]:
    """The instructions of its median and its busiest cycle."""
    scenario = sim.load_scenario("nominal", **_SCENARIO)
    options = {"flight_command": board.python("-m", "fsw"), "flight_timeout_s": 900}
    summary = sim.run_scenario(scenario, folder, **options).summary
    if not (summary["captured"] and summary["final_mode"] == "captured"):
        raise SystemExit(f"the flight on ARM was not captured: {summary['cause']}")
    print(f"flown on ARM, by sightings: captured for {summary['delta_v_m_s']:.1f} m/s")
    cycles = [0]
    for packet, count in zip(read_log(folder / "packets-in.bclog"), board.counts(), strict=True):
        cycles[-1] += count
        cycles += [0] * isinstance(packets.decode(packet)[0], messages.Tick)
    flown = cycles[1:-1]  # the first includes starting Python
    return {"median cycle": round(statistics.median(flown)), "busiest cycle": max(flown)}


def count_operations(board: Board) -> dict[str, int]:
    bench = OnboardBench()
    done = subprocess.run(
        board.python(bench.script), input=bench.script_input, stdout=subprocess.PIPE, check=True
    )
    lines = zip(done.stdout.decode().splitlines(), board.counts(), strict=True)
    return {name: count for name, count in lines if name in bench.operations}


def main() -> None:
    if not all(map(shutil.which, (COMPILER, EMULATOR, "apt-get"))):
        raise SystemExit(
            f"this needs Debian, with {COMPILER} and {EMULATOR}; run "
            "`apt-get install gcc-arm-linux-gnueabihf libc6-dev-armhf-cross qemu-user`"
        )
    check_kernels()
    unpack_debian(root := Path(sys.prefix) / "armhf")
    with tempfile.TemporaryDirectory() as name:
        board = Board(root, Path(name))
        counts = count_operations(board) | fly(board, Path(name) / "out")
    if "--record" in sys.argv:
        ARM_COUNTS.write_text(json.dumps(counts, indent=2) + "\n")
    recorded = json.loads(ARM_COUNTS.read_text())
    print("instructions, counted and as recorded:")
    for name, count in counts.items():
        print(f"  {name:22}{count:16,}{recorded.get(name, 0):16,}")
    if any(abs(recorded.get(name, 0) / count - 1) > _DRIFT for name, count in counts.items()):
        raise SystemExit("the recorded counts no longer hold; run `make pil PIL=--record`")


if __name__ == "__main__":
    main()
