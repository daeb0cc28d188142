"""The closed loop: the world and the flight software, joined only by packets."""

from sim.loop._flight import Flight, fly
from sim.loop._link import replay_log
from sim.loop._timeline import Entry, timeline

__all__ = ["Entry", "Flight", "fly", "replay_log", "timeline"]
