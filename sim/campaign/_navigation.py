"""The filter's errors and consistency over a campaign."""

from typing import Any

import numpy as np

from ground.astro import DAY
from sim.loop import PHASES, Flight

_BIN_DAYS = 20  # at Mars
_AT_GATE = ("error_km", "error_m_s", "sigma_km", "sigma_m_s")
COLUMNS = (*(f"nees_{phase}" for phase in PHASES), *(f"gate_{name}" for name in _AT_GATE))


def navigation_row(flight: Flight) -> dict[str, Any]:
    """`COLUMNS`, and `consistency`: pairs of days from periapsis and the mean NEES near them."""
    record, history = flight.navigation, []
    summary = record.summary()
    if record.periapsis is not None:
        width = _BIN_DAYS * record.leads.day
        first, last = ((record.times[[0, -1]] - record.periapsis) // width).tolist()
        edges = width * np.arange(first, last + 2)
        pairs = zip(
            (edges[:-1] + width / 2) / DAY, record.mean_squares(edges.tolist()), strict=True
        )
        history = [[round(day, 3), round(mean, 3)] for day, mean in pairs if mean is not None]
    values = [*summary["nees"].values(), *map((summary["at_gate"] or {}).get, _AT_GATE)]
    return dict(zip(COLUMNS, values, strict=True)) | {"consistency": history}


def summarise_navigation(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """The mean NEES of each phase, and root mean squares at the gate; None where no run has one."""

    def mean(column: str, power: int) -> float | None:
        values = [row[column] ** power for row in rows if row[column] is not None]
        return float(np.mean(values) ** (1 / power)) if values else None

    at_gate = {name: mean(f"gate_{name}", 2) for name in _AT_GATE}
    return {
        "nees": {phase: mean(f"nees_{phase}", 1) for phase in PHASES},
        "at_gate": None if None in at_gate.values() else at_gate,
    }
