"""Write a transfer's figures, burns, trajectory and pictures."""

import json
from pathlib import Path

from ground.exchange import OemForm, export_trajectory
from ground.shared.files import exclusive, remove, write_atomically, write_csv
from ground.transfer._shortfall import Shortfall
from ground.transfer._transfer import VERSION, Transfer

_OF_A_TRANSFER = ("thrust.csv", "transfer.oem", "transfer.png")
_BURN_COLUMNS = ("start_tdb", "duration_s", "x", "y", "z", "thrust_n", "mass_kg", "delta_v_km_s")


def write_transfer(
    result: Transfer | Shortfall, folder: Path | str, oem_form: OemForm = "ccsds"
) -> None:
    """Write transfer.json, the map and, if there is a transfer, its burns, OEM and picture.

    - transfer.json: `version` and `found`. Then the departure and arrival, `start_state`,
      `excess_velocity`, `launch`, `capture`, `flight_days`, `turns`, `delta_v_m_s`,
      `propellant_kg`, `final_mass_kg`, `thrust_share`, `margin_days` and the open-loop `miss_km`;
      or a `shortfall`, with `message`, `thrust_percent`, `propellant_kg` and `days`.
    - thrust.csv: a row a burn, each fixed in direction, with `start_tdb`, `duration_s`, `x`, `y`,
      `z`, `thrust_n`, `mass_kg` and `delta_v_km_s`.
    - transfer.oem and .png: those burns flown, to the periapsis.
    - map.csv and .png: `departure_tdb`, `arrival_tdb` and `delta_v_m_s`, from rough solutions at up
      to 7 by 8 dates.
    """
    from ground.plots import save_figure
    from ground.transfer._plots import plot_map, plot_transfer

    path = Path(folder)
    with exclusive(path):
        if isinstance(result, Transfer):
            rows = ((*burn[:2], *burn.direction, *burn[3:]) for burn in result.burns)
            write_csv(path / "thrust.csv", _BURN_COLUMNS, rows)
            times, states, breaks = trajectory = result.trajectory()
            target = result._route.system.target
            export_trajectory(
                path / "transfer.oem", target, times, states, breaks=breaks, oem_form=oem_form
            )
            save_figure(plot_transfer(result, trajectory), path / "transfer.png")
        else:
            for name in _OF_A_TRANSFER:
                remove(path / name)
        write_csv(path / "map.csv", ("departure_tdb", "arrival_tdb", "delta_v_m_s"), result.cells)
        save_figure(plot_map(result), path / "map.png")
        summary = {"version": VERSION} | result.as_json()
        write_atomically(path / "transfer.json", json.dumps(summary, indent=2) + "\n")
