"""Filter and rank the members of a set."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from ground.astro import DAY, EpochLike, as_tdb
from ground.database._database import Database, as_database
from ground.database._sets import OrbitSet
from ground.errors import InputError

_RANKS = {
    "regularity": ("regularity_tu", "ascending"),
    "margin": ("margin_km", "descending"),
    "altitude": ("lowest_altitude_km", "descending"),
    "epoch": ("epoch_tdb", "ascending"),
    "safety": ("impact_share", "ascending"),
}
_TIES = [(name, "ascending") for name in ("regularity_tu", "epoch_tdb", "rp", "argp")]


def query(
    database: Database | Path | str,
    orbit_set: str = "capture",
    *,
    rank: Literal["regularity", "margin", "altitude", "epoch", "safety"] | None = None,
    limit: int | None = None,
    after: EpochLike | None = None,
    before: EpochLike | None = None,
    branch: Literal["interior", "exterior"] | None = None,
    max_regularity: float | None = None,
    min_altitude: float | None = None,
    min_margin: float | None = None,
    fate: Literal["escape", "impact", "orbit"] | None = None,
    max_impact_share: float | None = None,
) -> pa.Table:
    """Members of a set, best first; by default the captures, by regularity.

    An epoch given as a number is seconds past J2000 TDB. Regularity is in time units, and
    altitude and margin in km. Only the study's own captures have a margin, a branch, a fate and
    approach states.
    """
    source = as_database(database)
    chosen = OrbitSet.parse(orbit_set, source.study)
    if rank not in (None, *_RANKS) or branch not in (None, "interior", "exterior"):
        raise InputError(f"rank is one of {', '.join(_RANKS)}; branch is interior or exterior")
    if fate not in (None, "escape", "impact", "orbit"):
        raise InputError(f"fate is '{fate}'; it must be escape, impact or orbit")
    if limit is not None and limit < 1:
        raise InputError(f"limit is {limit}; it must be at least 1")
    tests = [
        (column, compare, value)
        for column, compare, value in (
            ("branch", pc.equal, branch),
            ("regularity_tu", pc.less_equal, max_regularity),
            ("lowest_altitude_km", pc.greater_equal, min_altitude),
            ("margin_km", pc.greater_equal, min_margin),
            ("fate", pc.equal, fate),
            ("impact_share", pc.less_equal, max_impact_share),
        )
        if value is not None
    ]
    if any(isinstance(value, float) and math.isnan(value) for *_, value in tests):
        raise InputError("a filter is NaN; give a number")

    # An empty table of the right shape starts the result and tells which columns there are.
    kept = [next(_members(source, chosen, 0)).slice(0, 0)]
    columns = kept[0].column_names
    first = [_RANKS[rank]] if rank else []
    if missing := [key[0] for key in (*first, *tests) if key[0] not in columns]:
        if "margin_km" in columns:
            raise InputError(
                f"{source.folder} was built by a release that gave captures no fates; leave that "
                "option out, or build it again with --overwrite"
            )
        raise InputError(
            f"set {chosen} has no {missing[0]}; leave that option out, or use C{source.study.revs}"
        )
    order = first + [key for key in _TIES if key[0] in columns]
    earliest = -math.inf if after is None else as_tdb(after)
    latest = math.inf if before is None else as_tdb(before)
    for index, epoch in enumerate(source.study.epochs):
        # A second of slack lets an epoch as printed select itself.
        if earliest - 1 <= epoch <= latest + 1:
            for members in _members(source, chosen, index):
                for column, compare, value in tests:
                    members = members.filter(compare(members[column], value))
                kept.append(members)
                if limit is not None:
                    kept = [pa.concat_tables(kept).sort_by(order).slice(0, limit)]
    return pa.concat_tables(kept).sort_by(order)


def _members(source: Database, chosen: OrbitSet, epoch_index: int) -> Iterator[pa.Table]:
    if chosen == OrbitSet("C", source.study.revs):
        yield from source.chunks("captures", epoch_index)
        return
    for points in source.chunks("points", epoch_index):
        members = points.filter(chosen.holds(points))
        period = chosen.mean_period_days(members)
        members = members.drop_columns(["forward_revolution_days", "backward_revolution_days"])
        if period is not None:
            members = members.append_column("regularity_tu", [period * DAY / source.time_unit_s])
        yield members
