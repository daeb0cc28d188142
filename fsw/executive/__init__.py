"""The flight software as a whole: packets in, packets out."""

from fsw.executive._computer import FlightComputer

__all__ = ["FlightComputer"]
