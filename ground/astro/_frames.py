"""Frames as matrices whose columns are the frame's axes in J2000."""

import math
import re

import numpy as np

from ground.errors import InputError
from ground.shared.arrays import Floats

AU = 149_597_870.7
"""km, IAU 2012."""

_OBLIQUITY = math.radians(84381.448 / 3600)  # IAU 1976, which defines ECLIPJ2000
ECLIPTIC: Floats = np.array(
    [
        [1.0, 0.0, 0.0],
        [0.0, math.cos(_OBLIQUITY), -math.sin(_OBLIQUITY)],
        [0.0, math.sin(_OBLIQUITY), math.cos(_OBLIQUITY)],
    ]
)


def rtn_axes(primary_states: Floats) -> Floats:
    """RTN: x from the primary to the target, z along their angular momentum."""
    radial = -primary_states[..., :3]
    normal = np.cross(primary_states[..., :3], primary_states[..., 3:])
    axes = np.stack([radial, np.cross(normal, radial), normal], axis=-1)
    unit: Floats = axes / np.linalg.norm(axes, axis=-2, keepdims=True)
    return unit


def equator_axes(right_ascension: float, declination: float) -> Floats:
    """BME: z along the pole (radians), x along the node of its equator on that of J2000."""
    node = np.array([-math.sin(right_ascension), math.cos(right_ascension), 0.0])
    pole = math.cos(declination) * np.array([node[1], -node[0], math.tan(declination)])
    return np.column_stack([node, np.cross(pole, node), pole])


def rotating_positions(positions: Floats, primary_states: Floats) -> Floats:
    """Target-centred rotating-pulsating coordinates, in which the primary stays at (-1, 0, 0)."""
    along_axes = np.einsum("nij,ni->nj", rtn_axes(primary_states), positions)
    scaled: Floats = along_axes / np.linalg.norm(primary_states[:, :3], axis=1, keepdims=True)
    return scaled


# Mars mean equator and IAU vector of J2000, with the pole that SPICE's MARSIAU frame has.
_MARS_INERTIAL = equator_axes(math.radians(317.681), math.radians(52.886))
# As in SPICE and DE440, ICRF and EME2000 are one frame; they differ by 0.02 arcseconds.
_INERTIAL_FRAMES = {
    **dict.fromkeys(("ICRF", "ICRF2", "ICRF3", "GCRF", "EME2000", "J2000", "MJ2000Eq"), np.eye(3)),
    **dict.fromkeys(("ECLIPJ2000", "MJ2000Ec"), ECLIPTIC),
    **dict.fromkeys(("MCI", "MARSIAU"), _MARS_INERTIAL),
}


def inertial_axes(frame: str) -> Floats:
    """A frame by a name that other tools use. GMAT puts the centre first: EarthMJ2000Eq."""
    spelt = re.sub(r"^[A-Z]+(?=MJ2000E[QC]$|ICRF$)", "", re.sub(r"[\s_-]", "", frame.upper()))
    for name, axes in _INERTIAL_FRAMES.items():
        if spelt == name.upper():
            return axes
    raise InputError(
        f"the frame {frame[:60]} is not supported; give the state in {', '.join(_INERTIAL_FRAMES)}"
    )
