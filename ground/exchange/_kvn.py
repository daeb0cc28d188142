"""CCSDS orbit messages in key-value notation."""

import re

from ground.errors import InputError
from ground.exchange._ccsds import Block, Value, table_of
from ground.exchange._rows import Table, ends_inside_a_number

_VERSION = re.compile(r"CCSDS_(O[PE]M)_VERS")
_KEY = re.compile(r"([A-Z][A-Z0-9_]*)\s*=\s*(.*?)\s*(?:\[(.*)\])?")
_SPACE_IN_EPOCH = re.compile(r"^(\d{4}-[\d-]{3,5})\s+(?=\d\d?:)")


def read_kvn(text: str) -> Table:
    lines = text.upper().split("\n")
    blocks: list[Block] = []
    messages, in_covariance, torn = 0, False, False
    for at, raw in enumerate(lines, 1):
        line, is_last = raw.strip(), at == len(lines)
        if not line or line.startswith(("COMMENT", "#")):
            continue
        if line == "COVARIANCE_START" or in_covariance:
            in_covariance = line != "COVARIANCE_STOP"
        elif version := _VERSION.match(line):
            messages += 1
            blocks.append(Block(version[1], messages))
        elif not blocks:
            continue  # a title, or a mail's header
        elif line == "META_START" and blocks[-1].kind == "OEM":
            if "TIME_SYSTEM" not in blocks[-1].keys and not blocks[-1].rows:
                blocks.pop()  # the header
            blocks.append(Block("OEM", messages))
        elif key := _KEY.fullmatch(line):
            blocks[-1].keys.setdefault(key[1], []).append(Value(key[2], key[3] or "", at))
        elif line in ("META_START", "META_STOP"):
            continue
        elif blocks[-1].kind == "OEM" and is_last:
            torn = not _add_last_row(blocks[-1], line, at)
        else:
            blocks[-1].rows.append(_row(blocks[-1], line, at))
    return table_of(blocks, torn or not (blocks[-1].kind == "OPM" or blocks[-1].rows))


def _fields(line: str) -> list[str]:
    return _SPACE_IN_EPOCH.sub(r"\1T", line).split()


def _row(block: Block, line: str, at: int) -> list[Value]:
    fields = _fields(line)
    if block.kind == "OPM" or len(fields) not in (7, 10):
        wanted = "KEY = value" if block.kind == "OPM" else "an epoch and six or nine numbers"
        raise InputError(f"line {at} is '{line[:40]}'; it should be {wanted}")
    return [Value(field, "", at) for field in fields[:7]]


def _add_last_row(block: Block, line: str, at: int) -> bool:
    """A line with no end may have been written only in part. False if so."""
    fields = _fields(line)
    above = [row[-1].text for row in block.rows]
    if len(fields) < 7 or (len(fields) == 7 and ends_inside_a_number(fields[6], above)):
        return False
    block.rows.append([Value(field, "", at) for field in fields[:7]])
    return True
