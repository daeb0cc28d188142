"""Three-dimensional coherent structures from Taylor maps of a flow (after Tyler 2022)."""

from ground.structures._differences import difference_maps
from ground.structures._maps import Maps, taylor_maps
from ground.structures._settings import Flow, Structures, load_structures
from ground.structures._strain import Strain, strain_of
from ground.structures._structures import find_structures

__all__ = [
    "Flow",
    "Maps",
    "Strain",
    "Structures",
    "difference_maps",
    "find_structures",
    "load_structures",
    "strain_of",
    "taylor_maps",
]
