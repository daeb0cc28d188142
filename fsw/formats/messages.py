"""What each packet carries. Times are s past J2000 TDB; states are km and km/s, J2000."""

import enum
import math
from typing import NamedTuple, TypeAlias

from fsw.formats.events import EVENTS_BY_NUMBER, Event

INTERFACE_VERSION = 1
LONGEST_CYCLE = 10 * 86400.0

Six: TypeAlias = tuple[float, ...]


class Mode(enum.IntEnum):
    SAFE = 0
    CRUISE = 1
    REPLAN = 2
    BURN = 3
    CAPTURED = 4


class TablePart(NamedTuple):
    """Offset 0 starts a new load."""

    offset: int
    data: bytes


class ActivateTable(NamedTuple):
    """Validate what has been loaded, and use it if it passes."""


class Vehicle(NamedTuple):
    """The spacecraft as built, and the errors (1σ) to expect of it."""

    thrust_n: float
    specific_impulse_s: float
    mass_kg: float
    propellant_kg: float
    shortest_burn_s: float
    fix_position_km: float
    fix_velocity_km_s: float
    bias_position_km: float
    bias_velocity_km_s: float
    thrust_fraction: float
    pointing_rad: float

    def is_sane(self) -> bool:
        sizes = self.thrust_n, self.specific_impulse_s, self.fix_position_km, self.fix_velocity_km_s
        in_range = min(self) >= 0 and max(self) < 1e10 and min(sizes) >= 1e-12
        return in_range and self.propellant_kg + 1e-6 < self.mass_kg


class Goal(NamedTuple):
    """Capture inside a window, searching from `preferred`. Equal ends command one epoch."""

    earliest: float
    preferred: float
    latest: float
    may_burn: bool = True

    def is_sane(self) -> bool:
        return self.earliest <= self.preferred <= self.latest


class Reset(NamedTuple):
    """Restart the processor: all but non-volatile memory is lost."""


class Fix(NamedTuple):
    time: float
    state: Six

    def is_sane(self) -> bool:
        return 1.0 < math.hypot(*self.state[:3]) < 1e11 and math.hypot(*self.state[3:]) < 1e3


class Tick(NamedTuple):
    """Run one cycle. Thrust is commanded for the next `period` seconds."""

    time: float
    period: float

    def is_sane(self) -> bool:
        return 0 < self.period <= LONGEST_CYCLE


class Thrust(NamedTuple):
    start: float
    duration: float
    direction: tuple[float, ...]


class Telemetry(NamedTuple):
    time: float
    mode: int
    has_estimate: bool
    has_target: bool
    state: Six
    sigma: Six
    target_epoch: float
    planned_delta_v_km_s: float
    propellant_kg: float
    evaluations: int
    """Force evaluations in this cycle."""
    evaluation_limit: int
    bad_packets: int
    repeated_packets: int
    stale_packets: int


class Report(NamedTuple):
    """An event of the dictionary."""

    time: float
    number: int
    data: bytes

    @property
    def event(self) -> Event:
        return EVENTS_BY_NUMBER[self.number]

    @property
    def arguments(self) -> dict[str, float | str]:
        return self.event.unpack(self.data)


Command: TypeAlias = TablePart | ActivateTable | Vehicle | Goal | Reset | Fix | Tick
Output: TypeAlias = Thrust | Telemetry | Report
Message: TypeAlias = Command | Output
