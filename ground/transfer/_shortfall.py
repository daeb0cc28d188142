"""When no transfer exists: what is short, and by how much."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ground.astro import DAY
from ground.transfer._designer import FLAT_OUT, Designer
from ground.transfer._search import Candidate, Cell, Search

_DELAYS = (30, 60, 120, 180, 270, 360, 540, 720)  # days at Mars
_TRIED = 3


@dataclass(frozen=True)
class Shortfall:
    """Of the transfer that comes nearest. What is not short, or cannot be told, is None."""

    message: str
    thrust_percent: float | None = None
    """How much more thrust would do."""
    propellant_kg: float | None = None
    """How much more would be needed, with that thrust."""
    days: float | None = None
    """How much later a capture would be in reach of the spacecraft as it is."""
    cells: list[Cell] = field(default_factory=list, repr=False)

    def as_json(self) -> dict[str, Any]:
        short = {key: value for key, value in asdict(self).items() if key != "cells"}
        return {"found": False, "shortfall": short}


def explain(search: Search, candidates: list[Candidate]) -> Shortfall:
    designer, first, last = search.designer, search.departures[0], search.epochs[-1]
    if not designer.has_time(first, last):
        needed = designer.leads.gate + designer.leads.shortest_plan
        late = (first.time + needed - last) / DAY
        return Shortfall(
            f"time is short by at least {late:.0f} days: the last capture is "
            f"{(last - first.time) / DAY:.0f} days from the start, and the burns must end "
            f"{designer.leads.gate / DAY:.0f} days before it; give later epochs",
            days=late,
        )
    tries = [
        c._replace(solution=designer.fine(c.solution, *c[:2], FLAT_OUT))
        for c in candidates[:_TRIED]
    ]
    nearest = min(tries, key=lambda candidate: candidate.solution.merit, default=None)
    if nearest is None or not nearest.solution.converged or designer.affords(nearest.solution):
        return Shortfall(
            "the solver did not converge on a transfer that burns only outside the sphere of "
            "influence, so one may still exist; check the start, or give other dates",
            cells=search.cells(),
        )
    solution, parts = nearest.solution, []
    thrust = None if solution.feasible else 100 * solution.overload
    lacking = solution.propellant_kg - designer.spacecraft.propellant_kg
    if thrust is not None:
        parts.append(f"thrust is short by {thrust:.3g}%")
    if lacking > 0:
        parts.append(f"propellant is short by {lacking:.3g} kg")
    days = _delay(designer, nearest)
    later = (
        ""
        if days is None
        else f"; or time is short, as a capture about {days:.0f} days later would do"
    )
    message = f"{' and '.join(parts)}, for {solution.delta_v:.3g} km/s{later}"
    return Shortfall(message, thrust, lacking if lacking > 0 else None, days, search.cells())


def _delay(designer: Designer, nearest: Candidate) -> float | None:
    for days in _DELAYS:
        later = replace(nearest.arrival, epoch=nearest.arrival.epoch + days * designer.leads.day)
        solution = designer.rough(nearest.departure, later, FLAT_OUT)
        if solution is not None and designer.affords(solution):
            return days * designer.leads.day / DAY
    return None
