"""What a CCSDS orbit message (502.0-B) says: the state of an OPM, or the rows of an OEM.

Only the keys that place a state are required.
"""

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ground.astro import parse_epoch
from ground.errors import InputError
from ground.exchange._rows import SAME_INSTANT, Segment, Table, number
from ground.inputs import suggestion

STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_FRAME_KEYS = ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
_TIME_SYSTEMS = ("UTC", "TDB", "TT", "TAI", "GPS", "ET", "TDT", "A1")
_LONG_TABLE = 1000
_CLOCK = re.compile(r"([\d-]+T\d\d):([0-5]\d):([0-5]\d(?:\.\d*)?)Z?")


class Value(NamedTuple):
    text: str
    unit: str
    line: int


@dataclass
class Block:
    """An OPM, or one segment of an OEM, as either syntax gives it."""

    kind: str
    """OPM or OEM."""
    message: int = 0
    """Which message of the file it belongs to."""
    keys: dict[str, list[Value]] = field(default_factory=dict)
    rows: list[list[Value]] = field(default_factory=list)
    """An epoch and six numbers each."""

    def get(self, key: str) -> Value | None:
        first, *others = self.keys.get(key, [None])
        if others and others[0]:
            raise InputError(f"line {others[0].line} gives {key} a second time; keep one")
        return first

    def require(self, *keys: str) -> list[Value]:
        values = [self.get(key) for key in keys]
        for key, value in zip(keys, values, strict=True):
            if value is None or not value.text:
                unknown = set(self.keys) - {*keys, *_FRAME_KEYS}
                hint = suggestion(key, unknown).replace("did you mean", "is it misspelt as")
                raise InputError(f"{key} is missing{hint}; add it")
        return [value for value in values if value is not None]

    def epoch(self, value: Value) -> float:
        scale = self.keys["TIME_SYSTEM"][0].text.upper()
        try:
            # In these messages a final Z only ends the text; TIME_SYSTEM gives the scale.
            return parse_epoch(f"{value.text.upper().removesuffix('Z')} {scale}")
        except InputError as error:
            raise InputError(f"line {value.line}: {error}") from None

    def epochs(self, values: list[Value]) -> list[float]:
        """In a long table each hour is parsed once, which is good to 2 µs and far quicker."""
        hours, found = dict[str, float](), []
        for value in values:
            clock = _CLOCK.fullmatch(value.text) if len(values) > _LONG_TABLE else None
            if clock is None:
                found.append(self.epoch(value))
                continue
            if clock[1] not in hours:
                hours[clock[1]] = self.epoch(value._replace(text=f"{clock[1]}:00"))
            found.append(hours[clock[1]] + (60 * int(clock[2]) + float(clock[3])))
        return found

    def optional_epoch(self, keys: str, default: float) -> float:
        value = next(filter(None, map(self.get, keys.split())), None)
        return self.epoch(value) if value and value.text else default


def table_of(blocks: list[Block], cut_short: bool) -> Table:
    """`cut_short` says that the text itself stops part-way."""
    if cut_short and blocks and blocks[-1].kind == "OEM" and not blocks[-1].rows:
        blocks = blocks[:-1]
    table = Table([_segment(block) for block in blocks], cut_short)
    if blocks and blocks[-1].kind == "OEM":
        table.cut_short |= _stops_early(blocks[-1], table.segments[-1])
    objects = {block.message: _object(block) for block in blocks}
    if len(set(objects.values())) > 1:
        names = ", ".join(sorted(set(objects.values()))[:6])
        raise InputError(f"it holds messages about several objects ({names}); keep one")
    if len(names_within := {_object(block) for block in blocks}) > 1:
        table.warnings.append(f"its segments are of {len(names_within)} objects, read as one")
    if count := sum(len(block.keys.get("MAN_EPOCH_IGNITION", ())) for block in blocks):
        table.warnings.append(
            f"{count} manoeuvre{'s' * (count > 1)} in it {'are' if count > 1 else 'is'} left out, "
            "as only the state is read; to count a manoeuvre, give a state from after it"
        )
    return table


def _object(block: Block) -> str:
    value = block.keys.get("OBJECT_ID") or block.keys.get("OBJECT_NAME")
    return value[0].text.upper()[:40] if value else "unnamed"


def _segment(block: Block) -> Segment:
    center, frame, scale = (value.text.upper() for value in block.require(*_FRAME_KEYS))
    if scale not in _TIME_SYSTEMS:
        raise InputError(
            f"TIME_SYSTEM {scale[:40]} is not supported; use {', '.join(_TIME_SYSTEMS[:6])}"
        )
    rows = block.rows if block.kind == "OEM" else [block.require("EPOCH", *STATE_KEYS)]
    states = (tuple(map(_in_km, STATE_KEYS, row[1:])) for row in rows)
    return Segment(
        center,
        frame,
        list(zip(block.epochs([row[0] for row in rows]), states, strict=True)),
        (
            block.optional_epoch("USEABLE_START_TIME USABLE_START_TIME", -math.inf),
            block.optional_epoch("USEABLE_STOP_TIME USABLE_STOP_TIME", math.inf),
        ),
    )


def _in_km(key: str, value: Value) -> float:
    usual = "km/s" if key.endswith("DOT") else "km"
    unit = re.sub(r"\s", "", value.unit.lower()) if value.unit else usual
    if unit not in (usual, usual[1:]):
        raise InputError(
            f"line {value.line}: {key} is in [{unit[:20]}]; give it in [{usual}] or [{usual[1:]}]"
        )
    return number(value.text, f"line {value.line}: {key}") * (1.0 if unit == usual else 1e-3)


def _stops_early(block: Block, segment: Segment) -> bool:
    """Whether a row is missing before STOP_TIME. Some writers leave out a last, short step."""
    times = sorted(time for time, _ in segment.rows)
    step = min((b - a for a, b in pairwise(times[-2:])), default=0.0)
    missing = block.optional_epoch("STOP_TIME", -math.inf) - times[-1] if times else math.inf
    return missing > max(step - SAME_INSTANT, SAME_INSTANT)
