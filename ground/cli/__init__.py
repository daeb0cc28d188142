"""`bc-ground`. Each command is a thin wrapper, and imports what it needs only when it runs."""

from ground.cli import (
    _boundaries,
    _databases,
    _orbits,
    _periodic,
    _pictures,
    _retrieval,
    _structures,
    _transfers,
)
from ground.shared import terminal

app = terminal.application(
    "Search for ballistic captures, keep them in a database and make uplink tables.\n\n"
    "Lengths are km, velocities km/s and angles degrees. Exit status: 0 done, 1 ran but the goal "
    "was not met, 2 bad input.\n\nExample: bc-ground build mars -o db",
    {
        "Make and read a database": "init build info verify query plot",
        "Prepare a flight": "state transfer uplink",
        "Look at one orbit": "classify export",
        "Analyses": "boundary ftle three-body retrieve structures",
    },
)
for _module in (
    _databases,
    _orbits,
    _transfers,
    _pictures,
    _boundaries,
    _periodic,
    _retrieval,
    _structures,
):
    app.add_typer(_module.commands)


def main() -> None:
    terminal.run(app)
