"""What the thruster can do, learnt from what the fixes say it did."""

import math

import numpy as np

from fsw._arrays import Floats, norm
from fsw.executive._memory import Memory
from fsw.executive._outbox import Outbox
from fsw.formats.events import Event
from fsw.formats.messages import Vehicle
from fsw.guidance import Burn

_STANDARD_GRAVITY = 9.80665
_VISIBLE = 8.0  # fix sigmas: a smaller burn cannot be told from noise
_DEAD, _WEAK = 0.15, 0.85  # of rated thrust
_LEARNING = 0.4


class Propulsion:
    def __init__(self, memory: Memory, vehicle: Vehicle, outbox: Outbox) -> None:
        self._memory, self._vehicle, self._outbox = memory, vehicle, outbox
        self._exhaust_m_s = _STANDARD_GRAVITY * vehicle.specific_impulse_s

    @property
    def propellant_kg(self) -> float:
        return max(self._vehicle.propellant_kg - self._memory.propellant_used_kg, 0.0)

    @property
    def _mass_kg(self) -> float:
        return self._vehicle.mass_kg - self._vehicle.propellant_kg + self.propellant_kg

    @property
    def acceleration(self) -> float:
        """km/s²."""
        return 1e-3 * self._memory.efficiency * self._vehicle.thrust_n / self._mass_kg

    @property
    def delta_v_left(self) -> float:
        return -1e-3 * self._exhaust_m_s * math.log(1 - self.propellant_kg / self._mass_kg)

    def expected_burns(self) -> list[Burn]:
        """The commands of the cycle now ending, as they should have acted."""
        return [
            Burn(thrust.start, thrust.duration, self.acceleration * np.array(thrust.direction))
            for thrust in self._memory.commanded
        ]

    def spend(self, delta_v: float) -> None:
        self._memory.propellant_used_kg += 1e3 * delta_v * self._mass_kg / self._exhaust_m_s

    def observe(self, expected: Floats, correction: Floats) -> bool:
        """Learn from a fix's correction to an `expected` Δv. True if the plan should be remade."""
        size, memory = norm(expected), self._memory
        if size < _VISIBLE * self._vehicle.fix_velocity_km_s:
            return False
        shortfall = -float(correction @ expected) / size
        self.spend(-shortfall)
        delivered, was_out = memory.efficiency * (1 - shortfall / size), memory.thrust_is_out
        memory.thrust_is_out = delivered < _DEAD
        if memory.thrust_is_out != was_out:
            if was_out:
                self._outbox.report(Event.THRUST_RESTORED)
            else:
                self._outbox.report(Event.THRUST_MISSED, 1e3 * shortfall)
            return was_out
        if memory.thrust_is_out:
            return False
        before = memory.efficiency
        memory.efficiency += _LEARNING * (min(delivered, 1.3) - before)
        if memory.efficiency < _WEAK <= before:
            self._outbox.report(Event.THRUSTER_WEAK, 100 * delivered)
        return memory.efficiency < _WEAK <= before
