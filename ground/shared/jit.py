"""Compile kernels once and keep the machine code in the user's cache folder."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from ground.shared.cache import cache_directory

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (atomic, hence slow) is off.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}


def inlined(function: _Function) -> _Function:
    """A small kernel that disappears into its callers."""
    return cast(_Function, numba.njit(forceinline=True, **_INTERNAL)(function))


def kernel(function: _Function) -> _Function:
    """A kernel called only by other kernels."""
    return cast(_Function, numba.njit(**_INTERNAL)(function))


def entry_point(function: _Function) -> _Function:
    """A kernel called from Python, cached on disk when there is somewhere to write."""
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = os.fspath(cache_directory("compiled", _source_digest(function)))
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba found no writable folder
        return cast(_Function, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def _source_digest(function: Callable[..., Any]) -> str:
    # Numba watches only the entry point's own file; this key also covers the folders that it calls.
    kernels = [value.py_func for value in function.__globals__.values() if is_jitted(value)]
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for folder in sorted({Path(f.__code__.co_filename).parent for f in (function, *kernels)}):
        for path in sorted(folder.glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
