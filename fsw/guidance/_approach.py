"""The path into a capture: how late it may be trimmed, and how much error it has room for.

Eight copies are flown at each of a few multiples of the error forecast for the last trim, two of
them along the error that most changes the first revolution's time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsw._arrays import Floats, norm
from fsw.capture import Capture, periapsis_state
from fsw.formats.leads import SOI_ALLOWANCE
from fsw.formats.table import Periapsis
from fsw.guidance._burns import GuidanceInput, Plan, leads_of
from fsw.guidance._dispersion import DRAWS, Fate, arrival_spread, fate
from fsw.guidance._slip import state_at
from fsw.numerics import FlightDynamics, Sliced

ROOM_WANTED = 4.0
"""σ of navigation error. With less, the spacecraft looks for a wider capture."""
MOST_ROOM = 6.0

_ROOMS = (2.0, 3.0, ROOM_WANTED, MOST_ROOM)
_LAST_PLAN_DAYS = 6  # at Mars: the last trim is planned about this long before it ends
_NUDGE = 0.01  # σ


def last_trim(dynamics: FlightDynamics, orbit: Periapsis) -> float:
    """Just before the path nears the sphere of influence, but not before the rendezvous."""
    leads = leads_of(dynamics)
    times = orbit.epoch - np.arange(leads.day, leads.rendezvous, leads.day)
    path = dynamics.propagate(orbit.epoch, periapsis_state(dynamics, orbit), times)
    inside = np.linalg.norm(path[:, :3], axis=1) < SOI_ALLOWANCE * dynamics.table.constants.soi
    entry = float(times[inside].min(initial=times[0]))
    return max(entry - 2 * leads.day, orbit.epoch - leads.rendezvous)


def lingers(dynamics: FlightDynamics, now: GuidanceInput, capture: Capture) -> bool:
    """Whether its approach is inside the sphere of influence too early for trims."""
    leads, epoch = leads_of(dynamics), capture.orbit.epoch
    times = leads.approach(epoch)
    times = times[(times > now.time) & (times <= epoch - leads.rendezvous)]
    if not len(times):
        return False
    distances = np.linalg.norm(dynamics.propagate(epoch, capture.state, times)[:, :3], axis=1)
    return bool(distances.min() < SOI_ALLOWANCE * dynamics.table.constants.soi)


def last_knowledge(dynamics: FlightDynamics, now: GuidanceInput, orbit: Periapsis) -> float:
    """What navigation learns after this comes too late to steer by."""
    day = leads_of(dynamics).day
    return max(last_trim(dynamics, orbit) - _LAST_PLAN_DAYS * day, now.time + day)


def room(
    dynamics: FlightDynamics, now: GuidanceInput, orbit: Periapsis, plan: Plan
) -> Sliced[float]:
    """How many σ of the error forecast for the last trim still lead to a capture."""
    time = last_knowledge(dynamics, now, orbit)
    spread = arrival_spread(now, plan.burns, time)
    return room_about(dynamics, time, state_at(dynamics, orbit, time), spread, _ROOMS)


def room_about(
    dynamics: FlightDynamics, time: float, state: Floats, spread: Floats, levels: Sequence[float]
) -> Sliced[float]:
    """The greatest of the rising `levels`, in σ, up to which every copy is captured; or 0."""
    # The worst error is that which most changes the first revolution's time.
    nudged = [first_revolution(dynamics, time, x) for x in (state, *(state + _NUDGE * spread.T))]
    slope = np.array([one.duration - nudged[0].duration for one in nudged[1:]])
    worst = slope / (norm(slope) or 1.0)
    errors, found = np.vstack([worst, -worst, DRAWS / 3]) @ spread.T, 0.0
    for sigmas in levels:
        yield
        if any(fate(dynamics, time, x)[0] is not Fate.CAPTURE for x in state + sigmas * errors):
            break
        found = sigmas
    return found


class Revolution(NamedTuple):
    duration: float
    """Captures lie in strips along which this hardly changes."""
    rp: float
    epoch: float


def first_revolution(dynamics: FlightDynamics, time: float, state: Floats) -> Revolution:
    """Of a coast; all 0 if it has no periapsis soon."""
    found = dynamics.first_periapsis(time, state, time + 2 * leads_of(dynamics).rendezvous)
    if found is None:
        return Revolution(0.0, 0.0, 0.0)
    return Revolution(dynamics.leg(*found, 1).duration, norm(found[1][:3]), found[0])
