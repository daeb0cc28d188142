"""What the loop and a truth hand one another. States are target-centred J2000, km and km/s."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fsw.formats.messages import Thrust
from ground.astro import Body
from ground.errors import InputError, silenced_warnings
from ground.shared.arrays import Floats
from ground.study import Study, System
from sim.scenario import Mission, Scenario


class Burn(NamedTuple):
    """A steady thrust in a fixed direction, as the thruster delivers it."""

    start: float
    """Seconds past J2000 TDB, like every time here."""
    duration: float
    acceleration: Floats
    """At its start, km/s²."""
    relative_flow: float
    """The mass flow over the mass at its start, 1/s."""
    delta_v: float
    """km/s."""
    thrust_n: float
    mass_kg: float
    """At its end."""

    @classmethod
    def of(
        cls,
        start: float,
        duration: float,
        thrust_n: float,
        direction: ArrayLike,
        exhaust_m_s: float,
        mass_kg: float,
    ) -> "Burn":
        """For a loop of your own. `mass_kg` is that at the start."""
        way, flow = np.asarray(direction, dtype=float), thrust_n / exhaust_m_s / mass_kg
        push = 1e-3 * thrust_n / mass_kg * way / math.hypot(*way)
        delta_v = -1e-3 * exhaust_m_s * math.log1p(-flow * duration)
        return cls(start, duration, push, flow, delta_v, thrust_n, mass_kg * (1 - flow * duration))

    @property
    def end(self) -> float:
        return self.start + self.duration

    @property
    def direction(self) -> Floats:
        return np.asarray(self.acceleration / np.linalg.norm(self.acceleration))

    @property
    def exhaust_m_s(self) -> float:
        return 1e3 * math.hypot(*self.acceleration) / self.relative_flow

    def acceleration_at(self, time: float) -> Floats:
        """km/s². It grows as the mass falls."""
        return self.acceleration / (1 - self.relative_flow * (time - self.start))

    def mass_at(self, time: float) -> float:
        """kg."""
        left = 1 - self.relative_flow * (time - self.start)
        return self.mass_kg * left / (1 - self.relative_flow * self.duration)


def part_of(burn: Burn, start: float, end: float, fired: float = 0.0) -> Burn:
    """The same thrust from `start` to `end`, once `fired` seconds' propellant has gone."""
    mass = burn.mass_at(burn.start + fired)
    return Burn.of(start, end - start, burn.thrust_n, burn.acceleration, burn.exhaust_m_s, mass)


class Steps:
    """The times and states through which a propagator went, from where it was to where it is.

    Cubics join them. `charge_wh` is its battery's at each, if it has one.
    """

    def __init__(
        self, times: ArrayLike, states: ArrayLike, charge_wh: ArrayLike | None = None
    ) -> None:
        self.times, self.states = np.array(times, float, ndmin=1), np.array(states, float, ndmin=2)
        self.charge_wh = None if charge_wh is None else np.array(charge_wh, float, ndmin=1)
        shapes = self.states.shape, (self.times if self.charge_wh is None else self.charge_wh).shape
        if not self.times.size or shapes != ((self.times.size, 6), self.times.shape):
            raise InputError(
                f"the steps have {self.times.size} times and states of shape {shapes[0]}; give "
                "one row of six numbers, and any charge, for each time"
            )
        numbers = self.times, self.states, 0.0 if self.charge_wh is None else self.charge_wh
        if not (all(np.isfinite(n).all() for n in numbers) and (np.diff(self.times) > 0).all()):
            raise InputError("the steps must have finite numbers and rising times; check both")

    def at(self, times: ArrayLike) -> Floats:
        """The state at a time, or a row for each of several."""
        last = len(self.times) - 1
        if not last:
            return np.broadcast_to(self.states[0], (*np.shape(times), 6))
        i = np.clip(np.searchsorted(self.times, times) - 1, 0, last - 1)
        span = (self.times[i + 1] - self.times[i])[..., None]
        x = np.subtract(times, self.times[i])[..., None] / span
        before, after = self.states[i], self.states[i + 1]
        first, second = before[..., 3:], after[..., 3:]
        # Over a very short step, the difference of two places is mostly rounding.
        mean = np.where(span < 1.0, (first + second) / 2, (after - before)[..., :3] / span)
        square, cube = 3 * mean - 2 * first - second, first + second - 2 * mean
        place = before[..., :3] + span * x * (first + x * (square + x * cube))
        return np.concatenate([place, first + x * (2 * square + 3 * x * cube)], axis=-1)


class Propagator(Protocol):
    """The true motion. It is made from a `Setup`, and only ever asked to go forward."""

    def advance(self, until: float, burn: Burn | None) -> Steps:
        """Go on to `until`, coasting or in a burn that lasts from now until then.

        Steps that end sooner cut the burn short there. A coast may end sooner only underground.
        """


@dataclass(frozen=True, eq=False)
class Setup:
    """Where a flight begins, and in what world. Each part of a truth is made from one."""

    time: float
    state: Floats
    mass_kg: float
    random: np.random.Generator
    """This part's own, drawn from the scenario's seed and the run's number."""
    _mission: Mission = field(repr=False)
    _reflectivity_factor: float

    @property
    def scenario(self) -> Scenario:
        return self._mission.scenario

    @property
    def area_m2(self) -> float:
        """Of a sphere, for radiation pressure."""
        return self._mission.study.spacecraft.area_m2

    @property
    def reflectivity(self) -> float:
        """The true one, with this run's error."""
        return self._mission.study.spacecraft.reflectivity * self._reflectivity_factor

    @property
    def target(self) -> Body:
        """Its `name`, NAIF `code`, `gm` in km³/s² and `radius` in km."""
        return system_of(self._mission.study).target

    @property
    def bodies(self) -> list[Body]:
        """The others that pull, the target's primary first."""
        return list(system_of(self._mission.study).others)

    @property
    def kernels(self) -> list[Path]:
        """The SPICE kernels that place them, in the order in which to load them."""
        return [
            file.path for file in system_of(self._mission.study).kernels.files if not file.is_meta
        ]


@lru_cache(maxsize=8)
def system_of(study: Study) -> System:
    """A mission holds no kernels, so they are read again by the truths that need them."""
    with silenced_warnings():  # they were given as the mission was prepared
        return System(study)


# The fields of `Truth` say what each is given and gives.
Force: TypeAlias = Callable[[float, Floats, float], ArrayLike]
ThrusterModel: TypeAlias = Callable[[Thrust, float], tuple[ArrayLike, float]]
FixModel: TypeAlias = Callable[[float, Floats], ArrayLike | None]
CameraModel: TypeAlias = Callable[[float, int, Floats], ArrayLike | None]


def checked(value: ArrayLike, size: int, source: str) -> Floats:
    """What a user's model returned."""
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape != (size,) or not np.isfinite(numbers).all():
        raise InputError(f"{source} gave {value!r}; it must give {size} finite numbers")
    return numbers
