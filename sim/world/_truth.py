"""The true trajectory, flown by the ground's dynamics. It alone decides the outcome."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ground._arrays import Floats
from ground.dynamics import Arc, Thrust, Trajectory, sample_arcs
from sim.scenario import Mission
from sim.world._thruster import FlownBurn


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
        self.delta_v = 0.0
        """Of all the burns, km/s."""
        self.track = [(self.time, self.state)]
        """The state at every cycle, and at each end of every burn."""
        self._arcs = [Arc(self.time, self.state, self.dynamics)]

    def burn(self, burn: FlownBurn) -> None:
        self.advance(burn.start)
        thrust = Thrust(burn.acceleration, burn.relative_flow)
        self._arcs.append(Arc(self.time, self.state, self.dynamics, thrust))
        self.advance(burn.start + burn.duration, thrust)
        self.burns.append(burn)
        self.delta_v += burn.delta_v
        self._radiation /= 1 - burn.relative_flow * burn.duration  # the same area, less mass
        self.dynamics = self._mission.dynamics.with_radiation_scaled(self._radiation)
        self._arcs.append(Arc(self.time, self.state, self.dynamics))

    def advance(self, time: float, thrust: Thrust | None = None) -> None:
        if time <= self.time:
            return

        def state_at(moment: float) -> Floats:
            return self.dynamics.advance(self.state, self.time, moment, thrust)

        final = state_at(time)
        if self.periapsis is None and _rising(self.state) < 0 <= _rising(final):
            moment = float(brentq(lambda t: _rising(state_at(t)), self.time, time, xtol=1e-6))
            if math.hypot(*state_at(moment)[:3]) < self._mission.soi:
                self.periapsis = moment, state_at(moment)
                if (
                    thrust is None
                ):  # the revolutions are chaotic, so they go on from the state judged
                    self._arcs.append(Arc(*self.periapsis, self.dynamics))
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
        times, states, breaks = sample_arcs(self._arcs, outcome.end_time)
        if outcome.impact:
            above = np.linalg.norm(states[:, :3], axis=1) >= 0.999 * self._mission.radius
            times, states = times[above], states[above]
        return Trajectory(times, states, [time for time in breaks if time < times[-1]])


def _rising(state: Floats) -> float:
    return float(state[:3] @ state[3:])
