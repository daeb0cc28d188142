"""The figures of a run's powered flight: its path about the Sun, thrust, propellant and margin."""

import numpy as np

from ground.plots import canvas
from ground.shared.arrays import Floats
from ground.study import System
from ground.transfer.figures import draw_heliocentric, draw_thrust
from sim.loop import Flight
from sim.report._flight_figures import days_of, new_panel, timed_panel
from sim.report._html import Picture


def cruise(flight: Flight, system: System) -> list[Picture]:
    mission, truth = flight.mission, flight.truth
    times, states = (np.array(column) for column in zip(*truth.track, strict=True))
    if len(times) < 3:
        return []
    burns: Floats = np.reshape(
        [(b.start, b.duration, b.thrust_n, *b.direction) for b in truth.burns], (-1, 6)
    )
    first, panel = new_panel()
    draw_heliocentric(panel, system, times, states, burns)
    second, panel = timed_panel(flight, "")
    distances = np.array([mission.sun_distance(*point) for point in truth.track])
    draw_thrust(panel, mission.scenario.spacecraft.engine(), times, distances, burns)
    return [
        Picture(
            first,
            f"The true path about the {system.primary.common_name}, with the thrust's direction.",
        ),
        Picture(second, "Thrust delivered, against what the power and the duty cycle allow."),
        _propellant(flight),
        *_margin(flight),
    ]


def _propellant(flight: Flight) -> Picture:
    mission, burns, rows = flight.mission, flight.truth.burns, flight.telemetry
    loaded = mission.scenario.spacecraft.propellant_kg
    dry = mission.study.spacecraft.mass_kg - loaded
    figure, panel = timed_panel(flight, "propellant left (kg)")
    days = days_of(flight, [mission.start_time, *(burn.start for burn in burns), flight.truth.time])
    left = [loaded, *(burn.mass_kg - dry for burn in burns)]
    panel.step(days, [*left, left[-1]], where="post", color=canvas.BLUE, label="true")
    believed = [row.propellant_kg for row in rows]
    panel.plot(
        days_of(flight, [row.time for row in rows]),
        believed,
        ":",
        color=canvas.ORANGE,
        label="as believed on board",
    )
    panel.set_ylim(bottom=0)
    panel.legend(fontsize=8)
    return Picture(figure, f"{left[-1]:.3g} of {loaded:g} kg of propellant is left.")


def _margin(flight: Flight) -> list[Picture]:
    if not (reported := flight.margins()):
        return []
    times, margins = np.transpose(reported)
    figure, panel = timed_panel(flight, "missed-thrust margin (days)")
    panel.plot(days_of(flight, times), margins, "o-", markersize=3, color=canvas.BLUE)
    panel.axhline(
        flight.mission.scenario.margin_days, color=canvas.GREY, linestyle="--", label="wanted"
    )
    panel.set_ylim(bottom=0)
    panel.legend(fontsize=8, loc="lower left")
    caption = (
        "The longest outage that each plan could make up, while a main burn was still to come."
    )
    return [
        Picture(
            figure,
            f"{caption} It is not worked out beyond {margins.max():.0f} days."
            if (margins == margins.max()).sum() > 1
            else caption,
        )
    ]
