"""The ground's transfer for a mission, and what it can work out again for one run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ground.astro import DAY
from ground.errors import InputError, warn
from ground.shared.arrays import Floats
from ground.transfer import (
    TO_THE_GATE,
    Arrival,
    Departure,
    Design,
    Designer,
    Route,
    doubts,
    explain,
)

_SHIFTS_DAYS = (0, 20, -20, 40, 60, -50, 90, 120, -90, -120)  # at Mars, in the order tried


@dataclass(frozen=True, eq=False)
class Itinerary:
    """Free of SPICE and files, so any worker can use it."""

    designer: Designer
    departures: Sequence[Departure]
    captures: Sequence[Arrival]
    """The widest of each branch."""
    window: tuple[float, float]
    design: Design | None = None

    @classmethod
    def of(
        cls, route: Route, planned: float, window: tuple[float, float], design: bool
    ) -> "Itinerary":
        """To the database's epochs if they will do, and else to others that the window allows."""
        epoch = min(max(planned, window[0]), window[1])
        widest = [branch[0] for branch in route.captures(epoch)]
        itinerary = cls(route.designer, route.departures, widest, window)
        if not design:
            return itinerary
        stored = [e for e in route.system.study.epochs if window[0] <= e <= window[1]] or [epoch]
        search = route.search(stored)
        best = search.best(candidates := search.ranked())
        others = sorted(set(itinerary.epochs(epoch)) - set(stored))
        if others and (best is None or not best.keeps_margin):
            # A launch's best date changes little with the epoch.
            nearest = [candidate.departure for candidate in candidates[:1]]
            wider = replace(route, departures=nearest or route.departures).search(others)
            moved = wider.best(ranked := wider.ranked())
            if moved is not None and (best is None or moved.keeps_margin):
                best = moved
            elif best is None:
                search, candidates = (
                    wider,
                    sorted([*candidates, *ranked], key=lambda c: c.solution.merit),
                )
        if best is None:
            reason = explain(search, candidates).message
            if route.departures[0].most_excess:
                raise InputError(f"no transfer leaves in the launch window: {reason}")
            warn(f"the ground finds no transfer from this start: {reason}")
            return itinerary
        warn(*doubts(route, best))
        return replace(itinerary, design=best)

    def epochs(self, planned: float) -> list[float]:
        shifted = planned + self.designer.leads.day * np.array(_SHIFTS_DAYS)
        return list(dict.fromkeys(np.clip(shifted, *self.window).tolist()))

    def launched_on(self, share: float) -> "Itinerary":
        """For the day that is this share of the way through the launch window."""
        assert self.design is not None
        departure = self.departures[
            min(int(share * len(self.departures)), len(self.departures) - 1)
        ]
        arrival = self.design.arrival
        guess = self.designer.rough(departure, arrival) or self.design.solution
        return replace(self, design=self.designer.design(guess, departure, arrival))

    def can_capture(self, time: float, state: Floats, used_kg: float) -> bool:
        """Whether any transfer is left, with all the thrust up to the gate and no margin."""
        craft, first = (
            self.designer.spacecraft,
            self.design.arrival if self.design else self.captures[0],
        )
        left = craft.model_copy(update={"propellant_kg": craft.propellant_kg - used_kg})
        designer = replace(self.designer, spacecraft=left, mass_kg=self.designer.mass_kg - used_kg)
        for capture in dict.fromkeys([first, *self.captures]):
            for epoch in self.epochs(first.epoch):
                arrival = replace(capture, epoch=epoch)
                solution = designer.rough(Departure(time, state), arrival, TO_THE_GATE)
                if solution is not None and designer.affords(solution):
                    return True
        return False

    def summary(self) -> dict[str, float] | None:
        if self.design is None:
            return None
        solution, epoch = self.design.solution, self.design.arrival.epoch
        return {
            "arrival_tdb": epoch,
            "flight_days": (epoch - solution.problem.departure.time) / DAY,
            "delta_v_m_s": 1e3 * solution.delta_v,
            "propellant_kg": solution.propellant_kg,
            "thrust_share": solution.problem.share,
        }
