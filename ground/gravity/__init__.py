"""Spherical-harmonic gravity fields: the built-in Mars field, and PDS, ICGEM and GMAT files."""

from ground.gravity._field import GravityField
from ground.gravity._files import read_field, read_sha
from ground.gravity._sources import MOST_DEGREE, mars_field

__all__ = ["MOST_DEGREE", "GravityField", "mars_field", "read_field", "read_sha"]
