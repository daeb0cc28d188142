"""Bring the estimate up to each tick with what has arrived, and say whether to trust it."""

import math
from copy import copy
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fsw import navigation
from fsw._arrays import ARCSEC, DAY
from fsw.executive._orders import Orders
from fsw.executive._outbox import Outbox
from fsw.executive._propulsion import Propulsion
from fsw.formats.events import Event
from fsw.formats.messages import Fix, OnTime, Prior, Sighting, Thrust, Tick
from fsw.guidance import Forecast
from fsw.navigation import Estimate, Firing, Sky, Step
from fsw.numerics import FlightDynamics

_FIXES_TO_TRUST = 3  # in agreement before a burn; and in disagreement before a restart
_SIGHTINGS_TO_TRUST = 8  # the same
_OLDEST_FIX, _OLDEST_SIGHTING = 3 * DAY, 6 * DAY
_DOUBTED_SPANS = 8


@dataclass
class Arrivals:
    """What the sensors have sent since the last tick."""

    fix: Fix | None = None
    prior: Prior | None = None
    on_time: OnTime | None = None
    sightings: list[Sighting] = field(default_factory=list)


@dataclass
class Track:
    estimate: Estimate | None = None
    commanded: list[Thrust] = field(default_factory=list)
    """In the cycle now running."""


class Navigator:
    """Made anew with the table or the orders; the estimate itself is in `track`."""

    def __init__(
        self, dynamics: FlightDynamics, track: Track, orders: Orders, outbox: Outbox
    ) -> None:
        assert orders.vehicle is not None
        self._dynamics, self._track, self._outbox = dynamics, track, outbox
        self._vehicle, self._camera = orders.vehicle, orders.camera
        self._sky = orders.camera and Sky(dynamics, orders.camera, orders.glare)
        self._fix_interval = orders.fix_interval
        self._dark_at = -math.inf
        """When there was last no beacon to ask for."""

    def expect(self, thrust: Thrust) -> None:
        self._track.commanded.append(thrust)

    def advance(self, tick: Tick, arrivals: Arrivals, propulsion: Propulsion) -> bool:
        """True if what it has learnt of the thruster spoils the plan."""
        # If the estimate cannot be brought up to date it is dropped, until a fix or a prior.
        track, commanded = self._track, self._track.commanded
        estimate, track.estimate, track.commanded = track.estimate, None, []
        if commanded:
            propulsion.locate(self._dynamics, estimate)
        firing = propulsion.firing(commanded, arrivals.on_time)
        if arrivals.prior is not None and arrivals.prior.time <= tick.time:
            estimate = self._start(arrivals.prior, propulsion)
        if estimate is not None:
            navigation.suspect(estimate, firing.on if commanded else None, self._camera)
        if (fix := arrivals.fix) is not None and fix.time <= tick.time:
            if estimate is None:
                estimate = self._start(fix, propulsion)
            elif fix.time >= estimate.time:
                before = copy(estimate)
                self._reach(estimate, fix.time, firing, arrivals.sightings, propulsion.lighter)
                estimate = self._take_fix(before, estimate, fix, firing, propulsion)
        if estimate is None:
            return False
        self._reach(estimate, tick.time, firing, arrivals.sightings, propulsion.lighter)
        step, track.estimate = navigation.find_step(estimate, self._camera), estimate
        if step is Step.BIAS:
            bias = estimate.values[navigation.BIAS] / ARCSEC
            self._outbox.report(Event.CAMERA_SHIFTED, *bias.tolist())
        elif step is Step.THRUST and self._is_timing_in_doubt(estimate, tick.time + tick.period):
            navigation.forget_thrust(estimate)  # it may have been part of a cycle, and be over
        return propulsion.learn(estimate, firing, step is Step.THRUST, self._camera is not None)

    def _start(self, first: Fix | Prior, propulsion: Propulsion) -> Estimate:
        return navigation.start(first, self._vehicle, self._camera, propulsion.expected_thrust)

    def _reach(
        self, estimate: Estimate, time: float, firing: Firing, seen: list[Sighting], lighter: float
    ) -> None:
        """Predict to `time`, and take in the sightings on the way."""
        sky = self._sky
        seen = [s for s in seen if sky and estimate.time < s.time <= time and s.code in sky.beacons]
        self._dynamics.scale_radiation(lighter * estimate.radiation)
        if navigation.is_swinging(estimate, time):
            # Each span's burns fired or did not, where the thruster tells only their sum.
            firing = firing._replace(
                doubt=max(firing.doubt, math.sqrt(firing.on * (1 - firing.on)))
            )
            for sighting in seen:
                self._step(estimate, sighting.time, firing, [sighting])
            seen = []
        self._step(estimate, time, firing, seen)

    def _step(self, estimate: Estimate, time: float, firing: Firing, seen: list[Sighting]) -> None:
        sky, times = self._sky, [sighting.time for sighting in seen]
        passages = navigation.predict(self._dynamics, estimate, firing, self._vehicle, time, times)
        for sighting, passage in zip(seen, passages, strict=True):
            assert sky is not None
            rejected = navigation.take_sighting(self._dynamics, estimate, sighting, passage, sky)
            if rejected is None:
                continue
            sigmas, shown = rejected
            if shown != sighting.code:
                self._outbox.report(Event.WRONG_PLANET, sighting.code, shown)
                continue
            self._outbox.report(Event.SIGHTING_REJECTED, sighting.code, min(sigmas, 1e15))
            if estimate.disagreeing >= _SIGHTINGS_TO_TRUST:
                navigation.reopen(estimate, sighting, passage, sky)
                self._outbox.report(Event.FILTER_REOPENED)

    def _take_fix(
        self, before: Estimate, estimate: Estimate, fix: Fix, firing: Firing, propulsion: Propulsion
    ) -> Estimate:
        """`estimate` has been predicted to the fix from `before`."""
        sigmas = navigation.take_fix(self._dynamics, estimate, fix, self._vehicle)
        is_unsure = firing.burns and self._is_timing_in_doubt(before, fix.time)
        if is_unsure and (sigmas is not None or navigation.find_step(copy(estimate), None)):
            self._reach_in_doubt(before, fix.time, firing)
            if navigation.take_fix(self._dynamics, before, fix, self._vehicle) is None:
                return before
        if sigmas is None:
            return estimate
        self._outbox.report(Event.FIX_REJECTED, min(sigmas, 1e15))
        if estimate.wild_fixes < _FIXES_TO_TRUST:
            return estimate
        self._outbox.report(Event.FILTER_RESTARTED)
        return self._start(fix, propulsion)

    def _is_timing_in_doubt(self, estimate: Estimate, until: float) -> bool:
        """Round the target each burn acts differently, and with fixes alone none is reported."""
        return self._sky is None and navigation.is_swinging(estimate, until)

    def _reach_in_doubt(self, estimate: Estimate, time: float, firing: Firing) -> None:
        """Predict as if the thruster may have stopped or started at any time on the way.

        The last fix may have come too soon after the change to show it.
        """
        commanded = sum(burn.delta_v for burn in firing.burns)
        navigation.doubt_past_burns(estimate, commanded, time - estimate.time)
        for end in np.linspace(estimate.time, time, _DOUBTED_SPANS + 1)[1:].tolist():
            if any(estimate.time - burn.duration < burn.start < end for burn in firing.burns):
                navigation.forget_thrust(estimate)
            self._step(estimate, end, firing, [])

    def is_trusted(self, time: float) -> bool:
        estimate = self._track.estimate
        needed = _SIGHTINGS_TO_TRUST if self._sky else _FIXES_TO_TRUST
        return estimate is not None and estimate.agreeing >= needed and not self.is_stale(time)

    def is_stale(self, time: float) -> bool:
        """Silence is no fault while no beacon can be seen: the covariance tells what it costs."""
        estimate, oldest = self._track.estimate, _OLDEST_SIGHTING if self._sky else _OLDEST_FIX
        return estimate is not None and time - max(estimate.last_fix_time, self._dark_at) > oldest

    def forecast(self, estimate: Estimate, tick: Tick) -> Forecast | None:
        """None with fixes alone, which leave the same errors everywhere."""
        if self._sky is None:
            return None
        known = self._dynamics, copy(estimate), self._sky, self._vehicle, tick.period
        return partial(navigation.forecast, *known, fix_interval=self._fix_interval)

    def ask_for_sightings(self, tick: Tick) -> None:
        estimate, commands = self._track.estimate, self._track.commanded
        if self._sky is not None and estimate is not None:
            looks = navigation.choose_looks(self._dynamics, estimate, self._sky, tick, commands)
            self._dark_at = self._dark_at if looks else tick.time
            for look in looks:
                self._outbox.send(look)
