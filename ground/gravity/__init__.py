"""Spherical-harmonic gravity fields: the built-in Mars field and PDS SHA files."""

from ground.gravity._field import GravityField
from ground.gravity._sources import MOST_DEGREE, mars_field, read_sha

__all__ = ["MOST_DEGREE", "GravityField", "mars_field", "read_sha"]
