"""Low-thrust transfers from a state or a launch to a capture, with missed-thrust margin."""

from ground.transfer._designer import TO_THE_GATE, Arrival, Design, Designer
from ground.transfer._files import write_transfer
from ground.transfer._problem import Departure
from ground.transfer._route import (
    LONGEST_FLIGHT,
    USUAL_WINDOW,
    Launch,
    Route,
    departures_of,
    orbits_the_sun,
)
from ground.transfer._shortfall import Shortfall, explain
from ground.transfer._spacecraft import Engine, Spacecraft, load_spacecraft
from ground.transfer._transfer import Transfer, design_transfer, doubts

__all__ = [
    "LONGEST_FLIGHT",
    "TO_THE_GATE",
    "USUAL_WINDOW",
    "Arrival",
    "Departure",
    "Design",
    "Designer",
    "Engine",
    "Launch",
    "Route",
    "Shortfall",
    "Spacecraft",
    "Transfer",
    "departures_of",
    "design_transfer",
    "doubts",
    "explain",
    "load_spacecraft",
    "orbits_the_sun",
    "write_transfer",
]
