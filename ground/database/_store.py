"""The chunk files of a database and the journal of their checksums."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

from ground.database._sweep import Chunk
from ground.shared.files import TEMPORARY_FILES, append_line, write_atomically, writing

JOURNAL = "SHA256SUMS"
TABLES = ("points", "captures")
_CHUNK_FILES = "[0-9]*-[0-9]*.parquet"


class Store:
    """A chunk counts only when its files match the journal, whatever interrupted the writing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            journal = (folder / JOURNAL).read_text(encoding="ascii", errors="replace")
        except OSError:
            journal = ""
        lines = re.findall(r"^([0-9a-f]{64})  (\S+)$", journal, re.MULTILINE)
        self._sums = {name: digest for digest, name in lines}

    def read(self, name: str) -> bytes | None:
        """A file's bytes, or None if it is missing or damaged."""
        try:
            data = (self.folder / name).read_bytes()
        except OSError:
            return None
        return data if hashlib.sha256(data).hexdigest() == self._sums.get(name) else None

    def faults(self, chunk: Chunk) -> dict[str, str]:
        return {
            name: "damaged" if (self.folder / name).exists() else "missing"
            for name in chunk.files
            if self.read(name) is None
        }

    def strays(self, chunks: Iterable[Chunk]) -> list[str]:
        """Parquet files that are not this database's, which other readers would mix in."""
        expected = {name for chunk in chunks for name in chunk.files}
        found = (f"{t}/{path.name}" for t in TABLES for path in (self.folder / t).glob("*.parquet"))
        return sorted(name for name in found if name not in expected)

    def write(self, chunk: Chunk, contents: list[bytes]) -> None:
        for name, data in zip(chunk.files, contents, strict=True):
            write_atomically(self.folder / name, data)
            self._sums[name] = hashlib.sha256(data).hexdigest()
            append_line(self.folder / JOURNAL, f"{self._sums[name]}  {name}")

    def tidy(self) -> None:
        """Sort the journal and drop what interrupted builds left, so equal builds are equal."""
        journal = "".join(f"{self._sums[name]}  {name}\n" for name in sorted(self._sums))
        write_atomically(self.folder / JOURNAL, journal)
        self._remove(TEMPORARY_FILES)

    def clear(self) -> None:
        with writing(self.folder):
            (self.folder / JOURNAL).unlink(missing_ok=True)
        self._sums.clear()
        self._remove(_CHUNK_FILES)

    def _remove(self, pattern: str) -> None:
        with writing(self.folder):
            for table in TABLES:
                for path in (self.folder / table).glob(pattern):
                    path.unlink()
