"""`bc-ground plot`."""

from typing import Annotated, Literal

import typer

from ground.cli import _options as options
from ground.cli._outputs import save_picture
from ground.shared import terminal

commands = typer.Typer()
_plot = terminal.application(
    "Draw sets, orbits and corridors; axes are in target radii or km.\n\n"
    "Example: bc-ground plot set db -o c6.png"
)
commands.add_typer(_plot, name="plot")

_Gradient = Annotated[bool, typer.Option("--gradient", help="Add gravity-gradient streamlines.")]


@_plot.command("set")
def one_set(
    folder: options.Folder,
    output: options.Picture,
    orbit_set: options.SetName = "capture",
    colour: Annotated[
        Literal["regularity", "class"], typer.Option("--colour", "--color")
    ] = "regularity",
    gradient: _Gradient = False,
    epoch_index: options.EpochIndex = 0,
) -> None:
    """A stable or capture set in its orbital plane, in target radii.

    Example: bc-ground plot set db --set C1 --gradient -o c1.png
    """
    from ground.plots import plot_set

    save_picture(
        plot_set(folder, orbit_set, epoch_index=epoch_index, colour=colour, gradient=gradient),
        output,
    )


@_plot.command()
def classes(
    folder: options.Folder,
    output: options.Picture,
    gradient: _Gradient = False,
    epoch_index: options.EpochIndex = 0,
) -> None:
    """The whole grid, in target radii, coloured by how each orbit ends.

    Example: bc-ground plot classes db -o classes.png
    """
    from ground.plots import plot_set

    save_picture(plot_set(folder, None, epoch_index=epoch_index, gradient=gradient), output)


@_plot.command()
def regularity(
    folder: options.Folder,
    output: options.Picture,
    orbit_set: options.SetName = "capture",
    epoch_index: options.EpochIndex = 0,
) -> None:
    """Regularity S, in time units, against periapsis radius in target radii.

    Example: bc-ground plot regularity db -o s.png
    """
    from ground.plots import plot_regularity

    save_picture(plot_regularity(folder, orbit_set, epoch_index=epoch_index), output)


@_plot.command()
def ratio(folder: options.Folder, output: options.Picture) -> None:
    """Capture ratio, in percent, against epoch in days.

    Example: bc-ground plot ratio year -o ratio.png
    """
    from ground.plots import plot_capture_ratio

    save_picture(plot_capture_ratio(folder), output)


@_plot.command()
def corridor(
    folder: options.Folder,
    output: options.Picture,
    lead_days: Annotated[float | None, typer.Option(help="Default: the study's longest.")] = None,
    epoch_index: options.EpochIndex = 0,
) -> None:
    """The captures flown backward around the primary, in km.

    Example: bc-ground plot corridor db --lead-days 600 -o corridor.png
    """
    from ground.plots import plot_corridor

    save_picture(plot_corridor(folder, epoch_index=epoch_index, lead_days=lead_days), output)


@_plot.command()
def orbit(
    study: options.StudyName,
    rp: options.Rp,
    argp: options.Argp,
    output: options.Picture,
    epoch: terminal.EpochText = None,
    ecc: terminal.Ecc = None,
    inc: terminal.Inc = None,
    raan: terminal.Raan = None,
    revs: terminal.Revs = None,
) -> None:
    """One orbit in inertial and rotating frames, with its distance and energy.

    Example: bc-ground plot orbit mars --rp 7980.6 --argp 288 -o orbit.png
    """
    from ground.plots import plot_orbit
    from ground.study import Orbit, load_study

    settings = load_study(study, epoch=epoch, ecc=ecc, inc=inc, raan=raan, revs=revs)
    save_picture(plot_orbit(Orbit(settings, rp, argp)), output)
