"""Debian's 32-bit ARM Python under qemu-user, with the flight software and nothing else of ours."""

import re
import runpy
import shutil
from itertools import pairwise
from pathlib import Path

from case import FLOATING_POINT, KERNELS, SOURCES, run

COMPILER, EMULATOR = "arm-linux-gnueabihf-gcc", "qemu-arm"
_PACKAGES = ("python3", "python3-numpy", "python3-cffi-backend", "libpython3-dev")


def unpack_debian(root: Path) -> None:
    """From this machine's package sources, with a state of its own: it needs no privileges."""
    if root.is_dir():
        return
    work = root.with_name(f"{root.name}-download")
    for folder in ("lists/partial", "archives/partial"):
        (work / folder).mkdir(parents=True, exist_ok=True)
    (work / "status").touch()
    settings = {
        "APT::Architecture": "armhf",
        "APT::Architectures": "armhf",
        "Dir::State": work,
        "Dir::State::status": work / "status",
        "Dir::Cache": work,
        "Debug::NoLocking": 1,
        "APT::Sandbox::User": "root",
    }
    apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in settings.items())]
    run(*apt, "update")
    run(*apt, "--download-only", "--no-install-recommends", "install", *_PACKAGES)
    for package in (work / "archives").glob("*.deb"):
        run("dpkg-deb", "--extract", package, work / "root")
    (work / "root").rename(root)
    shutil.rmtree(work)


class Board:
    def __init__(self, root: Path, folder: Path) -> None:
        self._root, self._folder = root, folder
        self._python = (root / "usr/bin/python3").resolve()
        runpy.run_path(str(KERNELS / "bundle_flight.py"))["bundle"](folder)
        runpy.run_path(str(KERNELS / "build_ffi.py"))["ffi"].emit_c_code(str(folder / "glue.c"))
        headers = KERNELS, root / "usr/include" / self._python.name
        flags = (
            "-shared",
            "-fPIC",
            "-O3",
            "-std=gnu99",
            *FLOATING_POINT,
            "-idirafter",
            root / "usr/include",
        )
        module = folder / "fsw" / "_c_kernels.abi3.so"
        run(
            COMPILER,
            *flags,
            *(f"-I{h}" for h in headers),
            folder / "glue.c",
            *SOURCES,
            "-lm",
            "-o",
            module,
        )
        major = int(re.findall(r"\d+", run(EMULATOR, "--version"))[0])
        plugin = "-shared", "-fPIC", "-O2", f"-DPLUGIN_VERSION={1 if major < 9 else 2}"
        run("gcc", *plugin, KERNELS / "checks" / "count.c", "-o", folder / "count.so")

    def python(self, *arguments: object) -> list[str]:
        """The command that runs it, counting its instructions."""
        libraries = self._root / "usr/lib/arm-linux-gnueabihf"
        places = (
            libraries,
            libraries / "blas",
            libraries / "lapack",
            self._root / "lib/arm-linux-gnueabihf",
        )
        variables = {
            "LD_LIBRARY_PATH": ":".join(map(str, places)),
            "PYTHONHOME": self._root / "usr",
            "PYTHONPATH": self._folder,
            "PYTHONHASHSEED": 0,
        }
        command = [
            EMULATOR,
            "-L",
            self._root,
            "-plugin",
            f"{self._folder}/count.so,out={self._folder}/counts",
        ]
        command += [word for name, value in variables.items() for word in ("-E", f"{name}={value}")]
        return list(map(str, [*command, self._python, "-P", "-s", *arguments]))

    def counts(self) -> list[int]:
        """Of the last run: the instructions that led up to each of its writes."""
        totals = [0, *map(int, (self._folder / "counts").read_text().split())]
        return [after - before for before, after in pairwise(totals)]
