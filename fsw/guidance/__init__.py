"""Choose a capture, plan finite burns to it, and check each plan before it is flown."""

from fsw.guidance._aim_offset import safest_offset
from fsw.guidance._approach import MOST_ROOM, ROOM_WANTED, last_knowledge, last_trim, room
from fsw.guidance._avoidance import CoastAssessment, assess_coast, judge_capture, plan_avoidance
from fsw.guidance._burns import (
    MAIN_BURNS,
    SPENDABLE,
    Burn,
    Forecast,
    GuidanceInput,
    Plan,
    Rejection,
    ValidatedPlan,
    final_radiation,
    impulses_between,
    leads_of,
)
from fsw.guidance._dispersion import (
    DRAWS,
    KEEP_OUT,
    arrival_spread,
    dispersed_copies,
    dispersed_states,
    fly,
)
from fsw.guidance._eclipses import Eclipse, eclipse_slack, eclipses_ahead, in_sunlight
from fsw.guidance._epochs import goal_limits, recovery, reschedule, with_full_margin
from fsw.guidance._planner import WarmStart, plan_burns, usual_policy
from fsw.guidance._prices import MarginPolicy, ending_reserve, parking_reserve
from fsw.guidance._reasons import reason_for
from fsw.guidance._slip import state_at
from fsw.guidance._steering import FARTHEST, burns_of, look_ahead
from fsw.guidance._targeting import Outcome, SearchStart, Target, choose_target
from fsw.guidance._thruster import ThrusterModel
from fsw.guidance._validator import validate

__all__ = [
    "DRAWS",
    "FARTHEST",
    "KEEP_OUT",
    "MAIN_BURNS",
    "MOST_ROOM",
    "ROOM_WANTED",
    "SPENDABLE",
    "Burn",
    "CoastAssessment",
    "Eclipse",
    "Forecast",
    "GuidanceInput",
    "MarginPolicy",
    "Outcome",
    "Plan",
    "Rejection",
    "SearchStart",
    "Target",
    "ThrusterModel",
    "ValidatedPlan",
    "WarmStart",
    "arrival_spread",
    "assess_coast",
    "burns_of",
    "choose_target",
    "dispersed_copies",
    "dispersed_states",
    "eclipse_slack",
    "eclipses_ahead",
    "ending_reserve",
    "final_radiation",
    "fly",
    "goal_limits",
    "impulses_between",
    "in_sunlight",
    "judge_capture",
    "last_knowledge",
    "last_trim",
    "leads_of",
    "look_ahead",
    "parking_reserve",
    "plan_avoidance",
    "plan_burns",
    "reason_for",
    "recovery",
    "reschedule",
    "room",
    "safest_offset",
    "state_at",
    "usual_policy",
    "validate",
    "with_full_margin",
]
