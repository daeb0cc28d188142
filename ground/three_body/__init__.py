"""Capture in the planar circular restricted three-body problem (after Anoè 2021)."""

from ground.three_body._costs import compare_insertion, flyby, insertion_delta_v
from ground.three_body._flight import Stays, measure_stays, origin_elements, propagate
from ground.three_body._plots import plot_insertion, plot_orbit, plot_search, plot_zero_velocity
from ground.three_body._problem import SYSTEMS, Elements, Problem
from ground.three_body._searches import (
    Search,
    fixed_jacobi_directions,
    search_fixed_jacobi,
    search_free_direction,
    zero_energy_states,
)

__all__ = [
    "SYSTEMS",
    "Elements",
    "Problem",
    "Search",
    "Stays",
    "compare_insertion",
    "fixed_jacobi_directions",
    "flyby",
    "insertion_delta_v",
    "measure_stays",
    "origin_elements",
    "plot_insertion",
    "plot_orbit",
    "plot_search",
    "plot_zero_velocity",
    "propagate",
    "search_fixed_jacobi",
    "search_free_direction",
    "zero_energy_states",
]
