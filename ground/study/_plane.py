"""The (rp, argp) plane of a study at one epoch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ground.astro import periapsis_states
from ground.dynamics import Dynamics, Legs
from ground.shared.arrays import Bools, Floats
from ground.study._settings import Study


@dataclass(frozen=True)
class Plane:
    """Periapses by rp (km) and argp (degrees). Free of SPICE, so any worker can use it."""

    study: Study
    epoch: float
    axes: Floats
    """Of the study's frame, as columns."""
    gm: float
    radius: float
    time_unit: float
    dynamics: Dynamics

    def states(self, rp: ArrayLike, argp: ArrayLike) -> Floats:
        study = self.study
        return periapsis_states(self.gm, self.axes, rp, argp, study.ecc, study.inc, study.raan)

    def classify(self, rp: ArrayLike, argp: ArrayLike, revolutions: int) -> Legs:
        return self.dynamics.classify(self.states(rp, argp).reshape(-1, 6), self.epoch, revolutions)

    def captured(self, rp: ArrayLike, argp: ArrayLike) -> Bools:
        """Whether each escapes backward and makes the study's revolutions forward."""
        radii, angles = np.broadcast_arrays(rp, argp)
        inside: Bools = (self.classify(radii, angles, -1).ends == "X").reshape(radii.shape)
        inside[inside] = self.classify(radii[inside], angles[inside], self.study.revs).ends == "W"
        return inside
