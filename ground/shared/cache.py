"""Where results that can be recomputed are kept."""

import os
from pathlib import Path

from platformdirs import user_cache_path

from ground.errors import InputError


def cache_directory(*parts: str) -> Path:
    """A folder under BALLISTIC_CAPTURE_CACHE or the user's cache folder; it is not created."""
    root = os.environ.get("BALLISTIC_CAPTURE_CACHE") or user_cache_path("ballistic-capture")
    return Path(root).joinpath(*parts)


def writable_cache_directory(*parts: str) -> Path:
    folder = cache_directory(*parts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write the cache {folder}: {error.strerror}; set BALLISTIC_CAPTURE_CACHE to "
            "a folder that you can write to"
        ) from None
    return folder
