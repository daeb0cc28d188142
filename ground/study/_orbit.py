"""One orbit of a study: its class and its trajectory."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ground.astro import DAY
from ground.shared.arrays import Floats
from ground.study._settings import Study, as_study
from ground.study._system import System


@dataclass(frozen=True)
class Classification:
    """How an orbit ends in each direction of time. Days are from its periapsis."""

    epoch_tdb: float
    state: list[float]
    forward: str
    forward_days: float
    backward: str
    backward_days: float
    captured: bool
    revolution_days: list[float]
    regularity_tu: float | None
    """Mean duration of the completed revolutions, in time units."""
    lowest_altitude_km: float
    sources: dict[str, list[str]] = field(default_factory=dict)
    """The kernels that placed each body."""

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


class Orbit:
    """The orbit with periapsis (`rp` km, `argp` degrees) at the study's first epoch."""

    def __init__(self, study: Study | str | Path, rp: float, argp: float) -> None:
        study = as_study(study)
        self.system, self.epoch = System(study), study.epoch
        self.system.require_periapsis(rp, argp)
        plane = self.system.plane(self.epoch)
        self.rp, self.argp = rp, argp
        self.dynamics, self.state = plane.dynamics, plane.states(rp, argp)
        forward = plane.classify(rp, argp, study.revs)
        backward = plane.classify(rp, argp, -study.backward_revs)
        times = forward.revolution_times[0, : forward.revolutions[0]]
        forces = self.system.forces
        self.classification = Classification(
            epoch_tdb=self.epoch,
            state=self.state.tolist(),
            forward=str(forward.labels[0]),
            forward_days=float(forward.durations[0] / DAY),
            backward=str(backward.labels[0]),
            backward_days=float(backward.durations[0] / DAY),
            captured=bool(forward.ends[0] == "W" and backward.labels[0] == "X-1"),
            revolution_days=(times / DAY).tolist(),
            regularity_tu=float(times[-1] / len(times) / forces.time_unit) if len(times) else None,
            lowest_altitude_km=float(forward.lowest[0] - forces.radius),
            sources=self.system.sources(),
        )

    def trajectory(self) -> tuple[Floats, Floats]:
        """Epochs and states from the backward leg's end to the forward leg's."""
        ends = self.classification.backward_days, self.classification.forward_days
        first, last = (self.epoch + DAY * days for days in ends)
        return self.dynamics.trajectory(self.state, self.epoch, first, last)


def classify(study: Study | str | Path, rp: float, argp: float) -> Classification:
    """Classify one periapsis (`rp` km, `argp` degrees) at the study's first epoch."""
    return Orbit(study, rp, argp).classification
