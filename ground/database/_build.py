"""Build a database, or finish or repair one."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from ground.astro import DAY
from ground.database._database import Database
from ground.database._manifest import FILE_NAME, Manifest
from ground.database._store import JOURNAL, TABLES, Store
from ground.database._sweep import Chunk, EpochPlan, sweep_chunk
from ground.errors import InputError, warn
from ground.shared.cache import writable_cache_directory
from ground.shared.files import exclusive, write_atomically
from ground.shared.parallel import Progress, no_progress, open_pool
from ground.study import Study, System, as_study


def build(
    study: Study | str | Path,
    folder: Path | str | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Database:
    """Compute every chunk that `folder` lacks. The data does not depend on `workers`.

    With no folder, the database is kept in the user's cache, keyed by its settings and kernels.
    A database of other settings is replaced only if `overwrite`. `progress` counts chunks.
    """
    system = System(as_study(study), kernels_as_listed=not overwrite and _began_as_listed(folder))
    epochs = system.study.epochs
    system.require(system.span(epochs[0])[0], system.span(epochs[-1])[1])
    system.axes(epochs[0])  # a missing pole is refused before anything is written
    manifest, cached = Manifest.describe(system), folder is None
    key = f"{manifest.software_version}-{manifest.fingerprint()}"
    path = writable_cache_directory("databases", key) if folder is None else Path(folder)

    with open_pool(workers, scheduler) as pool, exclusive(path, wait=cached):
        store = Store(path)
        in_force = _claim(store, manifest, overwrite, repair=cached)
        chunks = in_force.all_chunks()
        wanted = [chunk for chunk in chunks if store.faults(chunk)]
        done, report = len(chunks) - len(wanted), progress or no_progress
        report(done, len(chunks))
        for chunk, contents in pool.run(
            sweep_chunk, _plans(system, wanted, in_force.fate_horizon_s)
        ):
            store.write(chunk, contents)
            done += 1
            report(done, len(chunks))
        store.tidy()
    return Database(path)


def _began_as_listed(folder: Path | str | None) -> bool:
    """A database is finished with the ephemerides that it was begun with."""
    try:
        manifest = None if folder is None else Manifest.read(Path(folder))
    except InputError:
        return False
    if manifest is None or manifest.sources is not None or not manifest.study.kernels:
        return False
    warn(
        f"{folder} was begun by release {manifest.software_version}, in which any SPK displaces "
        "DE440, and is kept so; add --overwrite to build it afresh"
    )
    return True


def _claim(store: Store, manifest: Manifest, overwrite: bool, repair: bool) -> Manifest:
    """Make the folder this study's, and return the manifest in force."""
    folder = store.folder
    if (folder / FILE_NAME).exists():
        try:
            existing = Manifest.read(folder)
        except InputError:
            # Without the journal beside it, that manifest may be some other program's.
            if not (repair or (overwrite and (folder / JOURNAL).exists())):
                raise
        else:
            changed = existing.differences(manifest)
            if not (changed or overwrite):
                return existing
            if not (overwrite or repair):
                raise InputError(
                    f"{folder} holds a database with other settings ({', '.join(changed)}); "
                    "choose another folder, or replace it with --overwrite"
                )
    elif not (overwrite or repair) and any((folder / n).exists() for n in (*TABLES, JOURNAL)):
        raise InputError(
            f"{folder} has data but no {FILE_NAME}; choose another folder, or replace the data "
            "with --overwrite"
        )
    store.clear()
    write_atomically(folder / FILE_NAME, manifest.to_json())
    return manifest


def _plans(
    system: System, chunks: list[Chunk], horizon: float | None = None
) -> Iterator[tuple[EpochPlan, list[Chunk]]]:
    for index, of_epoch in groupby(chunks, key=lambda chunk: chunk.epoch_index):
        epoch = system.study.epochs[index]
        far = system.ephemeris.states(system.primary, epoch - DAY * max(system.study.lead_days))
        plane, later = system.plane(epoch), None
        if horizon is not None:
            within = epoch + horizon <= plane.dynamics.end
            later = (
                plane.dynamics if within else system.dynamics(epoch, (epoch, epoch + horizon)),
                horizon,
            )
        yield EpochPlan(plane, system.primary.gm, far[0], later), list(of_epoch)
