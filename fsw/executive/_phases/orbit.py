"""Orbit: the capture's periapsis has passed."""

from fsw.executive._phases._phase import Phase, Trigger
from fsw.formats.messages import Mode


class Orbit(Phase):
    mode = Mode.CAPTURED

    def wait(self, time: float) -> Trigger | None:
        if self.voyage.memory.previous_goal is not None:
            self.voyage.answer_goal("already captured")
        return None
