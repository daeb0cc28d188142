"""Epochs, bodies, frames, elements and ephemerides: all the ground takes from SPICE."""

from ground.astro._bodies import EARTH, MARS, SUN, Body, body_code, body_of, resolve_bodies
from ground.astro._coverage import describe_coverage, describe_span, is_placed, serving
from ground.astro._elements import (
    equinoctial_elements,
    kepler_energy,
    kepler_period,
    periapsis_states,
    semi_major_axis,
    time_from_periapsis,
)
from ground.astro._ephemeris import Ephemeris, KeplerEphemeris, SpiceEphemeris, Track, sampled_track
from ground.astro._epochs import DAY, Epoch, EpochLike, as_tdb, format_epoch, parse_epoch
from ground.astro._frames import (
    AU,
    ECLIPTIC,
    equator_axes,
    inertial_axes,
    rotating_positions,
    rtn_axes,
)
from ground.astro._kernels import Kernels, Span, file_sha256
from ground.astro._moons import MEAN_ERROR_KM, MEAN_ORBITS, MeanOrbit
from ground.astro._sky import MOONS_OF_MARS, Moon, Planet, Sky, planets_of
from ground.astro._spice import hermite_spk
from ground.astro._spice import name_of as body_name
from ground.astro._spk import Spk
from ground.astro._timescales import after_atomic_seconds

__all__ = [
    "AU",
    "DAY",
    "EARTH",
    "ECLIPTIC",
    "MARS",
    "MEAN_ERROR_KM",
    "MEAN_ORBITS",
    "MOONS_OF_MARS",
    "SUN",
    "Body",
    "Ephemeris",
    "Epoch",
    "EpochLike",
    "KeplerEphemeris",
    "Kernels",
    "MeanOrbit",
    "Moon",
    "Planet",
    "Sky",
    "Span",
    "SpiceEphemeris",
    "Spk",
    "Track",
    "after_atomic_seconds",
    "as_tdb",
    "body_code",
    "body_name",
    "body_of",
    "describe_coverage",
    "describe_span",
    "equator_axes",
    "equinoctial_elements",
    "file_sha256",
    "format_epoch",
    "hermite_spk",
    "inertial_axes",
    "is_placed",
    "kepler_energy",
    "kepler_period",
    "parse_epoch",
    "periapsis_states",
    "planets_of",
    "resolve_bodies",
    "rotating_positions",
    "rtn_axes",
    "sampled_track",
    "semi_major_axis",
    "serving",
    "time_from_periapsis",
]
