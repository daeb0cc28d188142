"""The ground's preparation: a database, an uplink table, the start, and the true dynamics."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fsw.formats import messages, table
from ground._arrays import Floats
from ground.astro import DAY, body_code, format_epoch, rtn_axes
from ground.database import Database, build, query
from ground.dynamics import Dynamics, Thrust
from ground.errors import InputError, recorded_warnings
from ground.exchange import STATE_COLUMNS, GivenState, read_state
from ground.runtime.parallel import Progress
from ground.study import Study, System, load_study
from ground.uplink import make_uplink
from sim.scenario._settings import Goal, Scenario

_WINDOW = 120 * DAY  # to each side of the planned epoch, when the goal gives no limit
_LAST_CHANCE = 60 * DAY  # the flight goes on this long after the last epoch allowed
_LONGEST_FLIGHT = 1500 * DAY
_PLANNED_DUTY = 0.75
_WAIT_BEFORE_BURN = 5 * DAY  # for navigation to settle


@dataclass(frozen=True)
class Mission:
    """All that a run needs. Free of SPICE and files, so any worker can fly it."""

    scenario: Scenario
    study: Study
    """Of the truth."""
    table: bytes
    dynamics: Dynamics
    gm: float
    radius: float
    soi: float
    start_time: float
    start_state: Floats
    end_time: float
    original_epoch: float
    """Of the capture planned before the flight."""
    warnings: tuple[str, ...] = ()
    """What the ground had to say before the flight."""

    def goal(self, goal: Goal) -> messages.Goal:
        if goal.epoch is not None:
            return messages.Goal(goal.epoch, goal.epoch, goal.epoch)
        earliest, latest = _window(goal, self.original_epoch)
        return messages.Goal(earliest, min(max(self.original_epoch, earliest), latest), latest)


def vehicle_of(scenario: Scenario, mass_kg: float) -> messages.Vehicle:
    """The flight side is told the statistics of the errors, never their values."""
    craft, errors = scenario.spacecraft, scenario.errors
    scale = errors.scale
    return messages.Vehicle(
        thrust_n=1e-3 * craft.thrust_mn,
        specific_impulse_s=craft.specific_impulse_s,
        mass_kg=mass_kg,
        propellant_kg=craft.propellant_kg,
        shortest_burn_s=craft.shortest_burn_s,
        # A filter told that its fixes are perfect would reject them for its own errors.
        fix_position_km=max(scale * errors.fix_position_km, 5.0),
        fix_velocity_km_s=max(scale * errors.fix_velocity_m_s, 0.002) / 1e3,
        bias_position_km=scale * errors.bias_position_km,
        bias_velocity_km_s=scale * errors.bias_velocity_m_s / 1e3,
        thrust_fraction=scale * errors.thrust_percent / 100,
        pointing_rad=scale * math.radians(errors.pointing_deg),
    )


def _window(goal: Goal, planned: float) -> tuple[float, float]:
    if goal.epoch is not None:
        return goal.epoch, goal.epoch
    earliest, latest = goal.earliest, goal.latest
    if earliest is None:
        earliest = (planned if latest is None else min(planned, latest)) - _WINDOW
    return earliest, max(planned, earliest) + _WINDOW if latest is None else latest


def prepare(
    scenario: Scenario, *, workers: int | None = None, progress: Progress | None = None
) -> Mission:
    """Build the scenario's database, or reuse it from the cache, and work out the rest."""
    with recorded_warnings() as warnings:
        mission = _prepare(scenario, workers, progress)
    return replace(mission, warnings=tuple(warnings))


def _prepare(scenario: Scenario, workers: int | None, progress: Progress | None) -> Mission:
    craft = scenario.spacecraft
    body = craft.model_dump(include={"mass_kg", "area_m2", "reflectivity"})
    planned = None if scenario.study_epoch is None else f"{scenario.study_epoch!r} s TDB"
    study = load_study(scenario.study, spacecraft=body, epoch=planned)
    if craft.propellant_kg >= 0.99 * study.spacecraft.mass_kg:
        raise InputError(
            f"spacecraft.propellant_kg is {craft.propellant_kg:g}; it must be below the whole "
            f"mass, {study.spacecraft.mass_kg:g} kg"
        )
    truth = _true_system(study, scenario)
    given = _given_start(scenario, truth)
    start = study.epoch - scenario.start.days_before * DAY if given is None else given[0]
    windows = [_window(goal, study.epoch) for goal in (scenario.goal, *scenario.commands)]
    end = max(latest for _, latest in windows) + _LAST_CHANCE
    if not DAY < windows[0][1] - start <= end - start <= _LONGEST_FLIGHT:
        raise InputError(
            f"the flight starts on {format_epoch(start)} and must capture by "
            f"{format_epoch(windows[0][1])}; it may last up to {_LONGEST_FLIGHT / DAY:.0f} days "
            "with its commands, so move the start, or set `study_epoch` near the arrival"
        )

    database = build(study, workers=workers, progress=progress)
    timeout = truth.forces.timeout
    horizon = end + (study.revs + 1) * timeout
    # The table reaches back past the start, and past the seeds' own escapes.
    before = max((study.epoch - start + 10 * DAY), 1.1 * timeout + _WINDOW)
    after = max(end - study.epochs[-1], 0) + (1 + study.revs / 2) * timeout
    uplink = make_uplink(database, days_before=before / DAY, days_after=after / DAY)
    dynamics = truth.dynamics(study.epoch, (start - DAY, max(horizon, study.epoch + DAY)))
    state = given[1] if given else _planned_start(scenario, database, uplink, truth, dynamics)
    forces = truth.forces
    return Mission(
        scenario,
        truth.study,
        uplink,
        dynamics,
        forces.gm,
        forces.radius,
        forces.soi,
        start,
        state,
        end,
        study.epoch,
    )


def _true_system(study: Study, scenario: Scenario) -> System:
    modelled = System(study)
    with modelled.kernels.in_use():
        known = {body.surface_code for body in (modelled.target, *modelled.others)}
        extra = [name for name in scenario.truth.extra_bodies if body_code(name) not in known]
    changes = {"perturbers": (*study.perturbers, *extra), "gravity": scenario.truth.gravity}
    return System(study.model_copy(update=changes))


def _given_start(scenario: Scenario, system: System) -> tuple[float, Floats] | None:
    start = scenario.start
    if start.file is not None:
        given = read_state(start.file, start.epoch, body=start.body)
    elif start.state is not None and start.epoch is not None:
        given = GivenState(
            start.epoch, start.state, start.center or system.target.name, start.frame
        )
    else:
        return None
    state, forces = given.about_target(system), system.forces
    distance, speed = math.hypot(*state[:3]), math.hypot(*state[3:])
    if not (forces.radius < distance < 1e10 and speed < 200):
        raise InputError(
            f"the start is {distance:.6g} km from {system.target.common_name} at {speed:.6g} km/s; "
            f"it must be from {forces.radius:g} to 1e10 km and under 200 km/s, so check its "
            "units and its centre"
        )
    return given.epoch_tdb, state


def _planned_start(
    scenario: Scenario, database: Database, uplink: bytes, system: System, dynamics: Dynamics
) -> Floats:
    """Fly back from a seed capture through the transfer's last burn."""
    start, epoch = scenario.start, system.study.epoch
    seeds = {seed.rp for seed in table.decode(uplink).seeds}
    found = query(database, rank="margin", branch=start.branch, before=epoch).to_pylist()
    row = next((row for row in found if row["rp"] in seeds), None)
    if row is None:
        raise InputError(f"the study has no {start.branch} seed; choose the other start.branch")
    state = np.array([row[name] for name in STATE_COLUMNS])
    first = epoch - start.days_before * DAY
    burn = 1e-3 * np.array(start.burn_m_s)
    if burn.any():
        push = (
            _PLANNED_DUTY * 1e-6 * scenario.spacecraft.thrust_mn / system.study.spacecraft.mass_kg
        )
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
