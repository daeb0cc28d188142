"""One SPK on its own, such as a spacecraft's."""

from pathlib import Path

import numpy as np

from ground.astro import _spice as spice
from ground.astro._kernels import Kernels
from ground.shared.arrays import Floats


class Spk:
    def __init__(self, path: Path) -> None:
        self._kernels = Kernels([path]).as_listed()
        self.segments = self._kernels.files[-1].segments
        """Later ones take precedence."""

    def state(self, segment: spice.Segment, epoch: float) -> Floats:
        """J2000, about the segment's centre."""
        with self._kernels.in_use():
            state: Floats = spice.states(segment.body, np.array([epoch]), segment.centre)[0]
        return state
