"""The lead times of guidance, which the ground must know too. They scale with the target."""

from typing import NamedTuple

_DAY = 86400.0
_MARS_TIMEOUT = 616.57 * _DAY


class Leads(NamedTuple):
    day: float
    """One day at Mars, s. At another target it is the same share of the classifier's time-out."""

    @classmethod
    def of(cls, timeout: float) -> "Leads":
        return cls(_DAY * round(timeout / _MARS_TIMEOUT, 4))

    @property
    def gate(self) -> float:
        """No burn toward a capture comes closer than this to its periapsis."""
        return 45 * self.day

    @property
    def rendezvous(self) -> float:
        """Plans reach the corridor this long before periapsis, leaving time for trims."""
        return 100 * self.day

    @property
    def shortest_plan(self) -> float:
        return 2 * self.day

    def last_burn(self, now: float, epoch: float) -> float:
        """When a plan made `now` should end: at the rendezvous or, if that is near, a little later."""
        return min(epoch - self.gate, max(epoch - self.rendezvous, now + 40 * self.day))
