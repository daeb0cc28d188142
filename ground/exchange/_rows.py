"""Tables of states in time, whatever file they came from, and the choice of one state."""

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ground.astro import format_epoch
from ground.errors import InputError
from ground.exchange._given import GivenState

Row = tuple[float, tuple[float, ...]]
"""Seconds past J2000 TDB, and a state in km and km/s."""

SAME_INSTANT = 1e-3  # s: epochs are often printed to the millisecond
_SAME_PLACE = 1.0  # km
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[ED][+-]?\d{1,3})?", re.IGNORECASE)


@dataclass
class Segment:
    """Rows with one centre and frame, in any order."""

    center: str
    frame: str
    rows: list[Row] = field(default_factory=list)
    useable: tuple[float, float] = (-math.inf, math.inf)
    """Rows outside this span only pad an interpolation."""

    def ordered(self) -> list[Row]:
        """By time; of two rows at one instant, the one after the burn comes last."""
        backward = self.rows[0][0] > self.rows[-1][0]
        return sorted(self.rows[::-1] if backward else self.rows, key=lambda row: row[0])

    def span(self) -> tuple[float, float]:
        times = [time for time, _ in self.rows]
        return max(min(times), self.useable[0]), min(max(times), self.useable[1])


@dataclass
class Table:
    segments: list[Segment]
    cut_short: bool = False
    """The file stops before its end, so later states may be missing."""
    warnings: list[str] = field(default_factory=list)

    def state(self, epoch: float | None) -> GivenState:
        """The first useable row or, given `epoch`, the last at or before it."""
        spans = [(segment.span(), segment) for segment in self.segments if segment.rows]
        spans = [(span, segment) for span, segment in spans if span[0] <= span[1] + SAME_INSTANT]
        if not spans:
            cause = "is cut short before its first state" if self.cut_short else "has no state"
            raise InputError(f"it {cause}; fetch it again")
        warnings = list(self.warnings)
        if epoch is None:
            segment = min(reversed(spans), key=lambda item: item[0][0])[1]
            row = _first_row(segment, warnings)
        else:
            segment = self._segment_at(spans, epoch, warnings)
            row = _last_row(segment, epoch)
        _require_one_trajectory(segment, row)
        return GivenState(*row, segment.center, segment.frame, warnings=tuple(warnings))

    def _segment_at(
        self, spans: list[tuple[tuple[float, float], Segment]], epoch: float, warnings: list[str]
    ) -> Segment:
        begun = [item for item in reversed(spans) if item[0][0] <= epoch + SAME_INSTANT]
        if not begun:
            first = format_epoch(min(span[0] for span, _ in spans), decimals=3)
            raise InputError(
                f"it has no state at or before {format_epoch(epoch)}; give an epoch from {first}"
            )
        if covering := [item for item in begun if epoch <= item[0][1] + SAME_INSTANT]:
            return max(covering, key=lambda item: item[0][0])[1]
        (_, end), segment = max(begun, key=lambda item: item[0][1])
        if self.cut_short:
            raise InputError(
                f"it is cut short after {format_epoch(end)}, before the epoch wanted; fetch it "
                "again, or give an earlier epoch"
            )
        warnings.append(
            f"it does not cover {format_epoch(epoch)}, so its state of {format_epoch(end)} is used"
        )
        return segment


def _useable_rows(segment: Segment) -> list[Row]:
    start, stop = segment.useable
    return [
        row for row in segment.ordered() if start - SAME_INSTANT <= row[0] <= stop + SAME_INSTANT
    ]


def _first_row(segment: Segment, warnings: list[str]) -> Row:
    if useable := _useable_rows(segment):
        return useable[0]
    warnings.append("no row lies in its useable span, so the first row is used")
    return segment.ordered()[0]


def _last_row(segment: Segment, epoch: float) -> Row:
    if earlier := [row for row in _useable_rows(segment) if row[0] <= epoch + SAME_INSTANT]:
        return earlier[-1]
    # The useable span begins between two rows, which is what its padding is there for.
    from scipy.interpolate import KroghInterpolator

    start = segment.useable[0]
    nearest = sorted(dict(segment.ordered()).items(), key=lambda row: abs(row[0] - start))[:4]
    times = np.repeat([time - start for time, _ in nearest], 2)
    curve = KroghInterpolator(times, np.reshape([state for _, state in nearest], (-1, 3)))
    return start, tuple(curve.derivatives(0.0, 2).ravel().tolist())


def _require_one_trajectory(segment: Segment, chosen: Row) -> None:
    places = [state[:3] for time, state in segment.rows if time == chosen[0]]
    if any(math.dist(*pair) > _SAME_PLACE for pair in pairwise(places)):
        raise InputError(
            f"it has {len(places)} rows at {format_epoch(chosen[0])}, in different places; keep "
            "one trajectory, with its epochs in full"
        )


def number(text: str, where: str) -> float:
    """A decimal number, with an E or a Fortran D exponent."""
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{where} is '{text[:40]}'; give a number with a decimal point")
    return float(text.upper().replace("D", "E"))


def ends_inside_a_number(last: str, others: list[str]) -> bool:
    """Whether a final field with no line end after it looks cut, beside those above it."""
    shapes = {_shape(other) for other in others}
    shorter = len(others) > 1 and len(shapes) == 1 and _shape(last) < shapes.pop()
    return shorter or not _NUMBER.fullmatch(last) or last.endswith(".")


def _shape(text: str) -> int:
    return len(text.partition(".")[2])
