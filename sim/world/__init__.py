"""The real world: the true spacecraft, its thruster and sensors, and the faults they suffer."""

from sim.world._faults import FaultSchedule
from sim.world._sensors import Sensors
from sim.world._thruster import FlownBurn, Thruster
from sim.world._truth import Outcome, TrueSpacecraft

__all__ = ["FaultSchedule", "FlownBurn", "Outcome", "Sensors", "Thruster", "TrueSpacecraft"]
