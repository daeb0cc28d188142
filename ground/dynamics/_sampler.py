"""Fly many orbits and read each one's state at given times."""

from ground.dynamics._layout import (
    ACCEPTED,
    DIRECTION,
    LANES,
    MATRIX,
    OUT_OF_SPAN,
    RUNNING,
    TIME,
    Model,
    U,
    W,
    Work,
)
from ground.dynamics._roots import locate, spinor_at
from ground.dynamics._stepper import (
    advance,
    attempt,
    fit_interpolant,
    interpolate,
    prepare,
    start,
)
from ground.dynamics._vectors import dot4, ks_map
from ground.shared.arrays import Floats
from ground.shared.jit import entry_point, kernel


@kernel
def _read(work: Work, lane: int, time: float, out: Floats) -> None:
    fraction = locate(work, lane, TIME, time, 1.0)
    u, w = spinor_at(work, lane, U, fraction), spinor_at(work, lane, W, fraction)
    position, velocity = ks_map(u, u), ks_map(u, w)
    for i in range(3):
        out[i], out[3 + i] = position[i], 2.0 * velocity[i] / dot4(u, u)
    for row in range(MATRIX, len(work.state)):
        out[6 + row - MATRIX] = interpolate(work, lane, row, fraction)


@entry_point
def sample_orbits(
    model: Model, work: Work, states: Floats, epochs: Floats, times: Floats, out: Floats
) -> bool:
    """Fill out[orbit, sample]; each row of `times` leads away from its own one of `epochs`.

    An orbit that stalls leaves its later samples untouched. False if one left the table.
    """
    waiting, samples = 0, times.shape[1]
    while True:
        busy = False
        for lane in range(LANES):
            if work.job[lane] < 0 and waiting < len(states):
                work.job[lane], work.cursor[lane] = waiting, 0
                direction = 1.0 if times[waiting, samples - 1] >= epochs[waiting] else -1.0
                start(model, work, lane, states[waiting], epochs[waiting], direction)
                waiting += 1
            if work.job[lane] >= 0:
                busy = True
                status = prepare(model, work, lane)
                if status == OUT_OF_SPAN:
                    return False
                if status != RUNNING:
                    work.job[lane] = -1
        if not busy:
            return True
        attempt(model, work)
        interpolated = False
        for lane in range(LANES):
            while work.job[lane] >= 0 and work.control[ACCEPTED, lane]:
                orbit, sample = work.job[lane], work.cursor[lane]
                ahead = times[orbit, sample] - work.trial[TIME, lane]
                if work.control[DIRECTION, lane] * ahead > 0.0:
                    break
                if not interpolated:
                    fit_interpolant(model, work)
                    interpolated = True
                _read(work, lane, times[orbit, sample], out[orbit, sample])
                work.cursor[lane] += 1
                if sample + 1 == samples:
                    work.job[lane] = -1
        advance(work)
