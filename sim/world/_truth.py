"""The true trajectory, flown by the ground's dynamics. It alone decides the outcome."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ground._arrays import Floats
from ground.astro import DAY
from ground.dynamics import Dynamics, Thrust
from sim.scenario import Mission
from sim.world._thruster import FlownBurn

_SAMPLES_AN_ARC = 8  # for interpolation of degree 7
_BRIEF, _NEGLIGIBLE = 60.0, 2e-3  # s: an arc with only its ends, and one too short to keep


class Trajectory(NamedTuple):
    times: Floats
    states: Floats
    breaks: list[float]
    """The ends of the burns, across which the states are not smooth."""


class _Arc(NamedTuple):
    """A burn or a coast, which lasts until the next arc starts."""

    start: float
    state: Floats
    dynamics: Dynamics
    thrust: Thrust | None = None


@dataclass(frozen=True)
class Outcome:
    label: str | None
    """Of the leg from the first periapsis; None if there was none."""
    revolutions: int
    impact: bool
    end_time: float
    lowest_altitude_km: float | None


class TrueSpacecraft:
    def __init__(self, mission: Mission, reflectivity_factor: float) -> None:
        self._mission, self._radiation = mission, reflectivity_factor
        self.dynamics = mission.dynamics.with_radiation_scaled(reflectivity_factor)
        self.time, self.state = mission.start_time, mission.start_state
        self.periapsis: tuple[float, Floats] | None = None
        """The first inside the sphere of influence; below the surface if it hit."""
        self.burns: list[FlownBurn] = []
        self.track = [(self.time, self.state)]
        """The state at every cycle, and at each end of every burn."""
        self._arcs = [_Arc(self.time, self.state, self.dynamics)]

    def burn(self, burn: FlownBurn) -> None:
        self.advance(burn.start)
        thrust = Thrust(burn.acceleration, burn.relative_flow)
        self._arcs.append(_Arc(self.time, self.state, self.dynamics, thrust))
        self.advance(burn.start + burn.duration, thrust)
        self.burns.append(burn)
        self._radiation /= 1 - burn.relative_flow * burn.duration  # the same area, less mass
        self.dynamics = self._mission.dynamics.with_radiation_scaled(self._radiation)
        self._arcs.append(_Arc(self.time, self.state, self.dynamics))

    def advance(self, time: float, thrust: Thrust | None = None) -> None:
        if time <= self.time:
            return

        def state_at(moment: float) -> Floats:
            state: Floats = self.dynamics.propagate(self.state, self.time, moment, thrust)[0, 0]
            return state

        final = state_at(time)
        if self.periapsis is None and _rising(self.state) < 0 <= _rising(final):
            moment = float(brentq(lambda t: _rising(state_at(t)), self.time, time, xtol=1e-6))
            if math.hypot(*state_at(moment)[:3]) < self._mission.soi:
                self.periapsis = moment, state_at(moment)
        self.time, self.state = time, final
        self.track.append((time, final))

    def outcome(self) -> Outcome:
        """Coast on from the first periapsis, counting revolutions from it."""
        if self.periapsis is None:
            return Outcome(None, 0, False, self.time, None)
        (time, state), radius = self.periapsis, self._mission.radius
        if np.linalg.norm(state[:3]) < radius:
            return Outcome("K1", 0, True, time, 0.0)
        leg = self.dynamics.classify(state, time, self._mission.study.revs)
        return Outcome(
            str(leg.labels[0]),
            int(leg.revolutions[0]),
            bool(leg.ends[0] in "KM"),
            time + float(leg.durations[0]),
            float(leg.lowest[0] - radius),
        )

    def trajectory(self, outcome: Outcome) -> Trajectory:
        """From the start to the outcome, dense enough to interpolate within each arc."""
        arcs = [arc for arc in self._arcs if arc.start < outcome.end_time]
        ends = [*(arc.start for arc in arcs[1:]), outcome.end_time]
        pieces = [
            self._sample(arc, end)
            for arc, end in zip(arcs, ends, strict=True)
            if end - arc.start > _NEGLIGIBLE
        ]
        times = np.concatenate([[arcs[0].start], *(times[1:] for times, _ in pieces)])
        states = np.concatenate([[arcs[0].state], *(states[1:] for _, states in pieces)])
        kept = np.diff(times, prepend=-math.inf) > _NEGLIGIBLE / 2  # files keep time to 1 µs
        if outcome.impact:
            kept &= np.linalg.norm(states[:, :3], axis=1) >= 0.999 * self._mission.radius
        last = times[kept][-1]
        breaks = [float(times[-1]) for times, _ in pieces[:-1] if times[-1] < last]
        return Trajectory(times[kept], states[kept], breaks)

    def _sample(self, arc: _Arc, end: float) -> tuple[Floats, Floats]:
        # The revolutions are chaotic, so they are flown from the very state that was judged.
        holds_periapsis = self.periapsis and not arc.thrust and arc.start < self.periapsis[0] <= end
        time, state = self.periapsis if self.periapsis and holds_periapsis else arc[:2]
        length = end - arc.start
        count = 2 if length < _BRIEF else max(_SAMPLES_AN_ARC, math.ceil(length / DAY) + 1)
        return arc.dynamics.trajectory(state, time, arc.start, end, arc.thrust, count)


def _rising(state: Floats) -> float:
    return float(state[:3] @ state[3:])
