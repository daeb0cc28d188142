"""Run the kernels as 32-bit ARM code under emulation. It says nothing about flight timing."""

import re
import shutil
import tempfile
from pathlib import Path

from case import KERNELS, require_identical, run, run_harness, write_case
from stack import worst_stacks

COMPILER, SIZE, EMULATOR = "arm-linux-gnueabihf-gcc", "arm-linux-gnueabihf-size", "qemu-arm"


def main() -> None:
    if not (shutil.which(COMPILER) and shutil.which(EMULATOR)):
        raise SystemExit(
            f"{COMPILER} or {EMULATOR} is missing; on Debian, run "
            "`apt-get install gcc-arm-linux-gnueabihf libc6-dev-armhf-cross qemu-user`"
        )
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


if __name__ == "__main__":
    main()
