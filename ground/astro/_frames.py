"""Frames as matrices whose columns are the frame's axes in J2000."""

import math

import numpy as np

from ground._arrays import Floats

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
