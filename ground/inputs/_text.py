"""Decode a text file whatever editor saved it."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from ground.errors import InputError, warn

_GZIP = b"\x1f\x8b"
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
_WESTERN_SIGNS = "°±×²³µ€£§©®«»¿¡·½ºª…•\u2013\u2014\u2018\u2019\u201c\u201d\u201e"
_WESTERN_ALPHABETS = (
    *("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "àçèéíïòóúü"),
    *("åæøé", "åäöé", "áéëïóöü"),
)
# Other scripts come out as runs of accented letters, or with signs inside their words.
_NOT_WESTERN = re.compile(r"[\xc0-\xff]{3}|\b[\xc0-\xff]{2}\b|[^\W\d][£¿¡±§³½º][^\W\d]|£[^\W\d]")


def read_start(path: Path, what: str, count: int) -> bytes:
    """Up to `count` bytes of a file that exists and holds real content; `what` names it."""
    try:
        with path.open("rb") as file:
            data = file.read(count)
    except FileNotFoundError:
        raise InputError(f"{what} {path} does not exist; check the path") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot read {what} {path}: {cause}; check the path") from None
    if not data:
        raise InputError(f"{what} {path} is empty; restore it or fetch it again")
    if data.startswith(b"version https://git-lfs"):
        raise InputError(f"{what} {path} is a Git LFS pointer, not the file; run `git lfs pull`")
    return data


def read_text(path: Path, what: str, largest: int = 1 << 20) -> str:
    """The text, unzipped, with \\n line ends. Files over `largest` bytes are refused."""
    return decode_text(path, what, largest)[0]


def decode_text(path: Path, what: str, largest: int = 1 << 20) -> tuple[str, bool]:
    """As `read_text`, and whether the encoding is a guess, so that names in it need checking."""
    data, guessed = read_start(path, what, largest + 1), False
    if data.startswith(_GZIP) and len(data) <= largest:
        data = _unzipped(data, f"{what} {path}", largest + 1)
    if len(data) > largest:
        raise InputError(f"{what} {path} is over the limit of {largest >> 20} MiB; check the path")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, so a wrong guess can only touch comments and names.
        text, guessed = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError(f"{what} {path} is not a text file; save it as UTF-8 text")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.translate(_LOOKALIKES)
    if not text.strip():
        raise InputError(f"{what} {path} is empty; restore it or fetch it again")
    return text, guessed


def _unzipped(data: bytes, name: str, most: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            return file.read(most)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name} is a gzip file, damaged or cut short; fetch it again") from None


def vouch_for(value: str, path: Path) -> None:
    """Refuse text that was decoded as Windows-1252 and does not read like a Western language."""
    if value.isascii():
        return
    letters = {c for c in value.lower() if not c.isascii() and c not in _WESTERN_SIGNS}
    one_language = any(letters <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
    if not one_language or _NOT_WESTERN.search(value):
        raise InputError(
            f"{path} is not UTF-8, and its text seems to be in a non-Western encoding (a code page "
            "such as Windows-1251 or Shift JIS), which cannot be told for sure; save it as UTF-8"
        )
    warn(f"{path} is not UTF-8, so '{value[:60]}' is a guess from Windows-1252; save it as UTF-8")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.4 * len(start):
            return encoding
    return "utf-8"
