"""Trajectories and states in other people's formats: CCSDS OEM and OPM, SPICE SPK, CSV."""

from ground.exchange._read import GivenState, read_state
from ground.exchange._write import export_trajectory

__all__ = ["GivenState", "export_trajectory", "read_state"]
