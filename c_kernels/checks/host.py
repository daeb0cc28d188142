"""The C checks: no warnings, clean under the sanitizers, and no allocator or recursion."""

import os
import re
import tempfile
from pathlib import Path

from case import KERNELS, compile_objects, require_identical, run, run_harness, write_case
from stack import worst_stacks

ALLOWED_HEADERS = {"math.h", "stddef.h", "stdint.h", "string.h"}
# Naming what is allowed catches every allocator, and all input and output too.
ALLOWED_SYMBOLS = {"sqrt", "fabs", "fmin", "fmax", "frexp", "ldexp", "memcpy", "memmove", "memset"}


def main() -> None:
    compiler = os.environ.get("CC", "gcc")
    sources = "".join(path.read_text() for path in KERNELS.glob("*.[ch]"))
    if extra := set(re.findall(r"#include <(.*)>", sources)) - ALLOWED_HEADERS:
        raise SystemExit(f"the kernels include {', '.join(extra)}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        objects = compile_objects(
            compiler, folder, "-O2", "-fno-stack-protector", "-fcallgraph-info=su"
        )
        used = set(re.findall(r" U (\w+)", run("nm", *objects)))
        if extra := {symbol for symbol in used if not symbol.startswith("bc_")} - ALLOWED_SYMBOLS:
            raise SystemExit(f"the kernels call {', '.join(extra)}")
        print(
            f"no warnings, allocator or recursion; stack {max(worst_stacks(folder).values())} bytes"
        )
        sanitize = [
            "-O1",
            "-g",
            "-fsanitize=address,undefined,float-cast-overflow",
            "-fno-sanitize-recover=all",
        ]
        host = write_case(folder)
        print("sanitizers clean;", require_identical(run_harness(compiler, folder, sanitize), host))


if __name__ == "__main__":
    main()
