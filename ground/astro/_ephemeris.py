"""Where the bodies are, seen from the target: from SPICE, or on a fixed Kepler orbit."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ground.astro import _spice as spice
from ground.astro._bodies import Body, is_planet_centre
from ground.astro._coverage import is_placed, require_coverage
from ground.astro._elements import semi_major_axis
from ground.astro._epochs import DAY
from ground.astro._frames import rtn_axes
from ground.astro._kernels import Kernels
from ground.errors import InputError, warn
from ground.shared.arrays import Floats

_LAST_AT_ITS_BARYCENTRE = 499  # Mars is within 0.3 m of it; Jupiter, 230 km


class Ephemeris(Protocol):
    def states(self, body: Body, times: ArrayLike) -> Floats:
        """(n, 6) target-centred J2000 states, km and km/s, at seconds past J2000 TDB."""

    def require(self, bodies: list[Body], start: float, end: float) -> None:
        """Raise InputError unless `states` can serve the whole span."""


@dataclass(frozen=True)
class SpiceEphemeris:
    kernels: Kernels
    target: Body

    def states(self, body: Body, times: ArrayLike) -> Floats:
        epochs = np.array(times, dtype=float, ndmin=1)
        with self.kernels.in_use():
            return spice.states(body.code, epochs, self.target.code)

    def require(self, bodies: list[Body], start: float, end: float) -> None:
        for body in (self.target, *bodies):
            require_coverage(self.kernels, body.code, (start, end))

    def centre_state(self, code: int, epoch: float) -> Floats:
        """The state of any NAIF centre. A planet absent from the kernels means its barycentre."""
        if is_planet_centre(code) and not is_placed(self.kernels, code, (epoch, epoch)):
            if code > _LAST_AT_ITS_BARYCENTRE:
                warn(
                    f"no kernel places the centre of {spice.name_of(code)}, so its barycentre is "
                    "used, which may be hundreds of km away; add its satellite SPK to `kernels`"
                )
            code //= 100
        if code == self.target.code:
            return np.zeros(6)
        for needed in (self.target.code, code):
            require_coverage(self.kernels, needed, (epoch, epoch))
        with self.kernels.in_use():
            state: Floats = spice.states(code, np.array([epoch]), self.target.code)[0]
        return state

    def orientations(self, times: Floats) -> Floats:
        """(n, 3, 3) rotations from J2000 to the target's body-fixed frame."""
        with self.kernels.in_use():
            code = self._oriented_code()
            return np.array([spice.orientation(code, float(time)) for time in times])

    def pole(self, epoch: float) -> tuple[float, float]:
        """Right ascension and declination of the target's north pole, radians."""
        with self.kernels.in_use():
            return spice.pole(self._oriented_code(), epoch)

    def spin(self) -> float:
        """The target's mean rate of rotation, rad/s."""
        with self.kernels.in_use():
            return math.radians(spice.numbers(f"BODY{self._oriented_code()}_PM")[1]) / DAY

    def _oriented_code(self) -> int:
        if not spice.numbers(f"BODY{self.target.surface_code}_POLE_RA"):
            raise InputError(
                f"no kernel gives the pole of {self.target.name}; add NAIF's generic PCK to "
                "`kernels`, or use the RTN frame"
            )
        return self.target.surface_code


@dataclass(frozen=True)
class KeplerEphemeris:
    """The primary alone, on a conic: the circular and elliptic restricted problems."""

    gm: float
    """Of the primary and the target together."""
    semi_major_axis: float
    eccentricity: float
    axes: Floats
    """Columns: toward the target's periapsis, 90° ahead, and the orbit's normal."""
    periapsis_epoch: float

    @classmethod
    def osculating(
        cls, primary_state: Floats, epoch: float, gm: float, circular: bool
    ) -> "KeplerEphemeris":
        """The ellipse through the real state, or the circle of the same period and direction."""
        a, axes = float(semi_major_axis(primary_state, gm)), rtn_axes(primary_state)
        if circular:
            return cls(gm, a, 0.0, axes, epoch)
        r, v = primary_state[:3], primary_state[3:]
        e_cos, e_sin = 1 - float(np.linalg.norm(r)) / a, float(r @ v) / math.sqrt(gm * a)
        e, anomaly = math.hypot(e_cos, e_sin), math.atan2(e_sin, e_cos)
        true = math.atan2(math.sqrt(1 - e * e) * math.sin(anomaly), math.cos(anomaly) - e)
        since_periapsis = (anomaly - e_sin) * math.sqrt(a**3 / gm)
        cos, sin = math.cos(true), math.sin(true)
        back = np.array([[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]])
        return cls(gm, a, e, axes @ back, epoch - since_periapsis)

    def states(self, body: Body, times: ArrayLike) -> Floats:
        a, e = self.semi_major_axis, self.eccentricity
        motion = math.sqrt(self.gm / a**3)
        mean = motion * (np.array(times, dtype=float, ndmin=1) - self.periapsis_epoch)
        anomaly = mean + 0.85 * e * np.sign(np.sin(mean))  # Danby's start converges for any e
        for _ in range(12 if e else 0):
            anomaly -= (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
        cos, sin, b = np.cos(anomaly), np.sin(anomaly), a * math.sqrt(1 - e * e)
        rate = (motion / (1 - e * cos))[:, None]
        in_plane = self.axes[:, :2].T
        position = np.column_stack([a * (cos - e), b * sin]) @ in_plane
        velocity = rate * np.column_stack([-a * sin, b * cos]) @ in_plane
        return -np.hstack([position, velocity])

    def require(self, bodies: list[Body], start: float, end: float) -> None:
        """A conic has no ends."""


class Track(Protocol):
    def __call__(self, times: ArrayLike, /) -> Floats:
        """A body's target-centred states (..., 6)."""


def sampled_track(ephemeris: Ephemeris, body: Body, start: float, end: float) -> Track:
    """A spline through daily states, which needs no SPICE. For a planet it is good to metres."""
    from scipy.interpolate import CubicSpline

    times = np.linspace(start, end, max(round((end - start) / DAY), 8))
    spline: Track = CubicSpline(times, ephemeris.states(body, times))
    return spline
