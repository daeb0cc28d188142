"""Write a trajectory as CCSDS OEM, SPICE SPK or CSV."""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

import numpy as np

from ground.astro import Body, EpochLike, as_tdb, hermite_spk
from ground.errors import InputError
from ground.exchange._csv import write_csv
from ground.exchange._oem_writer import DEGREE, FORMS, OemForm, write_oem
from ground.exchange._rows import SAME_INSTANT
from ground.shared.arrays import Floats
from ground.shared.files import write_atomically

SPACECRAFT_CODE = -999
_NAME = "BALLISTIC CAPTURE"


def export_trajectory(
    path: Path | str,
    centre: Body,
    times: Floats | Iterable[EpochLike],
    states: Floats,
    *,
    breaks: Iterable[EpochLike] = (),
    oem_form: OemForm = "ccsds",
) -> None:
    """Write J2000 states (km, km/s) about `centre`; the suffix gives the format.

    `.oem` is a CCSDS ephemeris message, `.bsp` an SPK for body -999, and `.csv` a table. A new
    segment starts at each of `breaks`, which are among `times`, so that no reader interpolates
    across the end of a burn. The "gmat" form of OEM is version 1.0 with Lagrange interpolation.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".oem", ".bsp", ".spk", ".csv"):
        raise InputError(f"cannot tell the format of {path}; end its name with .oem, .bsp or .csv")
    if oem_form not in FORMS:
        raise InputError(f"the OEM form is '{oem_form}'; use {' or '.join(FORMS)}")
    epochs, rows = np.array([as_tdb(time) for time in times]), np.asarray(states, dtype=float)
    if rows.shape != (len(epochs), 6) or not len(epochs):
        raise InputError("give at least one epoch, and six numbers for each")
    if suffix == ".csv":
        write_atomically(Path(path), write_csv(epochs, rows))
        return
    arcs = _arcs(epochs, rows, [as_tdb(time) for time in breaks])
    if suffix == ".oem":
        data = write_oem(_NAME, SPACECRAFT_CODE, centre, arcs, oem_form)
    elif len(epochs) < 2 or not np.diff(arcs[0][0]).all():
        raise InputError("an SPK needs at least two epochs, all different")
    else:
        pieces = [(t, s, min(DEGREE, 2 * len(t) - 1)) for t, s in arcs]
        data = hermite_spk(SPACECRAFT_CODE, centre.code, _NAME, pieces)
    write_atomically(Path(path), data)


def _arcs(times: Floats, states: Floats, breaks: list[float]) -> list[tuple[Floats, Floats]]:
    order = np.argsort(times, kind="stable")
    times, states = times[order], states[order]
    inside = np.array([time for time in breaks if times[0] < time < times[-1]])
    rows = np.searchsorted(times, inside - SAME_INSTANT)
    if (np.abs(times[rows] - inside) > SAME_INSTANT).any():
        raise InputError("a break falls between two epochs; add the state at that instant")
    ends = [0, *sorted(set(rows.tolist()) - {0, len(times) - 1}), len(times) - 1]
    return [(times[first : last + 1], states[first : last + 1]) for first, last in pairwise(ends)]
