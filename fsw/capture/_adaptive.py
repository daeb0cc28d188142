"""The adaptive corrector: damped shooting predicts, and a bounded search keeps the width.

Capture sets are thin strips along the curves of constant first-revolution time. The two final
conditions of the shooting step place an orbit well across the strip and badly along it, so
Levenberg-Marquardt on those two keeps the first and gives up the second. A prediction with no room
is moved to the strip's middle, and a station each way along it is tried for a wider part. Failing
that the step is halved, and then the surrounding band of one-revolution captures is walked, row by
row of rp, for the widest island. Last, a nudge must move the last revolution by under 1% of one, so
that the table's own errors cannot matter.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fsw._arrays import Floats, norm
from fsw.capture._classifier import Trace, classify
from fsw.capture._shooting import ShootingStep
from fsw.capture._strip import Centre, Strip, displaced, offset_between
from fsw.formats.table import Periapsis
from fsw.numerics import FlightDynamics, NumericsError, Sliced, Status

# Distances are fractions of the periapsis radius, as in `_strip`.
_COMFORTABLE = 0.004  # with this much room on both sides, the prediction is kept as it is
_SLIDE = 0.03
_FAR_ROWS, _ROW_SPACING = 7, 0.09
_TURN = np.array([0.0, 1.0])  # the direction of argp
_COARSE_TURN, _FINE_TURN, _LONGEST_WALK = 0.01, 0.002, 140
_WIDEST_GAP = 0.016  # the band is split lengthwise by escapes
_NUDGE = 1e-6
_RELAXATION = 1e-7  # small enough for the solution to stay linear in it
_DAMPING = 0.3  # of the stiffer final condition's sensitivity; see `_predict`
_MOST_HALVINGS = 2


@dataclass(frozen=True, eq=False)
class Foothold:
    """A capture that the next step can start from."""

    trace: Trace
    width: float
    """Known room to each side, or 0 if it has not been measured."""


class AdaptiveCorrector:
    def __init__(self, dynamics: FlightDynamics, revolutions: int) -> None:
        self._dynamics, self._revolutions = dynamics, revolutions
        self._strip = Strip(dynamics, revolutions)

    def step(self, start: Foothold, epoch: float, halvings: int = 0) -> Sliced[Foothold | None]:
        """Move a capture to `epoch`, in shorter steps if need be. Recurs twice at most."""
        yield
        across = self._strip.across(start.trace.orbit)
        guess = self._predict(start.trace, epoch)
        found = yield from self._settle(guess, across, start.width)
        if found is None and halvings < _MOST_HALVINGS:
            midway = (start.trace.orbit.epoch + epoch) / 2
            halfway = yield from self.step(start, midway, halvings + 1)
            if halfway is not None:
                found = yield from self.step(halfway, epoch, halvings + 1)
        if found is None and halvings == 0:
            found = yield from self._search_far(guess)
        return found

    def regain(self, orbit: Periapsis) -> Sliced[Foothold | None]:
        """Find the strip again, beside an orbit that has just ceased to be a capture."""
        yield
        return (yield from self._settle(orbit, self._strip.across(orbit), 2e-3))

    def _predict(self, reference: Trace, epoch: float) -> Periapsis:
        """The shooting step, with its two final conditions damped.

        Holding the final energy and e² fixes the place across the strip well, but near a fold
        it throws the orbit along the strip. Levenberg-Marquardt on these two conditions keeps
        the first and gives up the second.
        """
        held = replace(reference.orbit, epoch=epoch)
        try:
            shooting = ShootingStep(self._dynamics, reference, epoch)
            exact = shooting.solve()
            # Energy is relaxed in proportion to itself, so that the two conditions weigh alike.
            energy = shooting.solve(energy_change=_RELAXATION * shooting.final_energy)
            shape = shooting.solve(eccentricity_change=_RELAXATION)
        except NumericsError as error:
            if error.status is not Status.SINGULAR:
                raise
            return held
        give = np.column_stack([offset_between(o, exact) for o in (energy, shape)]) / _RELAXATION
        directions, softness, _ = np.linalg.svd(give)
        kept = softness[1] ** 2 / (softness[1] ** 2 + (_DAMPING * softness) ** 2 + 1e-300)
        kept[1] = 1.0
        move = directions @ (kept * (directions.T @ offset_between(exact, held)))
        return displaced(held, move * min(1.0, _SLIDE / max(norm(move), 1e-300)))

    def _settle(self, guess: Periapsis, across: Floats, width: float) -> Sliced[Foothold | None]:
        """Keep a guess that has room; else centre it, and climb toward a wider part."""
        strip = self._strip
        for side in (0.0, _COMFORTABLE, -_COMFORTABLE):
            if not (yield from strip.probe(displaced(guess, side * across))):
                break
        else:
            return (yield from self._confirm(Centre(guess, _COMFORTABLE), across))
        spacing = float(np.clip(width or 1e-3, 5e-5, 2e-3))
        best = yield from strip.scan(guess, across, spacing, 5)
        if best is None or best.width < _COMFORTABLE:
            origin = guess if best is None else best.orbit
            for distance in (_SLIDE, -_SLIDE):
                station = yield from strip.slide(origin, distance)
                if station is not None:
                    other = yield from strip.scan(station, across, spacing, 3)
                    if other is not None and (best is None or other.width > best.width):
                        best = other
        return None if best is None else (yield from self._confirm(best, across))

    def _search_far(self, guess: Periapsis) -> Sliced[Foothold | None]:
        """The island has closed. Others lie in the same band of one-revolution captures.

        Follow that band outward, one row of constant rp at a time, and take the widest.
        """
        best: Foothold | None = None
        ends: dict[int, Periapsis] = {1: guess, -1: guess}
        for row in sorted(range(-_FAR_ROWS, _FAR_ROWS + 1), key=abs):
            side = 1 if row > 0 else -1
            start = displaced(ends[side], np.array([side * _ROW_SPACING * (row != 0), 0.0]))
            ends[side], hits = yield from self._walk_row(start)
            for hit in hits[:: max(1, math.ceil(len(hits) / 2))]:
                yield
                across = self._strip.across(hit)
                centre = yield from self._strip.centre(hit, across, _FINE_TURN / 2)
                if best is None or centre.width > best.width:
                    best = (yield from self._confirm(centre, across)) or best
            if best is not None and best.width > _COMFORTABLE / 2:
                break
        return best

    def _walk_row(self, start: Periapsis) -> Sliced[tuple[Periapsis, list[Periapsis]]]:
        """The middle of the band on the row through `start`, and the captures in it."""
        band = Strip(self._dynamics, 1)
        inside = yield from band.nearest(start, _TURN, _COARSE_TURN, 12)
        if inside is None:
            return start, []
        hits, reach = [], {1: 0.0, -1: 0.0}
        for side in reach:
            turn, step, last = 0.0, _FINE_TURN, None
            for _ in range(_LONGEST_WALK):
                orbit = displaced(inside, side * turn * _TURN)
                leg = yield from band.probe(orbit)
                if leg is None and turn > reach[side] + _WIDEST_GAP:
                    break
                if leg is not None:
                    reach[side] = turn
                    if (yield from self._strip.probe(orbit)):
                        hits.append(orbit)
                # Where the first revolution's time changes fast, the sets are squeezed thin.
                change = 0.0 if leg is None or last is None else abs(leg.duration / last - 1)
                step = float(np.clip(step * 0.004 / max(change, 1e-9), _FINE_TURN / 8, _FINE_TURN))
                turn, last = turn + step, None if leg is None else leg.duration
        return displaced(inside, (reach[1] - reach[-1]) / 2 * _TURN), hits

    def _confirm(self, centre: Centre, across: Floats) -> Sliced[Foothold | None]:
        """Accept only an orbit regular enough for the model's own errors not to matter."""
        yield
        trace = classify(self._dynamics, centre.orbit, self._revolutions)
        if not trace.captured:
            return None
        nudged = yield from self._strip.probe(displaced(centre.orbit, _NUDGE * across))
        duration = trace.forward.duration
        if nudged is None or abs(nudged.duration - duration) > 0.01 * duration / self._revolutions:
            return None
        return Foothold(trace, centre.width)
