"""Choose a capture, plan finite burns to it, and check each plan before it is flown."""

from fsw.guidance._avoidance import Outlook, assess_coast, judge_capture, plan_avoidance
from fsw.guidance._burns import (
    Burn,
    Forecast,
    Plan,
    Rejection,
    Situation,
    impulses_between,
    leads_of,
    pushes_for,
)
from fsw.guidance._dispersion import DRAWS, dispersed_states, fly, misfired
from fsw.guidance._drive import Drive
from fsw.guidance._planner import Intent, plan_burns, usual_caution
from fsw.guidance._prices import Caution
from fsw.guidance._safety import safer_target, safest_bias
from fsw.guidance._targeting import Lead, Outcome, Target, choose_target
from fsw.guidance._validator import validate

__all__ = [
    "DRAWS",
    "Burn",
    "Caution",
    "Drive",
    "Forecast",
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
    "dispersed_states",
    "fly",
    "impulses_between",
    "judge_capture",
    "leads_of",
    "misfired",
    "plan_avoidance",
    "plan_burns",
    "pushes_for",
    "safer_target",
    "safest_bias",
    "usual_caution",
    "validate",
]
