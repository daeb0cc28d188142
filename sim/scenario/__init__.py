"""What to fly: the scenario file, and the mission that the ground prepares from it."""

from sim.scenario._aftermath import FATE_YEARS
from sim.scenario._mission import Mission, camera_of, prepare, prior_of, thruster_of, vehicle_of
from sim.scenario._settings import (
    DEFAULT_SCENARIO,
    PRESETS,
    Errors,
    Fault,
    Goal,
    Scenario,
    Start,
    as_scenario,
    load_scenario,
)

__all__ = [
    "DEFAULT_SCENARIO",
    "FATE_YEARS",
    "PRESETS",
    "Errors",
    "Fault",
    "Goal",
    "Mission",
    "Scenario",
    "Start",
    "as_scenario",
    "camera_of",
    "load_scenario",
    "prepare",
    "prior_of",
    "thruster_of",
    "vehicle_of",
]
