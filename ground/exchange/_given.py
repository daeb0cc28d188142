"""A state as its source gives it."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ground.astro import format_epoch, inertial_axes
from ground.errors import InputError
from ground.shared.arrays import Floats
from ground.study import Study, System, as_study

TARGET = "TARGET"
"""The centre of a table that names none."""


@dataclass(frozen=True)
class GivenState:
    """A state as its source gives it: km and km/s about `center`, in `frame`."""

    epoch_tdb: float
    state: tuple[float, ...]
    center: str
    frame: str
    format: str = ""
    """The kind of file that it came from."""
    warnings: tuple[str, ...] = ()
    """What the file says that the state leaves out."""

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, self.state)):
            raise InputError(
                f"the state at {format_epoch(self.epoch_tdb)} is not finite; correct it"
            )

    def about_target(self, system: System | Study | str | Path = "mars") -> Floats:
        """The same state, centred on a study's target and in J2000."""
        state: Floats = (np.reshape(self.state, (2, 3)) @ inertial_axes(self.frame).T).ravel()
        if self.center == TARGET:
            return state
        resolved = system if isinstance(system, System) else System(as_study(system))
        return state + resolved.centre_state(self.center, self.epoch_tdb)
