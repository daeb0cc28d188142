"""Turn a temporary capture into an orbit that lasts with no further burn."""

from fsw.parking._goal import Goal
from fsw.parking._planner import choose_policy, lasting_distances, plan_parking
from fsw.parking._rollout import Policy, Rollout

__all__ = ["Goal", "Policy", "Rollout", "choose_policy", "lasting_distances", "plan_parking"]
