"""Files as people save them: the one place where text is decoded and settings are checked."""

from ground.inputs._settings import (
    Settings,
    SettingsPath,
    load_settings,
    load_table,
    locate,
    preset_names,
    preset_text,
    suggestion,
    validate,
)
from ground.inputs._text import decode_text, read_start, read_text

__all__ = [
    "Settings",
    "SettingsPath",
    "decode_text",
    "load_settings",
    "load_table",
    "locate",
    "preset_names",
    "preset_text",
    "read_start",
    "read_text",
    "suggestion",
    "validate",
]
