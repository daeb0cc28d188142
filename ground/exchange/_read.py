"""A state from a CCSDS orbit message, or typed, converted to the target's centre and J2000."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ccsds_ndm
import numpy as np

from ground._arrays import Floats
from ground.astro import ECLIPTIC, body_code, format_epoch, parse_epoch
from ground.errors import InputError
from ground.inputs import read_text, suggestion
from ground.study import System

_LARGEST_FILE = 64 << 20
# As in SPICE and DE440, ICRF and EME2000 are one frame; they differ by 0.02 arcseconds.
_FRAMES = {"ICRF": np.eye(3), "EME2000": np.eye(3), "J2000": np.eye(3), "ECLIPJ2000": ECLIPTIC}
_STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_ONCE = (*_STATE_KEYS, "EPOCH", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
_UNITS = {"km": 1.0, "km/s": 1.0, "m": 1e-3, "m/s": 1e-3}
_TIME_SYSTEMS = ("UTC", "TDB", "TT", "TAI")


@dataclass(frozen=True)
class GivenState:
    """A state as its source gives it: km and km/s about `center`, in `frame`."""

    epoch_tdb: float
    state: tuple[float, ...]
    center: str
    frame: str

    def about_target(self, system: System) -> Floats:
        """The same state, centred on the system's target and in J2000."""
        frame = self.frame.strip().upper()
        if frame not in _FRAMES:
            raise InputError(
                f"the frame {self.frame} is not supported; give the state in {', '.join(_FRAMES)}"
            )
        state = (np.reshape(self.state, (2, 3)) @ _FRAMES[frame].T).ravel()
        with system.kernels.loaded():
            return np.asarray(state + system.centre_state(body_code(self.center), self.epoch_tdb))


def read_state(path: Path | str, epoch: float | None = None) -> GivenState:
    """The state in an OPM, or an OEM's first (or its last at or before `epoch`). KVN or XML."""
    text = read_text(Path(path), "orbit message", _LARGEST_FILE).strip()
    try:
        if text.startswith("<"):
            message = ccsds_ndm.from_str(re.sub(r"^<\?xml.*?\?>", '<?xml version="1.0"?>', text))
        else:
            message = ccsds_ndm.from_str(_tidy(text))
        if isinstance(message, ccsds_ndm.Opm):
            vector = message.segment.data.state_vector
            values = [getattr(vector, key.lower()) for key in _STATE_KEYS]
            return _given(message.segment.metadata, vector.epoch, values)
        if isinstance(message, ccsds_ndm.Oem):
            return _from_ephemeris(message, epoch)
        raise InputError("it is neither an OPM nor an OEM; give one of those")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ccsds_ndm.NdmError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{path} is not a valid CCSDS OPM or OEM: {cause}; correct it") from None


def _given(metadata: Any, epoch: str, values: Any) -> GivenState:
    scale = metadata.time_system.upper()
    if scale not in _TIME_SYSTEMS:
        raise InputError(f"TIME_SYSTEM {scale} is not supported; use {', '.join(_TIME_SYSTEMS)}")
    state = tuple(map(float, values[:6]))
    if not all(map(math.isfinite, state)):
        raise InputError(f"the state at {epoch} is not finite; correct it")
    # In these messages a final Z only ends the text; TIME_SYSTEM gives the scale.
    tdb = parse_epoch(f"{epoch.removesuffix('Z')} {scale}")
    return GivenState(tdb, state, metadata.center_name, metadata.ref_frame)


def _from_ephemeris(message: Any, epoch: float | None) -> GivenState:
    found = None
    for segment in message.segments:
        metadata, data = segment.metadata, segment.data
        for when, values in zip(data.state_vector_epochs, data.state_vector_numpy, strict=True):
            given = _given(metadata, when, values)
            if epoch is None:
                return given
            if given.epoch_tdb > epoch + 1e-3:
                break
            found = given
    if found is None:
        until = "" if epoch is None else f" at or before {format_epoch(epoch)}; give a later epoch"
        raise InputError(f"it has no state{until}")
    return found


def _tidy(text: str) -> str:
    """KVN as the standard spells it, with each line kept in place for error messages."""
    lines, seen, in_covariance = [], set(), False
    is_opm = "CCSDS_OPM_VERS" in text.upper()
    for number, raw in enumerate(text.upper().split("\n"), 1):
        line = re.sub(r"(\d{4}-[\d-]{3,5}) (\d\d:)", r"\1T\2", " ".join(raw.split()))
        key, equals, value = (part.strip() for part in line.partition("="))
        in_covariance |= line == "COVARIANCE_START"
        if in_covariance or line.startswith("COMMENT"):  # neither is needed
            line, in_covariance = "", in_covariance and line != "COVARIANCE_STOP"
        elif equals and key in _STATE_KEYS:
            line = f"{key} = {_in_km(key, value, number)!r}"
        elif equals:
            line = f"{key} = " + re.sub(r"\s*\[.*\]$", "", value)
        if line and is_opm and key in _ONCE:
            if key in seen:
                raise InputError(f"line {number} gives {key} a second time; keep one")
            seen.add(key)
        lines.append(line)
    if is_opm and (missing := [key for key in _ONCE if key not in seen]):
        keys = {line.partition(" =")[0] for line in lines} - seen
        hint = suggestion(missing[0], keys).replace("did you mean", "is it misspelt as")
        raise InputError(f"{missing[0]} is missing{hint}; add it")
    return "\n".join(lines) + "\n"


def _in_km(key: str, value: str, line: int) -> float:
    usual = "km/s" if key.endswith("DOT") else "km"
    match = re.fullmatch(
        r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[ED][+-]?\d\d?)?)\s*(?:\[\s*(\S+)\s*\])?", value
    )
    unit = (match[2] or usual).lower() if match else ""
    if not match or unit not in (usual, usual[1:]):
        raise InputError(
            f"line {line}: {key} is '{value[:40]}'; give a number with a decimal point, in "
            f"[{usual}] or [{usual[1:]}]"
        )
    return float(match[1].replace("D", "E")) * _UNITS[unit]
