"""What the thruster can do, learnt from what navigation says it did."""

import math
from dataclasses import dataclass

import numpy as np

from fsw import navigation
from fsw._arrays import DAY, norm
from fsw.executive._outbox import Outbox
from fsw.formats.events import Event
from fsw.formats.messages import OnTime, Thrust, Vehicle
from fsw.guidance import Burn, ThrusterModel
from fsw.navigation import Estimate, Firing
from fsw.numerics import FlightDynamics

_DEAD, _WEAK, _STRONGEST = 0.15, 0.85, 1.3  # of rated thrust
_MOST_DOUBT = 0.3  # by which an uncertain estimate moves the line between dead and alive
_UNKNOWN = 0.3  # of rated thrust: an estimate with this σ tells nothing of a lasting change
_WHOLE_TIME = 0.75  # of that commanded: a report above this may be only the counter's own error
_MISREPORTED = 0.5
_PATIENCE, _FIRST_REST, _MOST_DOUBLINGS = 90 * DAY, 10 * DAY, 4
_UNBROKEN = 0.995  # of a burn's span: a gap shorter than the rest is not worth stopping for


@dataclass
class ThrusterHealth:
    propellant_used_kg: float = 0.0
    efficiency: float = 1.0
    """Delivered over rated thrust."""
    earlier_efficiency: float = 1.0
    """As the filter had it a cycle before."""
    said_on: float = 1.0
    """The share of its last commands that the thruster said it obeyed."""
    is_out: bool = False
    is_weak: bool = False
    was_missed: bool = False
    """Thrust, since the target was chosen."""
    out_since: float = 0.0
    failed_tries: int = 0
    """Of a thruster that is out."""
    next_try: float = -1e30

    def settle_outages(self) -> None:
        """A new target or plan allows for those that are over."""
        self.was_missed = self.is_out


class Propulsion:
    """For one cycle, at the place of the present estimate."""

    def __init__(
        self, health: ThrusterHealth, vehicle: Vehicle, thruster: ThrusterModel, outbox: Outbox
    ) -> None:
        self._health, self._vehicle, self.thruster, self._outbox = health, vehicle, thruster, outbox
        self._share, self._exhaust = 1.0, float(thruster.exhausts[0])

    def locate(self, dynamics: FlightDynamics, estimate: Estimate | None) -> None:
        if estimate is not None:
            self._share, self._exhaust = self.thruster.output_at(
                dynamics, estimate.time, estimate.state
            )

    @property
    def propellant_kg(self) -> float:
        return max(self._vehicle.propellant_kg - self._health.propellant_used_kg, 0.0)

    @property
    def _mass_kg(self) -> float:
        return self._vehicle.mass_kg - self._vehicle.propellant_kg + self.propellant_kg

    @property
    def expected_thrust(self) -> float:
        """Over its rating."""
        return 0.0 if self._health.is_out else self._health.efficiency

    @property
    def lighter(self) -> float:
        """The mass at the start over the mass now."""
        return self._vehicle.mass_kg / self._mass_kg

    @property
    def greatest_acceleration(self) -> float:
        """km/s², at the present mass, wherever the thrust is greatest."""
        return 1e-3 * self._health.efficiency * self.thruster.greatest_n / self._mass_kg

    @property
    def delta_v_left(self) -> float:
        return -self._exhaust * math.log(1 - self.propellant_kg / self._mass_kg)

    def command(self, burn: Burn) -> Thrust | None:
        """A pulse with the Δv of a burn's part in this cycle, at its middle and within the duty."""
        push, size, longest = (
            self._share * self.greatest_acceleration,
            norm(burn.push),
            self.thruster.duty * burn.duration,
        )
        duration = (
            longest
            if size * burn.duration >= _UNBROKEN * push * longest
            else size * burn.duration / push
        )
        if (
            duration <= self._vehicle.shortest_burn_s
            or not push
            or burn.start < self._health.next_try
        ):
            return None
        return Thrust(
            burn.start + (burn.duration - duration) / 2,
            duration,
            tuple((burn.push / size).tolist()),
        )

    def firing(self, commanded: list[Thrust], said: OnTime | None) -> Firing:
        """The commands of the cycle now ending. Unless the thruster says otherwise, all fired."""
        push = 1e-3 * self._share * self.thruster.greatest_n / self._mass_kg
        burns = [Burn(on, duration, push * np.array(way)) for on, duration, way in commanded]
        on = said.seconds / sum(burn.duration for burn in burns) if said and burns else 1.0
        on, doubt = (1.0, min(abs(1 - on), 1 - _WHOLE_TIME)) if on > _WHOLE_TIME else (on, 0.0)
        return Firing(burns, on, self._mass_kg / self._exhaust, doubt=doubt)

    def learn(self, estimate: Estimate, firing: Firing, stepped: bool, reports: bool) -> bool:
        """After a cycle, or a step in the thrust. True if the plan should be made again.

        A thruster that `reports` its on-time is held to its word.
        """
        health, used = self._health, estimate.book_propellant()
        health.propellant_used_kg += used
        if firing.burns:
            health.said_on = firing.on
        elif not stepped:
            return False
        on, was_out = health.said_on, health.is_out
        delivered, sigma = estimate.along({navigation.ON: on, navigation.OFF: 1 - on})
        if stepped and reports and abs(delivered - on * health.efficiency) > _MISREPORTED:
            self._outbox.report(Event.ON_TIME_WRONG, 100 * on, 100 * max(delivered, 0.0))
        is_out = delivered < _DEAD + min((2 + was_out) * sigma, _MOST_DOUBT + 0.05 * was_out)
        if firing.burns or is_out != was_out:
            commanded = sum(burn.delta_v for burn in firing.burns)
            self._note(is_out, commanded - used / firing.kg_per_km_s, estimate.time)
        if was_out or is_out:
            health.earlier_efficiency = health.efficiency
            return not is_out
        return self._rate(*estimate.along({navigation.ON: 1.0}))

    def _rate(self, thrust: float, sigma: float) -> bool:
        """Follow the filter if it is sure, or sure of a change. True if it is newly weak."""
        health, usual = self._health, navigation.thrust_error(self._vehicle)
        # An outage that begins part-way through a cycle looks like weakness, but only once.
        lasting = max(thrust, health.earlier_efficiency)
        health.earlier_efficiency = thrust if sigma < _UNKNOWN else health.efficiency
        if sigma < 1.1 * usual or abs(lasting - health.efficiency) > 3 * sigma + usual:
            health.efficiency = min(max(lasting, _DEAD), _STRONGEST)
        was_weak = health.is_weak
        health.is_weak = health.efficiency < _WEAK + 0.1 * was_weak
        if newly := health.is_weak and not was_weak:
            self._outbox.report(Event.THRUSTER_WEAK, 100 * health.efficiency)
        return newly

    def _note(self, is_out: bool, shortfall: float, time: float) -> None:
        """Through an outage it keeps commanding, for a time; after that, ever more seldom."""
        health = self._health
        was_out, health.is_out = health.is_out, is_out
        if is_out and not was_out:
            health.was_missed, health.out_since, health.failed_tries = True, time, 0
            self._outbox.report(Event.THRUST_MISSED, 1e3 * shortfall)
        elif is_out and time - health.out_since >= max(_PATIENCE, 2 * self.thruster.margin):
            rest = _FIRST_REST * 2 ** min(health.failed_tries, _MOST_DOUBLINGS)
            health.next_try, health.failed_tries = time + rest, health.failed_tries + 1
            self._outbox.report(Event.THRUSTER_DEAD, rest / DAY)
        elif was_out and not is_out:
            health.next_try = time
            self._outbox.report(Event.THRUST_RESTORED)
