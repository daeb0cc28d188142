"""Fly many legs to their ends, refilling each lane as its leg finishes."""

from typing import NamedTuple

import numpy as np

from ground.dynamics import _events as events
from ground.dynamics._layout import (
    ACCEPTED,
    ACROBATIC,
    ATTEMPTS,
    CRASH,
    DIRECTION,
    ESCAPE,
    IMPACT_RADIUS,
    LANES,
    MOON_CRASH,
    RUNNING,
    STABLE,
    TIME,
    Model,
    Work,
)
from ground.dynamics._roots import DISTANCE, locate, value_at
from ground.dynamics._stepper import advance, attempt, fit_interpolant, prepare, start
from ground.shared.arrays import Floats, Ints
from ground.shared.jit import entry_point, inlined, kernel


class Results(NamedTuple):
    """One entry a leg."""

    end: Ints
    revolutions: Ints
    end_time: Floats
    revolution_times: Floats  # (leg, revolution): as wide as the number wanted; 0 counts none
    lowest: Floats
    steps: Ints


def empty_results(legs: int, revolutions: int) -> Results:
    end, done, steps = np.zeros((3, legs), dtype=np.int64)
    times = np.full((legs, revolutions), np.nan)
    return Results(end, done, np.zeros(legs), times, np.zeros(legs), steps)


@kernel
def _finish(work: Work, lane: int, results: Results, end: int, time: float) -> None:
    leg = work.job[lane]
    results.end[leg], results.end_time[leg] = end, time
    results.lowest[leg] = work.notes[events.LOWEST, lane]
    results.steps[leg] = int(work.control[ATTEMPTS, lane])
    work.job[lane] = -1


@inlined
def _earlier(fraction: float, end: int, other_fraction: float, other_end: int) -> tuple[float, int]:
    if other_fraction < fraction:
        return other_fraction, other_end
    return fraction, end


@kernel
def _settle(model: Model, work: Work, lane: int, results: Results, suspects: int) -> None:
    """Locate the suspected events of one step. The earliest wins."""
    notes, leg = work.notes, work.job[lane]
    first, end = events.NEVER, RUNNING
    low_at, low = events.NEVER, 0.0
    if suspects & events.LOW_PASS:
        low_at = events.find_lowest(work, lane)
        low = value_at(work, lane, DISTANCE, low_at)
        if low < model.radius:
            low_at, low = locate(work, lane, DISTANCE, model.radius, low_at), model.radius
            first, end = low_at, CRASH
    if suspects & events.ESCAPING:
        first, end = _earlier(first, end, events.find_escape(model, work, lane), ESCAPE)
    if suspects & events.NEAR_MOON:
        first, end = _earlier(first, end, events.find_moon_crash(model, work, lane), MOON_CRASH)
    late = events.NEVER
    if suspects & events.LATE:
        late = locate(work, lane, TIME, notes[events.DEADLINE, lane], 1.0)
    if suspects & events.CROSSING and results.revolution_times.shape[1]:
        crossing = events.find_revolution(work, lane)
        if crossing < min(first, late):
            time = value_at(work, lane, TIME, crossing)
            results.revolution_times[leg, results.revolutions[leg]] = time
            results.revolutions[leg] += 1
            notes[events.DEADLINE, lane] = time + work.control[DIRECTION, lane] * model.timeout
            late = events.NEVER
            if results.revolutions[leg] == results.revolution_times.shape[1]:
                first, end = crossing, STABLE
    first, end = _earlier(first, end, late, ACROBATIC)
    if low_at <= min(first, 1.0):
        notes[events.LOWEST, lane] = min(notes[events.LOWEST, lane], low)
    if end != RUNNING:
        last_distance = value_at(work, lane, DISTANCE, first)
        notes[events.LOWEST, lane] = min(notes[events.LOWEST, lane], last_distance)
        _finish(work, lane, results, end, value_at(work, lane, TIME, first))


@entry_point
def classify_legs(
    model: Model, work: Work, states: Floats, epochs: Floats, direction: float, results: Results
) -> None:
    has_moons = len(model.moons) > 0
    for body in range(len(model.bodies)):
        has_moons |= model.bodies[body, IMPACT_RADIUS] > 0.0
    waiting = 0
    while True:
        busy = False
        for lane in range(LANES):
            if work.job[lane] < 0 and waiting < len(states):
                work.job[lane] = waiting
                start(model, work, lane, states[waiting], epochs[waiting], direction)
                events.begin(model, work, lane, states[waiting])
                waiting += 1
            if work.job[lane] >= 0:
                busy = True
                status = prepare(model, work, lane)
                if status != RUNNING:
                    _finish(work, lane, results, status, work.state[TIME, lane])
        if not busy:
            return
        attempt(model, work)
        events.watch(work)
        interpolated = False
        for lane in range(LANES):
            if work.job[lane] >= 0 and work.control[ACCEPTED, lane]:
                suspects = events.suspect(model, work, lane)
                if has_moons and events.near_moon(model, work, lane):
                    suspects |= events.NEAR_MOON
                if suspects:
                    if not interpolated:
                        fit_interpolant(model, work)
                        interpolated = True
                    _settle(model, work, lane, results, suspects)
                events.carry_over(work, lane)
        advance(work)
