"""What identifies a campaign, in a way that a later release reproduces."""

import hashlib
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from sim.scenario import Mission, Scenario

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
    """The study and a start from a file are included, since the scenario only names the files."""
    return _digest(mission, with_start=mission.scenario.start.file is not None)


def is_same_campaign(mission: Mission, fingerprint: object, scenario: Scenario) -> bool:
    """Whether the mission is that of a campaign stored with this fingerprint and scenario."""
    # Release 0.1 hashed a computed start too, whose last digits depend on the processor.
    names_no_file = scenario.start.file is None and not Path(scenario.study).suffix
    digests = [_digest(mission, with_start) for with_start in (False, True)]
    return fingerprint in digests or (names_no_file and scenario == mission.scenario)


def _digest(mission: Mission, with_start: bool) -> str:
    parts = [m.model_dump_json(exclude=_unused(m)) for m in (mission.scenario, mission.study)]
    if with_start:
        parts += (f"{value:.9g}" for value in (mission.start_time, *mission.start_state))
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()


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
