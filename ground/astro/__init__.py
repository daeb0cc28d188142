"""Epochs, bodies, frames, elements and ephemerides: all the ground takes from SPICE."""

from ground.astro._bodies import Body, body_code, placed_centre, resolve_bodies
from ground.astro._elements import kepler_energy, periapsis_states, semi_major_axis
from ground.astro._ephemeris import Ephemeris, KeplerEphemeris, SpiceEphemeris
from ground.astro._epochs import DAY, Epoch, format_epoch, parse_epoch
from ground.astro._frames import ECLIPTIC, equator_axes, rotating_positions, rtn_axes
from ground.astro._kernels import Kernels, file_sha256

__all__ = [
    "DAY",
    "ECLIPTIC",
    "Body",
    "Ephemeris",
    "Epoch",
    "KeplerEphemeris",
    "Kernels",
    "SpiceEphemeris",
    "body_code",
    "equator_axes",
    "file_sha256",
    "format_epoch",
    "kepler_energy",
    "parse_epoch",
    "periapsis_states",
    "placed_centre",
    "resolve_bodies",
    "rotating_positions",
    "rtn_axes",
    "semi_major_axis",
]
