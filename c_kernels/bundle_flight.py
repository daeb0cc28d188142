"""Write the flight software alone, as a folder that pip installs with only NumPy and cffi."""

import shutil
import sys
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
_PYPROJECT = """[build-system]
requires = ["setuptools>=77", "cffi>=1.17"]
build-backend = "setuptools.build_meta"

[project]
name = "ballistic-capture-flight"
version = "{version}"
description = "The flight software of ballistic-capture, without its ground segment"
requires-python = "{python}"
license = "MIT"
dependencies = ["cffi>=1.15", "numpy>=1.24"]

[tool.setuptools]
packages.find.include = ["fsw*"]
package-data.fsw = ["py.typed"]
"""
_SETUP = 'from setuptools import setup\n\nsetup(cffi_modules=["c_kernels/build_ffi.py:ffi"])\n'


def bundle(folder: Path) -> None:
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    unwanted = shutil.ignore_patterns("__pycache__", "_c_kernels.*", "checks", Path(__file__).name)
    for name in ("fsw", "c_kernels"):
        shutil.copytree(PROJECT / name, folder / name, ignore=unwanted)
    shutil.copy(PROJECT / "LICENSE", folder)
    text = _PYPROJECT.format(version=project["version"], python=project["requires-python"])
    (folder / "pyproject.toml").write_text(text)
    (folder / "setup.py").write_text(_SETUP)


if __name__ == "__main__":
    bundle(Path(sys.argv[1]))
