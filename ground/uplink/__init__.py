"""Make the table that is sent to the spacecraft."""

from ground.uplink._ephemeris import fit_table
from ground.uplink._table import make_uplink

__all__ = ["fit_table", "make_uplink"]
