"""What identifies a campaign, in a way that a later release reproduces."""

import hashlib
from typing import Any

from pydantic import BaseModel

from sim.scenario import Mission

# The keys of version 1, by table. Any other counts only when it is not at its default.
_FIRST_KEYS = {
    "Scenario": "title description study study_epoch seed autonomy cycle_days campaign_outage_days "
    "start goal spacecraft errors truth faults commands",
    "Start": "days_before branch burn_m_s state epoch center frame file",
    "Goal": "epoch earliest latest",
    "Command": "epoch earliest latest day",
    "Spacecraft": "mass_kg area_m2 reflectivity thrust_mn specific_impulse_s propellant_kg "
    "shortest_burn_s",
    "Errors": "fix_position_km fix_velocity_m_s bias_position_km bias_velocity_m_s thrust_percent "
    "pointing_deg reflectivity_percent scale",
    "Truth": "extra_bodies gravity",
    "Gravity": "degree file",
    "Fault": "kind day days fraction sigmas",
    "Study": "target primary perturbers moons kernels ephemeris radius_km soi_radii spacecraft "
    "gravity epoch span_days step_days frame ecc inc raan grid revs backward_revs lead_days "
    "tolerance",
    "Grid": "rp_min rp_max rp_count argp_min argp_max argp_count refine",
}


def fingerprint_of(mission: Mission) -> str:
    """The study and the start are included because the scenario may only name their files."""
    inputs = (m.model_dump_json(exclude=_unused(m)) for m in (mission.scenario, mission.study))
    start = (f"{value:.9g}" for value in (mission.start_time, *mission.start_state))
    return hashlib.sha256(" ".join([*inputs, *start]).encode()).hexdigest()


def _unused(value: Any) -> dict[Any, Any]:
    """The later keys that are at their defaults, nested as `model_dump` takes them."""
    if isinstance(value, tuple):
        return {index: inner for index, item in enumerate(value) if (inner := _unused(item))}
    if not isinstance(value, BaseModel):
        return {}
    first, unused = _FIRST_KEYS.get(type(value).__name__, "").split(), dict[str, Any]()
    for key, field in type(value).model_fields.items():
        if key not in first and getattr(value, key) == field.default:
            unused[key] = True
        elif inner := _unused(getattr(value, key)):
            unused[key] = inner
    return unused
