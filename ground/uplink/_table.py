"""Choose seed captures from a database and pack them with their ephemerides."""

import cmath
import math
from pathlib import Path
from typing import Literal

import numpy as np

from fsw.formats.table import MAX_SEEDS, Periapsis, encode
from ground.astro import DAY, rtn_axes
from ground.database import Database, as_database, query
from ground.errors import InputError
from ground.study import System
from ground.uplink._ephemeris import fit_table

_SEEDS_AN_EPOCH = 8
_CANDIDATES = 2000
_APART = 0.15  # of rp: nearer seeds share an island, and would fail together
# The default span, in time-outs (617 days at Mars): room to move the epoch either way, with a
# long approach before it and all the revolutions after.
_BEFORE, _AFTER, _AFTER_EACH_REVOLUTION = 1.8, 1.0, 0.5


def make_uplink(
    database: Database | Path | str,
    *,
    rank: Literal["margin", "regularity"] = "margin",
    seeds: int | None = None,
    days_before: float | None = None,
    days_after: float | None = None,
) -> bytes:
    """An uplink table with up to `seeds` captures, spread over the database's epochs.

    It covers from `days_before` the first epoch to `days_after` the last.
    """
    source = as_database(database)
    system, epochs = System(source.study), source.study.epochs
    total = min(MAX_SEEDS, _SEEDS_AN_EPOCH * len(epochs)) if seeds is None else seeds
    if not 1 <= total <= MAX_SEEDS:
        raise InputError(f"seeds is {total}; a table holds from 1 to {MAX_SEEDS}")
    timeout = system.forces.timeout / DAY
    usual_after = timeout * (_AFTER + _AFTER_EACH_REVOLUTION * source.study.revs)
    before = _BEFORE * timeout if days_before is None else days_before
    after = usual_after if days_after is None else days_after
    if not (1 <= before < 1e5 and 1 <= after < 1e5):
        raise InputError("the days before and after must each be from 1 to 100,000")

    spread = np.unique(np.linspace(0, len(epochs) - 1, min(total, len(epochs))).round())
    chosen = [
        seed
        for index in spread.astype(int)
        for seed in _best_apart(source, system, epochs[index], rank, total // len(spread))
    ]
    if not chosen:
        raise InputError(
            f"{source.folder} has no capture to use as a seed; build a wider or finer grid"
        )
    return encode(fit_table(system, epochs[0] - DAY * before, epochs[-1] + DAY * after, chosen))


def _best_apart(
    source: Database,
    system: System,
    epoch: float,
    rank: Literal["margin", "regularity"],
    count: int,
) -> list[Periapsis]:
    seeds: list[Periapsis] = []
    places: list[complex] = []
    for row in query(source, rank=rank, limit=_CANDIDATES, after=epoch, before=epoch).to_pylist():
        place = cmath.rect(row["rp"], math.radians(row["argp"]))
        if len(seeds) < count and all(abs(place - p) > _APART * row["rp"] for p in places):
            places.append(place)
            seeds.append(_in_rtn(system, row))
    return seeds


def _in_rtn(system: System, row: dict[str, float]) -> Periapsis:
    """The flight side knows only the RTN frame."""
    study, epoch = system.study, row["epoch_tdb"]
    if study.frame == "RTN":
        return Periapsis(epoch, row["rp"], row["argp"], study.ecc, study.inc, study.raan)
    axes = rtn_axes(system.ephemeris.states(system.primary, epoch)[0])
    r, v = np.array([[row[prefix + axis] for axis in "xyz"] for prefix in ("", "v")]) @ axes
    normal = np.cross(r, v) / np.linalg.norm(np.cross(r, v))
    inc, raan = math.atan2(math.hypot(*normal[:2]), normal[2]), math.atan2(normal[0], -normal[1])
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    argp = math.degrees(math.atan2(r @ np.cross(normal, node), r @ node)) % 360
    return Periapsis(epoch, row["rp"], argp, study.ecc, math.degrees(inc), math.degrees(raan))
