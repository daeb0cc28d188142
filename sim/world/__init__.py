"""The real world: the true spacecraft, its thruster and sensors, and the faults they suffer."""

from sim.world._camera import Camera
from sim.world._faults import FaultSchedule
from sim.world._outcome import Outcome, fate_of, judge, revolution_table, trajectory
from sim.world._sensors import Sensors
from sim.world._thruster import FlownBurn, Thruster
from sim.world._truth import TrueSpacecraft

__all__ = [
    "Camera",
    "FaultSchedule",
    "FlownBurn",
    "Outcome",
    "Sensors",
    "Thruster",
    "TrueSpacecraft",
    "fate_of",
    "judge",
    "revolution_table",
    "trajectory",
]
