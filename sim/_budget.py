"""What the flight software costs: bytes, force evaluations against their limits, and time."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fsw import capture, guidance, limits, navigation, parking
from fsw.formats import table
from fsw.formats.messages import Goal, Parking, Prior, Sighting, Tick
from fsw.numerics import FlightDynamics, finish
from ground.astro import DAY
from ground.study import System, load_study
from ground.uplink import fit_table
from sim.family import BASELINE_ARGP, BASELINE_RP
from sim.scenario import camera_of, load_scenario, vehicle_of

_TABLE_DAYS = (-700, 1492)  # six years
_TIMED_SECONDS = 0.3


class OnboardBench:
    """Each onboard operation, ready to call, on the Mars baseline with a six-year table."""

    def __init__(self) -> None:
        study = load_study("mars")
        self.seed = seed = table.Periapsis(study.epoch, BASELINE_RP, BASELINE_ARGP, study.ecc)
        start, end = (study.epoch + DAY * days for days in _TABLE_DAYS)
        self.table = table.encode(fit_table(System(study), start, end, [seed], beacons=True))
        self.dynamics = dynamics = FlightDynamics(table.decode(self.table))
        n, epoch = study.revs, seed.epoch
        baseline = capture.confirm(dynamics, seed, n)
        assert isinstance(baseline, capture.Capture)
        corridor = finish(capture.synthesise_corridor(dynamics, baseline))
        assert isinstance(corridor, capture.Corridor)

        # 400 days out and 20 m/s off the corridor.
        state = corridor.state([0, 0], epoch - 400 * DAY) + np.array([0, 0, 0, 0.02, 0, 0])
        vehicle = vehicle_of(load_scenario("nominal"), study.spacecraft.mass_kg)
        covariance = np.diag(np.repeat([100.0, 3e-5], 3) ** 2)
        push = 1e-3 * vehicle.thrust_n / vehicle.mass_kg
        now = guidance.Situation(
            epoch - 400 * DAY, state, covariance, push, 0.5, vehicle, guidance.Drive.of(vehicle)
        )
        goal = Goal(epoch - 60 * DAY, epoch, epoch + 60 * DAY)

        # Where parking begins: once the capture has been judged.
        later = epoch + 20 * DAY
        bound = replace(
            now, time=later, state=dynamics.propagate(epoch, baseline.state, [later])[0]
        )
        lasting = parking.Goal.of(dynamics, later, Parking(30_000.0, 300_000.0))

        def review() -> guidance.Plan | None:
            plan, gate = (
                guidance.plan_burns(dynamics, now, corridor),
                epoch - guidance.leads_of(dynamics).gate,
            )
            is_valid = isinstance(plan, guidance.Plan) and not guidance.validate(
                dynamics, now, plan, gate
            )
            return plan if is_valid and isinstance(plan, guidance.Plan) else None

        camera, tick = camera_of(load_scenario("nominal")), Tick(now.time, DAY)
        sky, prior = navigation.Sky(dynamics, camera), Prior(now.time, tuple(state), 100, 3e-5, 0.1)

        def navigate() -> object:
            """A day's sightings, chosen and taken in."""
            estimate = navigation.start(prior, vehicle, camera, 1.0)
            looks = navigation.choose_looks(dynamics, estimate, sky, tick, [])
            coast, times = navigation.Firing([]), [look.time for look in looks]
            passages = navigation.predict(dynamics, estimate, coast, vehicle, now.time + DAY, times)
            for (when, code), passage in zip(looks, passages, strict=True):
                line = navigation.line_of_sight(
                    sky.state_of(sky.beacons[code], when) - passage.state
                )
                seen = Sighting(when, code, tuple(line / np.linalg.norm(line)))
                navigation.take_sighting(estimate, seen, passage, sky)
            return estimate

        def correct(method: capture.Method) -> Callable[[], object]:
            return lambda: finish(capture.correct(dynamics, baseline, epoch + 2 * DAY, method))

        self.operations: dict[str, tuple[Callable[[], object], int]] = {
            "ephemeris": (lambda: dynamics.body_state(0, epoch), 0),
            "forces": (lambda: dynamics.acceleration(epoch, state[:3]), 1),
            "propagation": (
                lambda: dynamics.transition(now.time, state, [epoch - 50 * DAY]),
                limits.PROPAGATION,
            ),
            "navigation cycle": (navigate, 2 * limits.PROPAGATION),
            "classification": (
                lambda: capture.classify(dynamics, seed, n),
                limits.classification(n),
            ),
            "linear correction": (correct("linear"), limits.linear_step(n)),
            "shooting solve": (dynamics.shooting.solve, 0),
            "adaptive correction": (correct("adaptive"), limits.adaptive_step(n)),
            "capture request": (
                lambda: finish(capture.find_capture(dynamics, epoch + 30 * DAY)),
                limits.capture_request(n),
            ),
            "corridor synthesis": (
                lambda: finish(capture.synthesise_corridor(dynamics, baseline)),
                limits.corridor(n),
            ),
            "corridor evaluation": (lambda: corridor.state([0.3, -0.2], now.time), 0),
            "guidance review": (review, limits.review(n)),
            "target choice": (
                lambda: finish(guidance.choose_target(dynamics, now, goal)),
                limits.retarget(n),
            ),
            "parking choice": (
                lambda: parking.choose_policy(dynamics, bound, lasting),
                limits.review(n),
            ),
        }
        """By name: the call, and its worst-case count of force evaluations."""
        correct("linear")()  # leaves a real system in the solver's workspace


def measure_budget() -> dict[str, Any]:
    """Sizes in bytes, and each operation's worst case, actual count and best time on this host."""
    bench, rows = OnboardBench(), []
    for name, (operation, worst) in bench.operations.items():
        before, times = bench.dynamics.budget.used, list[float]()
        while sum(times) < _TIMED_SECONDS and len(times) < 1000:
            started = time.perf_counter()
            operation()
            times.append(time.perf_counter() - started)
        used = (bench.dynamics.budget.used - before) // len(times)
        rows.append({"name": name, "worst_case": worst, "evaluations": used, "seconds": min(times)})
    return {
        "table_bytes": len(bench.table),
        "table_days": _TABLE_DAYS[1] - _TABLE_DAYS[0],
        "table_limit_bytes": table.MAX_BYTES,
        # The corridor being flown and the one being made; the estimate and its next value.
        "workspace_bytes": bench.dynamics.workspace_bytes
        + 2 * (capture.CORRIDOR_BYTES + navigation.ESTIMATE_BYTES),
        "workspace_limit_bytes": limits.WORKSPACE_BYTES,
        "cycle_worst_case": limits.cycle(bench.dynamics.table.revolutions),
        "operations": rows,
    }
