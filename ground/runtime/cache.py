"""Where results that can be recomputed are kept."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_directory(*parts: str) -> Path:
    """A folder under BALLISTIC_CAPTURE_CACHE or the user's cache folder; it is not created."""
    root = os.environ.get("BALLISTIC_CAPTURE_CACHE") or user_cache_path("ballistic-capture")
    return Path(root).joinpath(*parts)
