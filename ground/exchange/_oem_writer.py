"""Write a CCSDS orbit ephemeris message in key-value notation."""

import datetime as dt
from typing import Literal, NamedTuple, TypeAlias

from ground.astro import Body, format_epoch
from ground.shared.arrays import Floats

OemForm: TypeAlias = Literal["ccsds", "gmat"]
DEGREE = 7


class _Form(NamedTuple):
    version: str
    frame: str
    scale: str
    interpolation: str
    values_a_row: int
    """That the interpolation takes, for each axis."""


FORMS = {
    "ccsds": _Form("3.0", "ICRF", "TDB", "HERMITE", 2),
    "gmat": _Form("1.0", "EME2000", "UTC", "LAGRANGE", 1),
}
# GMAT knows no barycentres of planets. These three are within a metre of the planet's centre.
_AT_THE_PLANET = (1, 2, 4)


def write_oem(
    name: str, code: int, centre: Body, arcs: list[tuple[Floats, Floats]], form: OemForm
) -> bytes:
    style, centre_name = FORMS[form], centre.name
    if form == "gmat":
        centre_name = centre.common_name if centre.code in _AT_THE_PLANET else centre.name.title()
    lines = [
        f"CCSDS_OEM_VERS = {style.version}",
        f"CREATION_DATE = {dt.datetime.now(dt.UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = ballistic-capture",
    ]
    for times, states in arcs:
        epochs = [format_epoch(time, style.scale, 6).split()[0] for time in times.tolist()]
        lines += [
            "",
            "META_START",
            f"OBJECT_NAME = {name}",
            f"OBJECT_ID = {code}",
            f"CENTER_NAME = {centre_name}",
            f"REF_FRAME = {style.frame}",
            f"TIME_SYSTEM = {style.scale}",
            f"START_TIME = {epochs[0]}",
            f"USEABLE_START_TIME = {epochs[0]}",
            f"USEABLE_STOP_TIME = {epochs[-1]}",
            f"STOP_TIME = {epochs[-1]}",
            f"INTERPOLATION = {style.interpolation}",
            f"INTERPOLATION_DEGREE = {max(min(DEGREE, style.values_a_row * len(times) - 1), 1)}",
            "META_STOP",
            "",
        ]
        # The standard allows 16 digits.
        rows = (" ".join(f"{value:.15e}" for value in state) for state in states.tolist())
        lines += map(" ".join, zip(epochs, rows, strict=True))
    return "\n".join([*lines, ""]).encode()
