"""Choose a capture, plan finite burns to it, and check each plan before it is flown."""

from fsw.guidance._avoidance import Outlook, assess_coast, plan_avoidance
from fsw.guidance._burns import Burn, Plan, Situation, pushes_for
from fsw.guidance._planner import GATE, plan_burns
from fsw.guidance._targeting import Target, choose_target
from fsw.guidance._validator import Rejection, validate

__all__ = [
    "GATE",
    "Burn",
    "Outlook",
    "Plan",
    "Rejection",
    "Situation",
    "Target",
    "assess_coast",
    "choose_target",
    "plan_avoidance",
    "plan_burns",
    "pushes_for",
    "validate",
]
