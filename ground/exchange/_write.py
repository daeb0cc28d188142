"""Write a trajectory as CCSDS OEM, SPICE SPK or CSV."""

import datetime as dt
import tempfile
from collections.abc import Callable
from pathlib import Path

import ccsds_ndm
import numpy as np
import spiceypy

from ground._arrays import Floats
from ground.astro import Body, Kernels, format_epoch
from ground.errors import InputError
from ground.runtime.files import write_atomically

SPACECRAFT_CODE = -999
_NAME = "BALLISTIC CAPTURE"
_HERMITE_DEGREE = 7


def export_trajectory(path: Path | str, centre: Body, times: Floats, states: Floats) -> None:
    """Write J2000 states (km, km/s) about `centre`; the suffix gives the format.

    `.oem` is a CCSDS ephemeris message, `.bsp` an SPK for body -999, and `.csv` a table.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"cannot tell the format of {path}; end its name with .oem, .bsp or .csv")
    write_atomically(Path(path), _WRITERS[suffix](centre, times, states))


def _degree(times: Floats) -> int:
    return min(_HERMITE_DEGREE, 2 * len(times) - 1)


def _oem(centre: Body, times: Floats, states: Floats) -> bytes:
    epochs = [format_epoch(time, "TDB", 6).removesuffix(" TDB") for time in times.tolist()]
    metadata = ccsds_ndm.OemMetadata(
        *(_NAME, str(SPACECRAFT_CODE), epochs[0], epochs[-1], centre.name, "ICRF", "TDB"),
        interpolation="HERMITE",
        interpolation_degree=_degree(times),
    )
    data = ccsds_ndm.OemData.from_numpy(epochs, np.ascontiguousarray(states))
    header = ccsds_ndm.OdmHeader(
        f"{dt.datetime.now(dt.UTC):%Y-%m-%dT%H:%M:%S}", "ballistic-capture"
    )
    return str(ccsds_ndm.Oem(header, [ccsds_ndm.OemSegment(metadata, data)]).to_str("kvn")).encode()


def _spk(centre: Body, times: Floats, states: Floats) -> bytes:
    with tempfile.TemporaryDirectory() as folder, Kernels().loaded():
        path = Path(folder) / "orbit.bsp"
        handle = spiceypy.spkopn(str(path), _NAME, 0)
        spiceypy.spkw13(
            *(handle, SPACECRAFT_CODE, centre.code, "J2000", times[0], times[-1], _NAME),
            *(_degree(times), len(times), np.ascontiguousarray(states), times),
        )
        spiceypy.spkcls(handle)
        return path.read_bytes()


def _csv(_centre: Body, times: Floats, states: Floats) -> bytes:
    rows = (",".join(map(repr, row)) for row in np.column_stack([times, states]).tolist())
    return "\n".join(["epoch_tdb,x,y,z,vx,vy,vz", *rows, ""]).encode()


_WRITERS: dict[str, Callable[[Body, Floats, Floats], bytes]] = {
    ".oem": _oem,
    ".bsp": _spk,
    ".spk": _spk,
    ".csv": _csv,
}
