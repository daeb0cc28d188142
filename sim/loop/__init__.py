"""The closed loop: the world and the flight software, joined only by packets."""

from sim.loop._flight import fly
from sim.loop._link import FlightProcess, LinkError
from sim.loop._log import read_log, replay_log
from sim.loop._navigation import PHASES
from sim.loop._record import Flight
from sim.loop._timeline import Entry, timeline

__all__ = [
    "PHASES",
    "Entry",
    "Flight",
    "FlightProcess",
    "LinkError",
    "fly",
    "read_log",
    "replay_log",
    "timeline",
]
