"""The packets that reach the spacecraft each cycle, scheduled faults included."""

from collections.abc import Iterator

from fsw.formats import messages as m
from fsw.formats.packets import Sender, table_load
from ground._arrays import Floats
from ground.astro import DAY
from sim.scenario import Mission, thruster_of, vehicle_of
from sim.world import FaultSchedule, Sensors


class Station:
    def __init__(self, mission: Mission, faults: FaultSchedule, sensors: Sensors) -> None:
        self._mission, self._faults, self._sensors = mission, faults, sensors
        self._send = Sender()
        self._first_fix = b""
        self.goal, autonomy = mission.goal(mission.scenario.goal), mission.scenario.autonomy
        if autonomy != "full":
            held = mission.original_epoch
            self.goal = m.Goal(held, held, held, may_burn=autonomy == "hold")

    def commissioning(self) -> list[bytes]:
        mission = self._mission
        vehicle = vehicle_of(mission.scenario, mission.study.spacecraft.mass_kg)
        commands = [*table_load(mission.table), vehicle, thruster_of(mission.scenario)]
        if mission.scenario.aim_bias_m_s:
            commands.append(m.Bias(mission.scenario.aim_bias_m_s / 1e3))
        if mission.parking is not None:
            commands.append(mission.parking)
        if mission.itinerary and mission.itinerary.design:
            commands.append(mission.itinerary.design.uplink())
        return [self._send(command) for command in (*commands, self.goal)]

    def cycle(self, previous: float, time: float, period: float, state: Floats) -> Iterator[bytes]:
        """What arrives after the `previous` cycle, ending with this one's tick."""
        mission, send = self._mission, self._send
        faults = self._faults.starting(previous, time)
        kinds = {fault.kind for fault in faults}
        if "reset" in kinds:
            yield send(m.Reset())
        if "corrupt_uplink" in kinds:
            damaged = bytearray(mission.table)
            damaged[len(damaged) // 2] ^= 0x10
            yield from map(send, table_load(bytes(damaged)))
        for command in mission.scenario.commands if mission.scenario.autonomy == "full" else ():
            if previous < mission.start_time + DAY * command.day <= time:
                self.goal = mission.goal(command)
                yield send(self.goal)

        sigmas = sum(fault.sigmas for fault in faults if fault.kind == "outlier")
        fix = send(m.Fix(time, tuple(self._sensors.measure(state, sigmas).tolist())))
        self._first_fix = self._first_fix or fix
        if not self._faults.active("blackout", time):
            yield fix
            if "bad_packets" in kinds:
                yield from (fix[:-3] + bytes([fix[-3] ^ 1]) + fix[-2:], fix, self._first_fix)
        yield send(m.Tick(time, period))
