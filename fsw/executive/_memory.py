"""The state that survives a reset, and its image in non-volatile memory."""

import json
import zlib
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np

from fsw import navigation
from fsw.formats.messages import Camera, Fix, Goal, Parking, Thrust, Thruster, Transfer, Vehicle
from fsw.formats.table import Periapsis
from fsw.navigation import Estimate
from fsw.numerics import Factors

_VERSION = 3
_READABLE = (b"\1", b"\2", b"\3")


@dataclass
class Memory:
    """Corridors and validated plans are left out: after a reset they are made afresh."""

    time: float | None = None
    vehicle: Vehicle | None = None
    thruster: Thruster | None = None
    camera: Camera | None = None
    goal: Goal | None = None
    previous_goal: Goal | None = None
    """Until a new goal has been met with a target, or refused."""
    route: Transfer | None = None
    """The last plan, the ground's or our own, for the next to start from."""
    estimate: Estimate | None = None
    commanded: list[Thrust] = field(default_factory=list)
    """In the cycle now running."""
    propellant_used_kg: float = 0.0
    efficiency: float = 1.0
    """Delivered over rated thrust."""
    earlier_efficiency: float = 1.0
    """As the filter had it a cycle before."""
    said_on: float = 1.0
    """The share of its last commands that the thruster said it obeyed."""
    thrust_is_out: bool = False
    thrust_is_weak: bool = False
    thrust_was_missed: bool = False
    """Since the target was chosen."""
    out_since: float = 0.0
    failed_tries: int = 0
    """Of a thruster that is out."""
    next_try: float = -1e30
    bias: float = 0.0
    parking: Parking | None = None
    was_outside: bool = False
    """Of the sphere of influence, and not bound."""
    target: Periapsis | None = None
    arrival: float | None = None
    """When periapsis is due, once the final coast has begun."""
    certain: bool = False
    """Every dispersed copy of that coast is captured."""
    arrived: bool = False
    captured: bool = False
    """The claim, which may be withdrawn."""
    judged: bool = False
    """From the fixes after periapsis."""
    parking_over: bool = False
    received: dict[str, int] = field(default_factory=dict)
    sent: dict[str, int] = field(default_factory=dict)
    dropped: dict[str, int] = field(default_factory=dict)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, bytes):
        return value.hex()
    return astuple(value) if isinstance(value, Periapsis) else vars(value)


def save(memory: Memory) -> bytes:
    content = bytes([_VERSION]) + json.dumps(memory, default=_plain).encode()
    return content + zlib.crc32(content).to_bytes(4, "big")


def restore(image: bytes) -> Memory | None:
    """None if the image is damaged or of another version."""
    content, checksum = image[:-4], image[-4:]
    if content[:1] not in _READABLE or zlib.crc32(content).to_bytes(4, "big") != checksum:
        return None
    fields = json.loads(content[1:])
    if content[0] == 1:
        known = {"earlier_efficiency": fields["efficiency"], "out_since": fields["time"] or 0.0}
        fields |= known | {"arrived": fields["captured"], "was_outside": True}
    for name, kind in (
        ("vehicle", Vehicle),
        ("camera", Camera),
        ("goal", Goal),
        ("previous_goal", Goal),
        ("parking", Parking),
        ("target", Periapsis),
    ):
        fields[name] = fields.get(name) and kind(*fields[name])
    for name, message in (("thruster", Thruster), ("route", Transfer)):
        if fields.get(name):
            *values, data = fields[name]
            values = [tuple(v) if isinstance(v, list) else v for v in values]
            fields[name] = message._make([*values, bytes.fromhex(data)])
    fields["commanded"] = [
        Thrust(on, length, tuple(way)) for on, length, way in fields["commanded"]
    ]
    if (values := fields["estimate"]) and content[0] < 3:
        fields["estimate"] = _from_six_states(values, fields["vehicle"], fields["efficiency"])
    elif values:
        arrays = {name: np.array(values[name]) for name in ("values", "traces", "evidence")}
        factors = Factors(*map(np.array, values["factors"]))
        fields["estimate"] = Estimate(**values | arrays | {"factors": factors})
    return Memory(**fields)


def _from_six_states(old: dict[str, Any], vehicle: Vehicle, efficiency: float) -> Estimate:
    """Before version 3 the filter had only the state, and left the fixes' bias out."""
    estimate = navigation.start(Fix(old["time"], tuple(old["state"])), vehicle, None, efficiency)
    variances, axes = np.linalg.eigh(old["covariance"])
    root = np.zeros((len(estimate.values), 6))
    root[navigation.STATE] = axes * np.sqrt(np.abs(variances))
    estimate.factors.d[navigation.STATE] = 0.0
    estimate.factors = estimate.factors.moved(None, root)
    estimate.last_fix_time, estimate.agreeing = old["last_fix_time"], old["agreeing"]
    estimate.wild_fixes = old["disagreeing"]
    return estimate
