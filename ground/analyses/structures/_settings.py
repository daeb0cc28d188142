"""The keys of a settings file for `bc-ground structures`."""

from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ground.inputs import Settings, load_settings
from ground.shared.arrays import Floats

PRESETS = Path(__file__).parent / "presets"
_MOST_NODES = 100_000_000


class Axis(Settings):
    """Evenly spaced values, with both ends."""

    min: float = Field(ge=-1e9, le=1e9)
    max: float = Field(ge=-1e9, le=1e9)
    count: int = Field(ge=1, le=5000)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.count > 1 and not self.min < self.max:
            raise ValueError("`max` must be above `min`")
        return self

    @property
    def values(self) -> Floats:
        return np.linspace(self.min, self.max, self.count)


class Mars(Settings):
    """Each start is a periapsis. Lengths are km and angles degrees."""

    chart: Literal["elements", "spherical", "cartesian"] = "elements"
    ecc: float = Field(0.95, gt=0, le=2)
    raan: float = Field(118.0, ge=-360, le=360)
    heading: Literal["node", "east", "west"] = "node"
    """In the position charts: in the plane through the node line, or along a parallel."""
    anomaly: float = Field(0.0, ge=-360, le=360, description="of Mars, at the start")
    length_km: float = Field(2.0665e8, ge=1, le=1e10, description="counts as much as a radian")
    impact_radii: float = Field(1.0, ge=0.05, le=100)


class Flow(Settings):
    kind: Literal["steady", "periodic", "forced", "mars"]
    duration: float = Field(ge=-200, le=200, description="for Mars, radians of its true anomaly")
    tolerance: float = Field(1e-13, ge=1e-16, le=1e-6)
    mars: Mars = Mars()

    @model_validator(mode="after")
    def _check_duration(self) -> Self:
        if abs(self.duration) < 1e-3:
            raise ValueError("`duration` must not be 0; make it negative to go backward")
        return self


class Lines(Settings):
    """Lengths are shares of the plane's sides."""

    helicity: float | None = Field(None, gt=0)
    spacing: float = Field(0.006, ge=1e-4, le=0.2, description="between lines")
    shortest: float = Field(0.03, ge=0, le=10)
    most: int = Field(200, ge=1, le=10_000, description="lines traced on a plane")
    tolerance: float = Field(1e-6, ge=1e-12, le=1e-2)


class Structures(Settings):
    """The keys of a settings file, which may begin `extends = "mars"`.

    - `p1`, `p2`, `p3`: each a `min`, `max` and `count`. Each `p3` is a plane, which may not lie in
      Mars's orbit.
    - `flow.kind`: the ABC flow, `steady`, `periodic` or `forced`; or `mars`, the elliptic problem.
    - `flow.duration`: for Mars, radians of true anomaly. A negative one goes backward.
    - `flow.tolerance`: 1e-13.
    - `flow.mars.chart`: `elements` (`rp`, `argp`, `inc`), or `spherical` (radius, longitude,
      colatitude) or `cartesian`; km and degrees.
    - `flow.mars.ecc`, `raan`, `anomaly`: 0.95, 118 and 0. Starts are periapses, and the anomaly is
      Mars's.
    - `flow.mars.heading`: in the charts of position, through the `node` line, or `east` or `west`.
    - `flow.mars.length_km`, `impact_radii`: what counts as a radian, 2.0665e8; and 1.
    - `lines.helicity`: the threshold; by default the lowest 1%.
    - `lines.spacing`, `shortest`, `tolerance`: 0.006, 0.03 and 1e-6 of a plane's sides.
    - `lines.most`: 200 on each plane.
    """

    flow: Flow
    p1: Axis
    p2: Axis
    p3: Axis
    worst_condition: float = Field(1e14, ge=10, le=1e300)
    lines: Lines = Lines()

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        nodes = self.p1.count * self.p2.count * self.p3.count
        if min(self.p1.count, self.p2.count) < 2 or nodes > _MOST_NODES:
            raise ValueError(
                f"p1 and p2 need a count of 2 or more, and the grid at most {_MOST_NODES:,} nodes"
            )
        if self.flow.kind == "mars":
            self._check_chart()
        return self

    def _check_chart(self) -> None:
        chart = self.flow.mars.chart
        if chart != "cartesian" and self.p1.min <= 0:
            raise ValueError("p1 is a distance from the centre of Mars, km, and must be above 0")
        flat = (
            np.abs(self.p3.values)
            if chart == "cartesian"
            else np.abs(np.sin(np.radians(self.p3.values * (2 if chart == "spherical" else 1))))
        )
        if flat.min() < 1e-6:
            level = self.p3.values[flat.argmin()]
            raise ValueError(
                f"the {chart} chart is degenerate on the plane p3 = {level:g}; "
                "place the planes on either side of it"
            )

    @property
    def corner(self) -> Floats:
        return np.array([self.p1.min, self.p2.min])

    @property
    def sides(self) -> Floats:
        return np.array([self.p1.max - self.p1.min, self.p2.max - self.p2.min])

    def points(self, shares: Floats, level: float | Floats) -> Floats:
        """Parameters (n, 3), from shares of the sides of the plane p3 = `level`."""
        return np.column_stack(
            [self.corner + shares * self.sides, np.broadcast_to(level, len(shares))]
        )


def load_structures(source: str | Path, **overrides: Any) -> Structures:
    """A preset by name, or a TOML file. Keywords replace its values; None does not."""
    return load_settings(Structures, source, PRESETS, overrides)
