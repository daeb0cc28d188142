"""A table of revolutions, each from one periapsis to the next."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ground.astro import DAY, MEAN_ORBITS
from ground.dynamics import Dynamics
from ground.shared.arrays import Floats

MARS_MOON_ORBITS_KM = {"phobos": MEAN_ORBITS[401].a, "deimos": MEAN_ORBITS[402].a}


def revolutions_of(
    dynamics: Dynamics,
    times: Floats,
    states: Floats,
    planes: Mapping[str, Floats],
    moon_orbits: Mapping[str, float],
) -> dict[str, Any]:
    """Columns, with a row for each periapsis inside the sphere of influence that the samples pass.

    `planes` has the normals against which inclinations are given. The moons' orbits are circles
    in the one called equator; a crossing's height is above that plane, on the osculating conic.
    """
    distances = np.linalg.norm(states[:, :3], axis=1)
    rising = np.einsum("ki,ki->k", states[:, :3], states[:, 3:])
    turns = np.flatnonzero((rising[:-1] < 0) & (rising[1:] >= 0))
    nearer = turns + (distances[turns + 1] < distances[turns])
    nearer = nearer[distances[nearer] < dynamics.soi]
    when, there = dynamics.to_periapsis(states[nearer], times[nearer], dynamics.timeout / 600)
    r, v = there[:, :3], there[:, 3:]
    momentum, lowest = np.cross(r, v), np.linalg.norm(r, axis=1)
    size = np.linalg.norm(momentum, axis=1)
    columns: dict[str, Any] = {
        "epoch_tdb": when,
        "periapsis_km": lowest,
        "farthest_km": np.maximum.reduceat(distances, nearer) if len(nearer) else lowest,
        "period_days": np.diff(when, append=np.nan) / DAY,
    }
    for name, normal in planes.items():
        columns[f"inclination_{name}_deg"] = np.degrees(
            np.arccos(np.clip(momentum @ normal / size, -1, 1))
        )
    latus = size**2 / dynamics.gm
    for name, radius in moon_orbits.items() if "equator" in planes else ():
        cos = (latus / radius - 1) / np.maximum(latus / lowest - 1, 1e-12)
        crosses = np.abs(cos) < 1
        up, ahead = (way @ planes["equator"] / np.linalg.norm(way, axis=1) for way in (r, v))
        height = np.abs(np.abs(cos * up) - np.sqrt(np.maximum(1 - cos * cos, 0)) * np.abs(ahead))
        columns[f"{name}_crossings"] = 2 * crosses.astype(int)
        columns[f"{name}_height_km"] = np.where(crosses, radius * height, np.nan)
    return columns
