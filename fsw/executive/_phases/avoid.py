"""Avoid: fly the burn that clears an impact."""

from fsw.executive._phases._phase import Phase, Trigger
from fsw.guidance import Situation


class Avoid(Phase):
    def step(self, now: Situation) -> Trigger | None:
        plan = self.voyage.plan
        return Trigger.BURN_OVER if plan is None or now.time >= plan.commit_until else None
