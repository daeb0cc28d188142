"""What the thruster can do, learnt from what the fixes say it did."""

import math

import numpy as np

from fsw._arrays import DAY, Floats, norm
from fsw.executive._memory import Estimate, Memory
from fsw.executive._outbox import Outbox
from fsw.formats.events import Event
from fsw.formats.messages import Thrust, Vehicle
from fsw.guidance import Burn, Drive
from fsw.numerics import FlightDynamics

_VISIBLE = 8.0  # fix sigmas: a smaller burn cannot be told from noise
_DEAD, _WEAK = 0.15, 0.85  # of rated thrust
# Gains, for a change that stands out of the noise and for the rest.
_LEARNING, _FOLLOWING = 0.4, 0.1
_TRIMS_MISSED = 0.4
_PATIENCE, _FIRST_REST, _MOST_DOUBLINGS = 90 * DAY, 10 * DAY, 4
_UNBROKEN = 0.995  # of a burn's span: a gap shorter than the rest is not worth stopping for


class Propulsion:
    """For one cycle, at the place of the present estimate."""

    def __init__(self, memory: Memory, vehicle: Vehicle, drive: Drive, outbox: Outbox) -> None:
        self._memory, self._vehicle, self.drive, self._outbox = memory, vehicle, drive, outbox
        self._share, self._exhaust = 1.0, float(drive.exhausts[0])

    def locate(self, dynamics: FlightDynamics, estimate: Estimate | None) -> None:
        if estimate is not None:
            self._share, self._exhaust = self.drive.output_at(
                dynamics, estimate.time, estimate.state
            )

    @property
    def propellant_kg(self) -> float:
        return max(self._vehicle.propellant_kg - self._memory.propellant_used_kg, 0.0)

    @property
    def _mass_kg(self) -> float:
        return self._vehicle.mass_kg - self._vehicle.propellant_kg + self.propellant_kg

    @property
    def lighter(self) -> float:
        """The mass at the start over the mass now."""
        return self._vehicle.mass_kg / self._mass_kg

    @property
    def greatest_acceleration(self) -> float:
        """km/s², at the present mass, wherever the thrust is greatest."""
        return 1e-3 * self._memory.efficiency * self.drive.greatest_n / self._mass_kg

    @property
    def delta_v_left(self) -> float:
        return -self._exhaust * math.log(1 - self.propellant_kg / self._mass_kg)

    def command(self, burn: Burn) -> Thrust | None:
        """A pulse with the Δv of a burn's part in this cycle, at its middle and within the duty."""
        push, size, longest = (
            self._share * self.greatest_acceleration,
            norm(burn.push),
            self.drive.duty * burn.duration,
        )
        duration = (
            longest
            if size * burn.duration >= _UNBROKEN * push * longest
            else size * burn.duration / push
        )
        if (
            duration <= self._vehicle.shortest_burn_s
            or not push
            or burn.start < self._memory.next_try
        ):
            return None
        self._spend(push * duration)
        return Thrust(
            burn.start + (burn.duration - duration) / 2,
            duration,
            tuple((burn.push / size).tolist()),
        )

    def expected_burns(self, commanded: list[Thrust]) -> list[Burn]:
        """The commands of the cycle now ending, as they should have acted."""
        push = self._share * self.greatest_acceleration
        return [Burn(on, duration, push * np.array(way)) for on, duration, way in commanded]

    def _spend(self, delta_v: float) -> None:
        self._memory.propellant_used_kg += delta_v * self._mass_kg / self._exhaust

    def is_visible(self, delta_v: Floats) -> bool:
        return norm(delta_v) >= _VISIBLE * self._vehicle.fix_velocity_km_s

    def observe_trims(self, delivered: float, delta_v: float, time: float) -> bool:
        """Learn what share of some small burns was delivered. True if the plan should be remade."""
        was_out, is_out = self._memory.thrust_is_out, delivered < _TRIMS_MISSED
        self._spend(-delta_v * is_out)
        self._note(is_out, delta_v, time, patience=0.0)
        return is_out != was_out

    def _note(self, is_out: bool, shortfall: float, time: float, patience: float) -> None:
        """An outage is tried again at once, or for `patience`; after that, ever more seldom."""
        memory = self._memory
        was_out, memory.thrust_is_out = memory.thrust_is_out, is_out
        if is_out and not was_out:
            # An outage that began part-way through the last cycle looked like weakness.
            memory.efficiency, memory.thrust_was_missed = memory.earlier_efficiency, True
            memory.out_since, memory.failed_tries = time, 0
            self._outbox.report(Event.THRUST_MISSED, 1e3 * shortfall)
        elif is_out and time - memory.out_since >= patience:
            rest = _FIRST_REST * 2 ** min(memory.failed_tries, _MOST_DOUBLINGS)
            memory.next_try, memory.failed_tries = time + rest, memory.failed_tries + 1
            self._outbox.report(Event.THRUSTER_DEAD, rest / DAY)
        elif was_out and not is_out:
            memory.next_try = time
            self._outbox.report(Event.THRUST_RESTORED)

    def observe(self, expected: Floats, correction: Floats, time: float) -> bool:
        """Learn from a fix's correction to an `expected` Δv. True if the plan should be remade."""
        size, memory = norm(expected), self._memory
        noise, shortfall = (
            self._vehicle.fix_velocity_km_s / size,
            -float(correction @ expected) / size,
        )
        self._spend(-shortfall)
        delivered, was_out = memory.efficiency * (1 - shortfall / size), memory.thrust_is_out
        self._note(
            delivered < _DEAD + 2 * noise * was_out,
            shortfall,
            time,
            max(_PATIENCE, 2 * self.drive.margin),
        )
        if was_out or memory.thrust_is_out:
            return not memory.thrust_is_out
        before = memory.earlier_efficiency = memory.efficiency
        gain = (
            _LEARNING
            if abs(shortfall / size) > 3 * (noise + self._vehicle.thrust_fraction)
            else _FOLLOWING
        )
        memory.efficiency += gain * (min(delivered, 1.3) - before)
        # Said only of a second weak cycle, for the same reason.
        is_weak = max(delivered, before) < _WEAK + 0.1 and memory.efficiency < _WEAK
        if is_weak and not memory.thrust_is_weak:
            self._outbox.report(Event.THRUSTER_WEAK, 100 * delivered)
        was_weak, memory.thrust_is_weak = (
            memory.thrust_is_weak,
            is_weak or (memory.thrust_is_weak and memory.efficiency < 0.95),
        )
        return is_weak and not was_weak
