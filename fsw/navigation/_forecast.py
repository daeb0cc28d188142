"""How the covariance will have shrunk by the end of a plan."""

import math
from collections.abc import Sequence
from copy import copy

import numpy as np

from fsw._arrays import Floats
from fsw.formats.messages import Vehicle
from fsw.guidance import Burn
from fsw.navigation._beacons import Sky
from fsw.navigation._estimate import ON, POINTING, SIZE, Estimate
from fsw.navigation._measurements import sighting_slopes
from fsw.navigation._motion import Firing, predict
from fsw.navigation._schedule import most_telling, prospects
from fsw.numerics import FlightDynamics

_MOST_LEGS, _LEAST_CYCLES_A_LEG = 16, 8
_CROWDING = 2.0  # of the legs toward the end, where sightings count for most


def forecast(
    dynamics: FlightDynamics,
    estimate: Estimate,
    sky: Sky,
    vehicle: Vehicle,
    period: float,
    burns: Sequence[Burn],
    end: float,
) -> Floats:
    """The filter run ahead along `burns`, with each leg's sightings taken together at its end."""
    ahead, span = copy(estimate), end - estimate.time
    ahead.values = estimate.values.copy()
    ahead.values[ON], ahead.values[POINTING] = 1.0, 0.0  # so that it flies the plan itself
    legs = min(math.ceil(span / (_LEAST_CYCLES_A_LEG * period)), _MOST_LEGS)
    for left in range(legs - 1, -1, -1):
        start, time = ahead.time, end - span * (left / legs) ** _CROWDING
        firing = sum(max(min(on + length, time) - max(on, start), 0) for on, length, _ in burns)
        predict(dynamics, ahead, Firing(burns, cycles=max(firing / period, 1)), vehicle, time)
        # Halfway back, where they are on average.
        middle = [(start + time) / 2]
        found = prospects(ahead, sky, middle, *dynamics.transition(time, ahead.state, middle))
        count = (time - start) / period
        found = [
            one._replace(slot=slot, variance=one.variance / count)
            for one in found
            for slot in range(sky.camera.most)
        ]
        for one in most_telling(ahead, found, sky.camera.most):
            model = sighting_slopes(one.slope), np.full(2, one.variance)
            ahead.factors = ahead.factors.measured(*model, np.zeros((SIZE, 1)), np.zeros(2))[0]
    return ahead.covariance
