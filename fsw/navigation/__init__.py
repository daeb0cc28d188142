"""The navigation filter: one estimate from sightings of planets and fixes from the ground."""

from fsw.navigation._beacons import Sky, line_of_sight
from fsw.navigation._estimate import (
    BIAS,
    ESTIMATE_BYTES,
    OFF,
    ON,
    STATE,
    Estimate,
    start,
    thrust_error,
)
from fsw.navigation._forecast import forecast
from fsw.navigation._measurements import reopen, take_fix, take_sighting
from fsw.navigation._motion import Firing, is_swinging, predict
from fsw.navigation._schedule import choose_looks
from fsw.navigation._steps import Step, doubt_past_burns, find_step, forget_thrust, suspect

__all__ = [
    "BIAS",
    "ESTIMATE_BYTES",
    "OFF",
    "ON",
    "STATE",
    "Estimate",
    "Firing",
    "Sky",
    "Step",
    "choose_looks",
    "doubt_past_burns",
    "find_step",
    "forecast",
    "forget_thrust",
    "is_swinging",
    "line_of_sight",
    "predict",
    "reopen",
    "start",
    "suspect",
    "take_fix",
    "take_sighting",
    "thrust_error",
]
