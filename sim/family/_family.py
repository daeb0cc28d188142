"""Run the onboard family generator from a seed of the Mars study."""

import math
from dataclasses import asdict, dataclass
from itertools import takewhile
from typing import Any

from fsw.capture import Capture, Failure, Method, confirm, grow_family
from fsw.formats import table
from fsw.numerics import FlightDynamics
from ground.astro import DAY, EpochLike
from ground.dynamics import Dynamics
from ground.errors import InputError
from ground.study import Study, System, classify, load_study
from ground.uplink import fit_table

BASELINE_RP, BASELINE_ARGP = 7980.6, 288.0
"""The seed of Merisio and Topputo (2022), km and degrees."""
_LONGEST_SPAN_DAYS, _MOST_STEPS = 1500.0, 5000


@dataclass(frozen=True)
class Member:
    epoch_tdb: float
    state: list[float]
    rp: float
    argp: float


@dataclass(frozen=True)
class FamilyResult:
    study: Study
    method: Method
    seed_labels: tuple[str, str]
    """The ground's, backward and forward."""
    members: list[Member]
    """By epoch, seed included; empty if the seed is not a capture."""
    stopped: dict[str, str | None]
    """Why each direction ended short of the span."""
    refuted: int
    """Onboard captures that the ground did not confirm. A direction is cut at its first."""
    force_evaluations: int

    @property
    def span_days(self) -> float:
        return (
            (self.members[-1].epoch_tdb - self.members[0].epoch_tdb) / DAY if self.members else 0.0
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "revs": self.study.revs,
            "seed": dict(zip(("backward", "forward"), self.seed_labels, strict=True)),
            "span_days": self.span_days,
            "stopped": self.stopped,
            "refuted": self.refuted,
            "force_evaluations": self.force_evaluations,
            "members": [asdict(member) for member in self.members],
        }


def generate_family(
    *,
    revs: int = 6,
    method: Method = "adaptive",
    step_days: float = 5.0,
    span_days: float = 360.0,
    rp: float = BASELINE_RP,
    argp: float = BASELINE_ARGP,
    epoch: EpochLike | None = None,
    ecc: float | None = None,
    inc: float | None = None,
    raan: float | None = None,
) -> FamilyResult:
    """Members every `step_days`, up to `span_days` to each side of the seed (km, degrees, RTN)."""
    if not 1 <= revs <= table.MAX_REVOLUTIONS:
        raise InputError(f"revs is {revs}; the flight software takes 1 to {table.MAX_REVOLUTIONS}")
    if not (
        0 <= span_days <= _LONGEST_SPAN_DAYS
        and 0 < step_days < math.inf
        and span_days <= _MOST_STEPS * step_days
    ):
        raise InputError(
            f"span is {span_days:g} and step {step_days:g} days; the span must be from 0 to "
            f"{_LONGEST_SPAN_DAYS:g} days, in at most {_MOST_STEPS} positive steps"
        )
    study = load_study("mars", revs=revs, epoch=epoch, ecc=ecc, inc=inc, raan=raan)
    judged, system = classify(study, rp, argp), System(study)
    labels = judged.backward, judged.forward
    seed = table.Periapsis(study.epoch, rp, argp % 360, study.ecc, study.inc, study.raan)
    start = system.span(study.epoch - DAY * span_days)[0] - 30 * DAY
    end = system.span(study.epoch + DAY * span_days)[1] + 30 * DAY
    onboard = FlightDynamics(table.decode(table.encode(fit_table(system, start, end, [seed]))))
    first = confirm(onboard, seed, revs) if judged.captured else Failure.SEED_NOT_CAPTURED
    if isinstance(first, Failure):
        stopped: dict[str, str | None] = dict.fromkeys(("backward", "forward"), first.name.lower())
        # A seed too near an edge for the flight side is still a capture, and a family of one.
        alone = [Member(study.epoch, judged.state, rp, seed.argp)] * judged.captured
        return FamilyResult(study, method, labels, alone, stopped, 0, onboard.budget.used)

    family = grow_family(onboard, first, DAY * step_days, DAY * span_days, method)
    ground, at = system.dynamics(study.epoch, (start, end)), family.members.index(first)
    confirmed = {member: _is_capture(ground, member) for member in family.members}
    kept, stopped = [first], {}
    for side, members, failure in (
        ("backward", family.members[:at][::-1], family.stopped_backward),
        ("forward", family.members[at + 1 :], family.stopped_forward),
    ):
        good = list(takewhile(confirmed.__getitem__, members))
        stopped[side] = "refuted" if len(good) < len(members) else failure and failure.name.lower()
        kept += good
    rows = [Member(m.orbit.epoch, m.state.tolist(), m.orbit.rp, m.orbit.argp) for m in kept]
    rows.sort(key=lambda member: member.epoch_tdb)
    refuted = sum(not good for good in confirmed.values())
    return FamilyResult(study, method, labels, rows, stopped, refuted, onboard.budget.used)


def _is_capture(ground: Dynamics, member: Capture) -> bool:
    legs = (ground.classify(member.state, member.orbit.epoch, n) for n in (member.revolutions, -1))
    return [leg.ends[0] for leg in legs] == ["W", "X"]
