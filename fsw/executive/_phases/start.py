"""Start: take up what non-volatile memory says was under way."""

from fsw.executive._phases._phase import Phase, Trigger


class Start(Phase):
    def wait(self, time: float) -> Trigger | None:
        memory = self.voyage.memory
        if memory.arrived:
            return Trigger.PERIAPSIS_PASSED
        return Trigger.NOTHING_UNDER_WAY if memory.arrival is None else Trigger.CAPTURE_AHEAD
