"""Describe the extension module `fsw._c_kernels` to cffi; setup.py compiles it."""

import re
import sys
from pathlib import Path

from cffi import FFI

_FOLDER = Path("c_kernels")  # relative, as setuptools requires; builds start at the project's top
_HEADER = (_FOLDER / "bc_kernels.h").read_text(encoding="ascii")

ffi = FFI()
# cffi reads declarations and numeric defines, but no other preprocessor lines.
ffi.cdef(re.sub(r"^#(?!define \w+ \d).*$", "", _HEADER, flags=re.MULTILINE))
ffi.set_source(
    "fsw._c_kernels",
    '#include "bc_kernels.h"',
    sources=sorted(map(str, _FOLDER.glob("*.c"))),
    depends=sorted(map(str, _FOLDER.glob("*.h"))),
    include_dirs=[str(_FOLDER)],
    # With contraction off, every processor rounds alike.
    extra_compile_args=[]
    if sys.platform == "win32"
    else ["-std=c99", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"],
    libraries=[] if sys.platform == "win32" else ["m"],
)
