"""Filter a catalogue, search what passes, and write the results."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ground.analyses.retrieval._catalogue import read_catalogue
from ground.analyses.retrieval._files import ranked_rows, write_results
from ground.analyses.retrieval._propagation import SolarSystem
from ground.analyses.retrieval._row import Asteroid
from ground.analyses.retrieval._targets import Targets
from ground.analyses.retrieval._tasks import Limits, Plan, filter_batch, search_one
from ground.astro import DAY, EpochLike
from ground.errors import InputError, warn
from ground.inputs import validate
from ground.shared.files import exclusive
from ground.shared.journal import Journal
from ground.shared.parallel import Progress, open_pool

_BATCH = 128
_WINDOW_YEARS = (1, 200)


@dataclass(frozen=True)
class Retrieval:
    objects: list[dict[str, Any]]
    """Those with a transfer, cheapest first, as in transfers.parquet."""
    catalogued: int
    searched: int


def retrieve(
    catalogue: Path | str | Sequence[Asteroid],
    folder: Path | str,
    *,
    earliest: EpochLike = "2025-01-01",
    latest: EpochLike = "2100-01-01",
    longest_days: float = 1500.0,
    filter_m_s: float = 3000.0,
    detail_m_s: float = 600.0,
    effort: float = 1.0,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    filter_progress: Progress | None = None,
) -> Retrieval:
    """Find each asteroid's cheapest two-burn transfer to a stable manifold of the Earth's L1 or L2.

    It departs from `earliest` to `latest`, which are 1 to 200 years apart. An object is searched if
    its Hohmann estimate is under `filter_m_s`, and gets a Pareto front and a single-burn transfer
    if it costs under `detail_m_s`. What `folder` already holds is kept.

    `latest` is 1 to 200 years after `earliest`. The `folder` gets:

    - transfers.parquet and .csv, cheapest first: `designation`, `delta_v_m_s`, `first_burn_m_s`,
      `three_body_delta_v_m_s`, `departure_tdb`, `flight_days`, `coast_days` to the half-plane,
      `arrival_tdb`, `family` (its point, and P, V, N or S), `jacobi`, `family_share`, `phase`,
      `single_*` and the flags.
    - fronts.parquet, the Pareto fronts; and filter.parquet, every object's `estimate_m_s`.
    - Pictures of the costs, the fronts and the best path.
    - retrieval.json and journal.jsonl, for resuming.
    """
    wanted = {
        "earliest": earliest,
        "latest": latest,
        "longest_days": longest_days,
        "effort": effort,
        "seed": seed,
    }
    bars = {"filter_m_s": filter_m_s, "detail_m_s": detail_m_s}
    limits = validate(Limits, wanted | bars, "retrieval")
    if not _WINDOW_YEARS[0] <= (limits.latest - limits.earliest) / (365 * DAY) <= _WINDOW_YEARS[1]:
        raise InputError(
            f"the window for departing is {(limits.latest - limits.earliest) / DAY:,.0f} days; "
            "`latest` must be from 1 to 200 years after `earliest`"
        )
    asteroids = list(read_catalogue(catalogue) if isinstance(catalogue, str | Path) else catalogue)
    if not asteroids:
        raise InputError("there is no asteroid to retrieve; give a catalogue, or a list from one")

    @cache
    def plan() -> Plan:
        epochs = [limits.earliest, limits.latest, *(asteroid.epoch_tdb for asteroid in asteroids)]
        return Plan(limits, SolarSystem.over(min(epochs) - DAY, max(epochs) + DAY), Targets.make())

    path, digest = Path(folder), hashlib.sha256(repr(asteroids).encode()).hexdigest()
    with open_pool(workers, scheduler) as pool, exclusive(path):
        settings = limits.model_dump(mode="json") | {"catalogue": digest}
        journal = Journal(path, "retrieval", settings, overwrite)
        starts = range(0, len(asteroids), _BATCH)
        batches = {f"filter {at}": asteroids[at : at + _BATCH] for at in starts}
        journal.complete(pool, filter_batch, plan, batches, filter_progress)
        estimates = [estimate for key in batches for estimate in journal[key]]
        passed = {
            f"search {index}": asteroid
            for index, (asteroid, estimate) in enumerate(zip(asteroids, estimates, strict=True))
            if estimate is not None and estimate < limits.filter_m_s
        }
        journal.complete(pool, search_one, plan, passed, progress)
        found = [(asteroid, journal[key]) for key, asteroid in passed.items() if journal[key]]
        found.sort(key=lambda pair: pair[1]["delta_v_m_s"])
        if lost := [asteroid.designation for key, asteroid in passed.items() if not journal[key]]:
            warn(f"no transfer was found for {', '.join(lost[:10])}; widen the dates")
        write_results(path, asteroids, estimates, found, plan)
    return Retrieval(ranked_rows(found), len(asteroids), len(passed))
