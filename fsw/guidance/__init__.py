"""Choose a capture, plan finite burns to it, and check each plan before it is flown."""

from fsw.guidance._avoidance import Outlook, assess_coast, plan_avoidance
from fsw.guidance._burns import (
    Burn,
    Plan,
    Rejection,
    Situation,
    impulses_between,
    leads_of,
    pushes_for,
)
from fsw.guidance._drive import Drive
from fsw.guidance._planner import Intent, plan_burns, usual_caution
from fsw.guidance._prices import Caution
from fsw.guidance._targeting import Lead, Outcome, Target, choose_target
from fsw.guidance._validator import validate

__all__ = [
    "Burn",
    "Caution",
    "Drive",
    "Intent",
    "Lead",
    "Outcome",
    "Outlook",
    "Plan",
    "Rejection",
    "Situation",
    "Target",
    "assess_coast",
    "choose_target",
    "impulses_between",
    "leads_of",
    "plan_avoidance",
    "plan_burns",
    "pushes_for",
    "usual_caution",
    "validate",
]
