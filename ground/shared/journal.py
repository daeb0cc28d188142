"""Keep the finished pieces of a long job, so that the same command goes on where it stopped."""

import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ground.errors import InputError
from ground.shared.files import append_line, write_atomically
from ground.shared.parallel import Pool, Progress, no_progress

_Shared = TypeVar("_Shared")
_Task = TypeVar("_Task")
_VERSION = 1


def read_journal(path: Path) -> Iterator[dict[str, Any]]:
    """Its whole lines. One torn by a crash is passed over, so that its work is done again."""
    for line in path.read_bytes().splitlines() if path.exists() else ():
        try:
            row = json.loads(line)
        except (ValueError, RecursionError):
            continue
        if isinstance(row, dict):
            yield row


class Journal:
    """`<job>.json` says whose the folder is, and `journal.jsonl` has the pieces."""

    def __init__(self, folder: Path, job: str, settings: dict[str, Any], overwrite: bool) -> None:
        self._path, claim = folder / "journal.jsonl", folder / f"{job}.json"
        wanted = json.loads(json.dumps({"version": _VERSION} | settings))
        if claim.exists() and not overwrite:
            stored = next(read_journal(claim), {})
            if changed := [key for key in wanted if stored.get(key) != wanted[key]]:
                raise InputError(
                    f"{folder} holds results with other settings ({', '.join(changed)}); choose "
                    "another folder, or replace them with --overwrite"
                )
        elif self._path.exists() and not overwrite:
            raise InputError(
                f"{folder} holds other results; choose another folder, or add --overwrite"
            )
        else:
            write_atomically(self._path, "")
            write_atomically(claim, json.dumps(wanted) + "\n")
        self._done = {
            row["key"]: row["value"]
            for row in read_journal(self._path)
            if {"key", "value"} <= set(row)
        }

    def __contains__(self, key: str) -> bool:
        return key in self._done

    def __getitem__(self, key: str) -> Any:
        return self._done[key]

    def __setitem__(self, key: str, value: Any) -> None:
        line = json.dumps({"key": key, "value": value})
        append_line(self._path, line)
        self._done[key] = json.loads(line)["value"]  # as a resumed job would have it

    def forget(self, key: str) -> None:
        del self._done[key]

    def complete(
        self,
        pool: Pool,
        work: Callable[[_Shared, tuple[str, _Task]], tuple[str, Any]],
        shared: Callable[[], _Shared],
        tasks: Mapping[str, _Task],
        progress: Progress | None,
        store: Callable[[str, Any], Any] = lambda _key, value: value,
    ) -> None:
        """Do the tasks that it lacks. `work` returns its task's key, and a value to keep.

        `store` may put a large value elsewhere, and return what the journal should say of it.
        """
        lacking = [(key, task) for key, task in tasks.items() if key not in self]
        report, done = progress or no_progress, len(tasks) - len(lacking)
        report(done, len(tasks))
        for count, (key, value) in enumerate(
            pool.run(work, [(shared(), lacking)] if lacking else []), 1
        ):
            self[key] = store(key, value)
            report(done + count, len(tasks))
