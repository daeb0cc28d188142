"""Fly one mission, cycle by cycle."""

import itertools
from collections.abc import Container, Iterable

from fsw.formats import messages as m
from fsw.formats import packets
from fsw.formats.events import Event
from fsw.formats.words import PhaseName
from ground.astro import DAY
from ground.shared.parallel import Progress, no_progress
from sim.loop._ground_port import GroundSystem
from sim.loop._link import FlightProcess, Link, open_link
from sim.loop._log import PacketLog
from sim.loop._record import Flight
from sim.loop._station import Station
from sim.loop._world import draw_world
from sim.scenario import Mission
from sim.world import OWN_TRUTH, Setup, TrueSpacecraft, Truth, judge, propagator_of

_CYCLES_AFTER_PERIAPSIS = 2  # so that the flight side is heard from once it has passed
_LONGEST_JUDGEMENT, _LONGEST_PARKING = 0.06, 2.2  # time-outs: 37 days and 3.7 years at Mars
_LONGEST_DESCENT = 3.3  # the same: 5.6 years
# After a ground system's goal; and in time-outs past the scenario's end, where the truth is known.
_LAST_CHANCE, _LONGEST_DELAY = 30 * DAY, 0.5
_LAST_WORDS = (
    Event.CAPTURE_CONFIRMED,
    Event.CAPTURE_WITHDRAWN,
    Event.PARKED,
    Event.ORBIT_REACHED,
    Event.NO_LASTING_ORBIT,
)
_DESCENDING = Event.DESCENT_PLANNED, PhaseName.DESCEND  # one out of reach goes on as parking
_PARKING, _PARKING_OVER = (Event.PARKING_PLANNED,), (Event.PARKED, Event.NO_LASTING_ORBIT)


def fly(
    mission: Mission,
    *,
    run: int | None = None,
    process: FlightProcess | None = None,
    ground: GroundSystem | None = None,
    log: PacketLog | None = None,
    progress: Progress = no_progress,
    truth: Truth = OWN_TRUTH,
) -> Flight:
    """Fly until the flight software is done, or time runs out. Nothing but the seed is random.

    With `run`, this is that run of a campaign: it has its own errors, launch date and outage.
    The packets go into any `log` as they pass, so that it has them even if the flight breaks off.
    `progress` counts the days to the planned capture.
    """
    world = draw_world(mission, run, truth)
    mission, scenario, schedule = world.mission, mission.scenario, world.faults
    thruster, camera, outage = world.thruster, world.camera, world.outages
    craft = TrueSpacecraft(world.setup, propagator_of(truth))
    station = Station(mission, schedule, world.sensors, ground is not None)
    log, readings = log or PacketLog(), list[m.Command]()
    flight = Flight(mission, run, craft, truth.name, inputs=log.inputs, outputs=log.outputs)

    period, waiting = scenario.cycle_days * DAY, station.commissioning()
    has_cuts = any(fault.kind == "power_cut" for fault in schedule.faults)
    days = max(round((mission.original_epoch - mission.start_time) / DAY), 1)
    with open_link(process, has_cuts) as link:
        for count in itertools.count(1):
            waiting += station.cycle(craft.time, period, craft.state, readings)
            asked, already = len(flight.looks), len(flight.commands)
            _record(flight, _exchange(flight, link, ground, waiting))
            commands, waiting = flight.commands[already:], []
            if ground is not None:
                _hear_ground(flight, link, ground, station, schedule.is_powered(craft.time))
            progress(min(round(count * scenario.cycle_days), days), days)
            thruster.next_cycle()
            for command in commands:
                if outage is not None:
                    outage.before(command, flight.reports, craft.delta_v)
                craft.advance(command.start)
                thruster.fire(command, mission.sun_distance(craft.time, craft.state), craft.burn)
            craft.advance(mission.start_time + count * period)
            if _is_over(flight, period, station.goal):
                break
            if camera is not None:
                seen = camera.sight_all(flight.looks[asked:], craft)
                flight.sightings += seen
                readings = [*seen, m.OnTime(craft.time, thruster.read_on_time())]
    flight.outcome, flight.goal = judge(mission, craft), station.goal
    flown = (craft.time - mission.start_time) / DAY
    flight.faults = schedule.faults
    flight.outages = tuple(f for f in outage.faults if f.day <= flown) if outage else ()
    flight.propellant_used_kg = scenario.spacecraft.propellant_kg - thruster.propellant_kg
    return flight


def commissioning_of(mission: Mission) -> tuple[list[bytes], Setup]:
    """The first packets of a flight, for another loop to go on from, and where that starts."""
    world = draw_world(mission, None, OWN_TRUTH)
    station = Station(world.mission, world.faults, world.sensors, shares=True)
    return station.commissioning(), world.setup


def _is_over(flight: Flight, period: float, goal: m.Goal) -> bool:
    mission, truth, timeout = flight.mission, flight.truth, flight.mission.dynamics.timeout
    if truth.hit or truth.periapsis is None:
        beyond = goal.latest + _LAST_CHANCE - mission.end_time
        delay = min(max(beyond, 0.0), _LONGEST_DELAY * timeout)
        return truth.hit or truth.time + period > mission.end_time + delay
    since = truth.time - truth.periapsis[0]
    if mission.descent is not None and _is_under_way(flight, _DESCENDING, _LAST_WORDS):
        return since > _LONGEST_DESCENT * timeout
    said = (r for r in reversed(flight.reports) if r.event is Event.PHASE_CHANGED)
    phase = next((report.arguments["phase"] for report in said), None)
    if phase in (PhaseName.AVOID, PhaseName.PARK) or _is_under_way(flight, _PARKING, _PARKING_OVER):
        return since > (_LONGEST_DESCENT if mission.descent else _LONGEST_PARKING) * timeout
    judged = any(report.event in _LAST_WORDS for report in flight.reports[-20:])
    awaited = not judged and (
        phase in (PhaseName.COAST, PhaseName.ORBIT) or mission.parking is not None
    )
    return since > max(_CYCLES_AFTER_PERIAPSIS * period, awaited * _LONGEST_JUDGEMENT * timeout)


def _is_under_way(flight: Flight, signs: Container[object], ends: Container[Event]) -> bool:
    """Begun and not ended. After a restart it waits in another phase for its navigation."""
    for report in reversed(flight.reports):
        if (event := report.event) in ends:
            return False
        if (report.arguments["phase"] if event is Event.PHASE_CHANGED else event) in signs:
            return True
    return False


def _hear_ground(
    flight: Flight, link: Link, ground: GroundSystem, station: Station, is_powered: bool
) -> None:
    """For one cycle. The world obeys only what answers its own ticks, so only events are kept."""
    for packet in ground.uplink(flight.mission.scenario.cycle_days * DAY):
        heard = _exchange(flight, link, ground, [packet]) if is_powered else []
        reports = [message for message in heard if isinstance(message, m.Report)]
        _record(flight, reports)
        station.overhear(packet, reports)


def _exchange(
    flight: Flight, link: Link, ground: GroundSystem | None, waiting: list[bytes]
) -> list[m.Message]:
    """Send packets, log what passes, and return the replies."""
    first = len(flight.outputs)
    for packet in waiting:
        flight.inputs.append(packet)
        flight.outputs += link(packet)
    if ground is not None:
        ground.downlink(flight.outputs[first:])
    return [packets.decode(reply)[0] for reply in flight.outputs[first:]]


def _record(flight: Flight, heard: Iterable[m.Message]) -> None:
    for message in heard:
        if isinstance(message, m.Thrust):
            flight.commands.append(message)
        elif isinstance(message, m.Telemetry):
            flight.telemetry.append(message)
        elif isinstance(message, m.Navigation):
            flight.filter_reports.append(message)
        elif isinstance(message, m.Look):
            flight.looks.append(message)
        elif isinstance(message, m.Report):
            # Between ticks the spacecraft's clock stands still, so events are dated as heard.
            flight.reports.append(message._replace(time=flight.truth.time))
