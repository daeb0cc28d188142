"""What thrust costs a plan: more for the part that is held back as margin."""

from typing import NamedTuple

import numpy as np

from fsw._arrays import Floats
from fsw.guidance._windows import Linearisation, Windows
from fsw.numerics import Offers

USABLE = 0.98  # of the thrust; the rest is for the last corrections of the solver
_BEYOND, _BEYOND_PRICE = 10.0, 60.0  # thrust that does not exist, so that a shortfall has a size
_LATE_PRICE = 4.0  # the errors of a burn after the rendezvous leave little time for trims


class Caution(NamedTuple):
    """Plans that keep within these can make up for an outage."""

    share: float
    """Of the thrust."""
    lead: float
    """The burns end this long before periapsis, s."""
    price: float = 3.0
    """Δv beyond either limit counts this many times."""

    @property
    def thrifty(self) -> "Caution":
        """For when the propellant will not pay for margin."""
        return self._replace(price=1.02)


def thrust_offers(windows: Windows, linear: Linearisation, caution: Caution) -> Offers:
    share = min(caution.share, USABLE)
    early = windows.middles < windows.epoch - caution.lead
    late = windows.middles > windows.last_burn
    first = np.where(late, _LATE_PRICE * caution.price, np.where(early, 1.0, caution.price))
    prices = np.column_stack(
        [first, np.maximum(first, caution.price), np.full(len(first), _BEYOND_PRICE)]
    )
    amounts = np.outer(linear.capacities, [share, USABLE - share, _BEYOND])
    return Offers(linear.effects, amounts, prices / first.min(), np.zeros(len(first)))


def free_offers(effects: Floats, reach: float, softness: float) -> Offers:
    """Variables that cost no propellant, each within ±`reach`; `effects` has a column for each."""
    count = effects.shape[1]
    padded, amounts = np.zeros((count, 6, 3)), np.zeros((count, 3))
    padded[:, :, 0], amounts[:, 0] = effects.T, reach
    return Offers(padded, amounts, np.zeros((count, 3)), np.full(count, softness))
