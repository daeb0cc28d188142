"""Where a flight starts: on the way to a seed, at a given state, or at a launch."""

import numpy as np

from fsw.formats import table
from ground.astro import DAY, rtn_axes
from ground.database import Database, query
from ground.dynamics import Dynamics, Thrust
from ground.errors import InputError, warn
from ground.exchange import STATE_COLUMNS, TARGET, GivenState, read_state
from ground.shared.arrays import Floats
from ground.study import System
from ground.transfer import Departure, departures_of
from sim.scenario._settings import Scenario

_PLANNED_DUTY = 0.75
_WAIT_BEFORE_BURN = 5 * DAY  # for navigation to settle


def given_departures(scenario: Scenario, system: System) -> list[Departure]:
    """Empty for a start that is planned from a seed."""
    start = scenario.start
    if start.file is not None:
        return departures_of(read_state(start.file, start.epoch, body=start.body), system)
    if start.state is not None and start.epoch is not None:
        given = GivenState(start.epoch, start.state, start.center or TARGET, start.frame)
        return departures_of(given, system)
    return [] if scenario.launch is None else departures_of(scenario.launch, system)


def planned_start(
    scenario: Scenario, database: Database, uplink: bytes, system: System, dynamics: Dynamics
) -> Floats:
    """Fly back from the branch's widest capture through the transfer's last burn."""
    start, epoch = scenario.start, system.study.epoch
    seeds = {seed.rp for seed in table.decode(uplink).seeds}
    found = query(database, rank="margin", branch=start.branch, before=epoch).to_pylist()
    if not found:
        raise InputError(f"the study has no {start.branch} seed; choose the other start.branch")
    if not any(row["rp"] in seeds for row in found):
        warn(
            f"no {start.branch} capture is among the seeds that can be flown; try the other "
            "start.branch, or fewer revolutions"
        )
    state = np.array([found[0][name] for name in STATE_COLUMNS])
    first = epoch - start.days_before * DAY
    burn = 1e-3 * np.array(start.burn_m_s)
    if burn.any():
        engine = scenario.spacecraft.engine()
        distance = float(np.linalg.norm(system.ephemeris.states(system.primary, first)[0, :3]))
        thrust = 1e-3 * engine.duty * float(engine.thrust_n(distance))
        push = max(_PLANNED_DUTY * thrust / system.study.spacecraft.mass_kg, 1e-30)
        on, duration = first + _WAIT_BEFORE_BURN, float(np.linalg.norm(burn)) / push
        if on + duration >= epoch:
            raise InputError(
                f"start.burn_m_s would take {duration / DAY:.0f} days at this thrust and only "
                f"{start.days_before:g} are left; make it smaller, or start earlier"
            )
        axes = rtn_axes(system.ephemeris.states(system.primary, on + duration / 2)[0])
        state = dynamics.propagate(state, epoch, on + duration)[0, 0]
        state = dynamics.propagate(state, on + duration, on, Thrust(axes @ burn / duration))[0, 0]
        epoch = on
    return np.asarray(dynamics.propagate(state, epoch, first)[0, 0])
