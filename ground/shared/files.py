"""Write files so that a crash leaves the old one or the new one, and never half of either."""

import csv
import io
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ground.errors import InputError

TEMPORARY_FILES = ".*.tmp"  # hidden, so that Parquet readers pass over them
_FORMULAS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a plain message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror or error}; free some space or choose another "
            "place, then run the same command again"
        ) from None


def write_atomically(path: Path, data: bytes | str) -> None:
    temporary = path.parent / f".{uuid.uuid4().hex}.tmp"
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("wb") as file:
                file.write(data.encode() if isinstance(data, str) else data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)


def append_line(path: Path, line: str) -> None:
    """Add to a journal. A line torn by an earlier crash is closed first, so it spoils no other."""
    with writing(path), path.open("ab+") as file:
        file.seek(max(file.tell() - 1, 0))
        torn = file.read(1) not in (b"", b"\n")
        file.write(b"\n" * torn + line.encode() + b"\n")


@contextmanager
def exclusive(folder: Path, wait: bool = False) -> Iterator[None]:
    """Hold a folder against other processes. The system frees it if this one is killed."""
    lock = FileLock(folder / ".lock")
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=wait)
        except Timeout:
            raise InputError(
                f"another process is writing to {folder}; wait for it, or choose another folder"
            ) from None
    try:
        yield
    finally:
        lock.release()


def write_new(path: Path, text: str) -> None:
    """Write a file for the user to edit, which must not replace one already edited."""
    if path.exists():
        raise InputError(f"{path} already exists; choose another name, or remove it first")
    write_atomically(path, text)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    safe = (
        [
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULAS) else cell
            for cell in row
        ]
        for row in rows
    )
    csv.writer(text, lineterminator="\n").writerows([header, *safe])
    write_atomically(path, text.getvalue())


def write_parquet(path: Path, columns: Mapping[str, Any], **metadata: str) -> None:
    """Of format version 1."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = io.BytesIO()
    pq.write_table(pa.table(columns, metadata={"version": "1"} | metadata), file)
    write_atomically(path, file.getvalue())


def figure_format(path: Path | str) -> str:
    suffix = Path(path).suffix.lower()[1:]
    if suffix not in ("png", "pdf", "svg"):
        raise InputError(f"cannot tell the format of {path}; end its name with .png, .pdf or .svg")
    return suffix


def remove(path: Path) -> None:
    """For an earlier run's file, which would pass for this one's."""
    with writing(path):
        path.unlink(missing_ok=True)
