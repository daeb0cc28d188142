"""Decode a text file whatever editor saved it."""

import codecs
from pathlib import Path

from ground.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in place of a space, a minus sign or nothing.
_LOOKALIKES = str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u200b": None, "\ufeff": None, "\x1a": None}
)


def read_start(path: Path, what: str, count: int) -> bytes:
    """Up to `count` bytes of a file that exists and holds real content; `what` names it."""
    try:
        with path.open("rb") as file:
            data = file.read(count)
    except FileNotFoundError:
        raise InputError(f"{what} {path} does not exist; check the path") from None
    except OSError as error:
        raise InputError(f"cannot read {what} {path}: {error.strerror}; check the path") from None
    if not data:
        raise InputError(f"{what} {path} is empty; restore it or fetch it again")
    if data.startswith(b"version https://git-lfs"):
        raise InputError(f"{what} {path} is a Git LFS pointer, not the file; run `git lfs pull`")
    return data


def read_text(path: Path, what: str, largest: int = 1 << 20) -> str:
    """The file's text with \\n line ends. Files over `largest` bytes are refused."""
    data = read_start(path, what, largest + 1)
    if len(data) > largest:
        raise InputError(f"{what} {path} is over the limit of {largest >> 20} MiB; check the path")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, so a wrong guess can only touch comments and names.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{what} {path} is not a text file; save it as UTF-8 text")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.translate(_LOOKALIKES)
    if not text.strip():
        raise InputError(f"{what} {path} is empty; restore it or fetch it again")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.4 * len(start):
            return encoding
    return "utf-8"
