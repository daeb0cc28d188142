"""The ground's one force model, integrator and classifier, vectorised across orbits."""

from ground.dynamics._tabulate import overhang
from ground.dynamics.arcs import Arc, Trajectory, sample_arcs
from ground.dynamics.fitted import Dynamics
from ground.dynamics.forces import Attractor, Figure, Forces, LightMoon, Thrust
from ground.dynamics.legs import Legs

__all__ = [
    "Arc",
    "Attractor",
    "Dynamics",
    "Figure",
    "Forces",
    "Legs",
    "LightMoon",
    "Thrust",
    "Trajectory",
    "overhang",
    "sample_arcs",
]
