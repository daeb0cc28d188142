"""The closed loop: the world and the flight software, joined only by packets."""

from sim.loop._conversation import LinkError
from sim.loop._flight import commissioning_of, fly
from sim.loop._ground_port import GroundPort, check_port
from sim.loop._link import FlightProcess
from sim.loop._log import PacketLog, read_log, replay_log
from sim.loop._navigation import PHASES
from sim.loop._record import Flight, battery_warning
from sim.loop._timeline import Entry, timeline

__all__ = [
    "PHASES",
    "Entry",
    "Flight",
    "FlightProcess",
    "GroundPort",
    "LinkError",
    "PacketLog",
    "battery_warning",
    "check_port",
    "commissioning_of",
    "fly",
    "read_log",
    "replay_log",
    "timeline",
]
