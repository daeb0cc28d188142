"""The real thruster: what a command turns into."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsw.formats.messages import Thrust
from ground._arrays import Floats
from sim.scenario import Scenario
from sim.world._faults import FaultSchedule

_STANDARD_GRAVITY = 9.80665


class FlownBurn(NamedTuple):
    start: float
    duration: float
    acceleration: Floats
    """At its start, km/s²."""
    relative_flow: float
    delta_v: float
    """km/s."""


class Thruster:
    """Half of each error's variance lasts the whole flight; half is new every cycle."""

    def __init__(
        self, scenario: Scenario, mass_kg: float, faults: FaultSchedule, random: np.random.Generator
    ) -> None:
        errors, self._craft = scenario.errors, scenario.spacecraft
        sigmas = [errors.thrust_percent / 100, *[math.radians(errors.pointing_deg)] * 3]
        self._sigmas = errors.scale * np.array(sigmas) / math.sqrt(2)
        self._faults, self._random = faults, random
        self._lasting = self._errors = self._sigmas * random.normal(size=4)
        self.mass_kg, self.propellant_kg = mass_kg, self._craft.propellant_kg

    def next_cycle(self) -> None:
        """Drawn whether or not it fires, so one seed gives the same errors to any guidance."""
        self._errors = self._lasting + self._sigmas * self._random.normal(size=4)

    def fire(self, command: Thrust) -> Iterator[FlownBurn]:
        if command.duration < self._craft.shortest_burn_s:
            return
        x, y, z = command.direction
        _, a, b, c = self._errors.tolist()
        direction = np.array([x + b * z - c * y, y + c * x - a * z, z + a * y - b * x])
        direction /= math.hypot(*direction)
        exhaust = _STANDARD_GRAVITY * self._craft.specific_impulse_s
        for on, off, level in self._faults.thrust_levels(
            command.start, command.start + command.duration
        ):
            force = level * 1e-3 * self._craft.thrust_mn * (1 + float(self._errors[0]))
            if force <= 0 or self.propellant_kg <= 0:
                continue
            flow, mass = force / exhaust, self.mass_kg
            used = min(flow * (off - on), self.propellant_kg)
            self.mass_kg, self.propellant_kg = mass - used, self.propellant_kg - used
            delta_v = -1e-3 * exhaust * math.log1p(-used / mass)
            yield FlownBurn(on, used / flow, 1e-3 * force / mass * direction, flow / mass, delta_v)
