"""Rehearse what follows the capture, with the flight software's own look-ahead and forecast."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fsw import descent, guidance, navigation, parking
from fsw.formats import messages as m
from fsw.guidance import GuidanceInput
from fsw.numerics import FlightDynamics, finish
from ground.astro import kepler_period
from ground.errors import InputError
from ground.shared.arrays import Floats
from sim.scenario._commissioning import camera_of, fix_interval_of
from sim.scenario._settings import Scenario

# Over its rehearsal, since the orbit that it starts from is chaotic.
_PARKING_ALLOWANCE, _DESCENT_ALLOWANCE = 1.5, 1.2
_USUAL_DESCENT = 1.3  # times the orbit's speed, with that allowance
_APPROACH_DAYS = 20  # at Mars
_KNOWN = np.diag(np.repeat([0.01, 1e-6], 3) ** 2)  # near the target, radii and km/s
_WATCHED_DAYS, _MOST_REVOLUTIONS, _LEGS_A_REVOLUTION = 20, 60, 4
_UNSURE = 0.003  # of its position and velocity at first, which is too little to claim by
_NAVIGATION_SHARE = 0.75  # of the tolerance; the law's aim has the rest


class Ending(NamedTuple):
    delta_v: float
    reserve: float
    """The Δv to hold for it, km/s."""
    usual: float
    """What any capture would need."""
    duration: float
    longest_eclipse: float


def rehearse_ending(
    dynamics: FlightDynamics,
    after: Callable[[float], GuidanceInput],
    scenario: Scenario,
    to_park: m.Parking | None,
    to_descend: m.Descent | None,
) -> Ending | None:
    """`after` gives the situation so long after the periapsis. None if no way is found."""
    leads, scale = guidance.leads_of(dynamics), np.repeat([dynamics.table.constants.radius, 1], 3)

    def near(wait: float) -> GuidanceInput:
        return replace(after(wait), covariance=_KNOWN * scale**2)

    wait, approach = leads.day if to_descend else leads.judgement, _APPROACH_DAYS * leads.day
    first_pass = replace(near(-approach), period=approach + wait)
    eclipses = guidance.eclipses_ahead(dynamics, first_pass, [])
    longest, now = max((end - start for start, end in eclipses), default=0.0), near(wait)
    if to_descend is not None:
        goal = descent.Goal(to_descend, camera_of(scenario) if now.forecast else None)
        _require_navigable(dynamics, now, scenario, goal)
        best = finish(descent.choose_policy(dynamics, now, goal, now.delta_v_left))
        horizon = descent.HORIZON_DAYS * leads.day / _DESCENT_ALLOWANCE
        if best is None or best.course.end - now.time > horizon:
            return None
        speed = math.sqrt(2 * dynamics.table.constants.gm / sum(to_descend[:2]))
        course, reserve = best.course, _DESCENT_ALLOWANCE * best.course.delta_v
        longest = max(longest, course.longest_eclipse)
        return Ending(
            course.delta_v, reserve, _USUAL_DESCENT * speed, wait + course.end - now.time, longest
        )
    if to_park is None:
        return Ending(0.0, 0.0, 0.0, 0.0, longest)
    found = parking.choose_policy(dynamics, now, parking.Goal.of(dynamics, now.time, to_park))
    if found is None:
        return None
    reserve = max(_PARKING_ALLOWANCE * found.delta_v, now.parking_reserve)
    longest = max(longest, found.longest_eclipse)
    return Ending(found.delta_v, reserve, now.parking_reserve, wait + found.end - now.time, longest)


def _require_navigable(
    dynamics: FlightDynamics, now: GuidanceInput, scenario: Scenario, goal: descent.Goal
) -> None:
    """Navigation must be able to tell that it has arrived, at 3σ of its true errors."""
    (low, high, *_), gm = goal.order, dynamics.table.constants.gm
    period = kepler_period((low + high) / 2, gm)
    watched = _WATCHED_DAYS * guidance.leads_of(dynamics).day
    revolutions = min(math.ceil(watched / period), _MOST_REVOLUTIONS)
    end = now.time + period * revolutions
    start = apoapsis = _apoapsis(dynamics, goal.order)
    for later, earlier in pairwise(np.linspace(end, now.time, revolutions + 1).tolist()):
        start = dynamics.propagate(later, start, [earlier])[0]
    sigmas = _UNSURE * np.linalg.norm(start.reshape(2, 3), axis=1)
    prior = m.Prior(now.time, tuple(start.tolist()), sigmas[0], sigmas[1], 0.1)
    estimate = navigation.start(prior, now.vehicle, goal.camera, 1.0)
    sky, interval = None, now.period
    if goal.camera is not None:
        sky = navigation.Sky(dynamics, goal.camera, math.radians(scenario.camera.glare_deg))
        interval = fix_interval_of(scenario)
    known = dynamics, estimate, sky, now.vehicle, now.period
    covariance = navigation.forecast(*known, [], end, interval, _LEGS_A_REVOLUTION * revolutions)
    spread = max(scenario.errors.truth_scale, 1.0) * np.linalg.cholesky(covariance)
    if goal.is_met(dynamics, apoapsis + guidance.DRAWS @ spread.T, _NAVIGATION_SHARE):
        return
    remedy = (
        "raise camera.sightings_per_cycle, lower camera.centre_percent, set ground_fix_days = 1"
        if goal.camera
        else "lower errors.fix_position_km and errors.fix_velocity_m_s"
    )
    raise InputError(
        f"the orbit of {low:,.0f} by {high:,.0f} km is too low for this navigation, which would "
        f"know its place there only to {np.linalg.norm(spread[:3]):,.0f} km, and could not tell "
        f"that it had arrived; {remedy}, or choose a higher orbit"
    )


def _apoapsis(dynamics: FlightDynamics, order: m.Descent) -> Floats:
    """A state on that orbit, at a node."""
    figure, gm = dynamics.table.figure, dynamics.table.constants.gm
    pole, (low, high, tilt, _) = np.array(figure.pole if figure else (0.0, 0.0, 1.0)), order
    node = np.linalg.svd(pole[None])[2][1]
    ahead = math.cos(max(tilt, 0.0)) * np.cross(pole, node) + math.sin(max(tilt, 0.0)) * pole
    return np.concatenate([high * node, math.sqrt(2 * gm * low / (high * (low + high))) * ahead])
