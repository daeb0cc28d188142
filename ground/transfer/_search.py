"""Choose the departure, the epoch, the branch and the capture of a transfer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from ground.transfer._convex import Solution
from ground.transfer._designer import Arrival, Design, Designer
from ground.transfer._problem import Departure
from ground.uplink import COPIES, Vetting

_MAP_DEPARTURES, _MAP_ARRIVALS = 7, 8
_DESIGNS_TRIED = 5

Captures = Callable[[float], list[list[Arrival]]]
"""For an epoch, the captures of each branch, widest first."""


class Cell(NamedTuple):
    """The best rough transfer for one pair of dates."""

    departure_tdb: float
    arrival_tdb: float
    delta_v_m_s: float | None
    """None where the thrust falls short."""


class Candidate(NamedTuple):
    departure: Departure
    arrival: Arrival
    solution: Solution


@dataclass
class Search:
    designer: Designer
    vetting: Vetting
    departures: Sequence[Departure]
    epochs: Sequence[float]
    captures: Captures
    found: dict[tuple[int, int], list[Candidate]] = field(default_factory=dict)
    """By the indices of the departure and the epoch, cheapest first."""

    def survey(self) -> None:
        """A coarse map of the dates, then finer steps about its best cell."""
        axes = [
            _spread(len(self.departures), _MAP_DEPARTURES),
            _spread(len(self.epochs), _MAP_ARRIVALS),
        ]
        for row, column in product(*axes):
            self._visit((row, column))
        strides = np.array([axis[1] if len(axis) > 1 else 1 for axis in axes])
        while strides.max() > 1 and any(self.found.values()):
            strides = (strides + 1) // 2
            for move in np.concatenate([np.diag(strides), -np.diag(strides)]):
                row, column = (self._ranked_cells()[0] + move).tolist()
                if 0 <= row < len(self.departures) and 0 <= column < len(self.epochs):
                    self._visit((row, column))

    def cells(self) -> list[Cell]:
        return [
            Cell(
                self.departures[row].time,
                self.epochs[column],
                next(
                    (1e3 * c.solution.delta_v for c in found if c.solution.within_all_thrust), None
                ),
            )
            for (row, column), found in sorted(self.found.items())
        ]

    def ranked(self) -> list[Candidate]:
        """With the other captures of the best branch of the best cell."""
        every = [candidate for found in self.found.values() for candidate in found]
        if every:
            departure, widest, _ = min(every, key=_merit)
            branch = next(b for b in self.captures(widest.epoch) if b[0].seed is widest.seed)
            every += self._solve(departure, branch[1:])
        return sorted(every, key=_merit)

    def best(self, candidates: list[Candidate]) -> Design | None:
        """The cheapest whose capture can be flown and whose margin holds, or the nearest to it."""
        best, best_score, tried = None, (-1, False), 0
        for departure, arrival, rough in candidates:
            lighter = self.designer.mass_kg / rough.masses[-1]
            copies = self.vetting.copies_captured(
                arrival.seed.orbit.epoch, arrival.seed.state, lighter
            )
            if (copies, True) <= best_score:
                continue
            design, tried = self.designer.design(rough, departure, arrival), tried + 1
            score = copies, design.keeps_margin
            if (
                self.designer.affords(design.solution)
                and self._stays_outside(design)
                and score > best_score
            ):
                best, best_score = design, score
            if best_score == (COPIES, True) or tried == _DESIGNS_TRIED:
                break
        return best

    def _stays_outside(self, design: Design) -> bool:
        """A capture helped by a burn inside the sphere of influence would not be ballistic."""
        solution = design.solution
        burning = solution.states[1:-1][solution.sizes > 1e-6]
        return bool((np.linalg.norm(burning[:, :3], axis=1) > self.vetting.dynamics.soi).all())

    def _visit(self, cell: tuple[int, int]) -> None:
        if cell not in self.found:
            widest = [branch[0] for branch in self.captures(self.epochs[cell[1]])]
            self.found[cell] = sorted(self._solve(self.departures[cell[0]], widest), key=_merit)

    def _solve(self, departure: Departure, arrivals: list[Arrival]) -> list[Candidate]:
        solved = ((arrival, self.designer.rough(departure, arrival)) for arrival in arrivals)
        return [Candidate(departure, arrival, found) for arrival, found in solved if found]

    def _ranked_cells(self) -> list[tuple[int, int]]:
        return sorted(
            (c for c in self.found if self.found[c]), key=lambda c: _merit(self.found[c][0])
        )


def _merit(candidate: Candidate) -> float:
    return candidate.solution.merit


def _spread(count: int, most: int) -> list[int]:
    return sorted({round(index) for index in np.linspace(0, count - 1, most).tolist()})
