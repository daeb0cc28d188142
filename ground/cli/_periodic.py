"""The commands of `bc-ground three-body` for periodic orbits and their manifolds."""

from typing import Annotated, Literal

import typer

from ground.cli import _options as options
from ground.cli._outputs import save_columns, save_picture
from ground.cli._three_body import Jacobi, Points, System, Years, group, level_of, problem_of
from ground.shared import terminal

commands = typer.Typer()
commands.add_typer(group, name="three-body")

_Kind = Annotated[
    Literal["halo", "lyapunov", "vertical"],
    typer.Option("--family", case_sensitive=False, help="lyapunov is the planar family."),
]
_Point = Annotated[Literal["L1", "L2"], typer.Option(case_sensitive=False, help="To go round.")]
_South = Annotated[bool, typer.Option("--south", help="The southern halos.")]
_PHASES = 360


@group.command()
def periodic(
    system: System,
    kind: _Kind,
    point: _Point,
    jacobi: Jacobi,
    south: _South = False,
    output: options.OptionalPicture = None,
    csv: options.Csv = None,
    json: terminal.Json = False,
) -> None:
    """One periodic orbit, from its Jacobi constant; the picture and the CSV show its manifolds.

    The frame is barycentric and rotating, in orbit radii, and the planet's year is 2 pi.

    Example: bc-ground three-body periodic sun-earth --family halo --point L2 --jacobi 3.0007
    """
    import numpy as np

    from ground import three_body
    from ground.exchange import STATE_COLUMNS

    problem = problem_of(system)
    orbit = three_body.periodic_orbit(problem, kind, point, level_of(problem, jacobi), south)
    record = orbit.as_json()
    terminal.print_record({k: v for k, v in record.items() if json or k != "monodromy"}, json)
    if csv is not None:
        halves = np.array([(True, True), (True, False), (False, True), (False, False)])
        phases = np.arange(_PHASES) / _PHASES
        tubes = [three_body.manifold(orbit, phases, *half) for half in halves.tolist()]
        ends = np.concatenate([tube.ends[0] for tube in tubes])
        columns = dict(zip(("stable", "outer"), np.repeat(halves, _PHASES, axis=0).T, strict=True))
        columns |= {"phase": np.tile(phases, 4), "time": np.array([tube.times for tube in tubes])}
        save_columns(columns | dict(zip(STATE_COLUMNS, ends.T, strict=True)), csv)
    if output is not None:
        save_picture(three_body.plot_manifolds(orbit), output)


@group.command()
def family(
    system: System,
    kind: _Kind,
    point: _Point,
    jacobi: Jacobi,
    count: Annotated[int, typer.Option(help="Orbits, evenly along the family.")] = 1000,
    south: _South = False,
    output: options.OptionalPicture = None,
    csv: options.Csv = None,
    json: terminal.Json = False,
) -> None:
    """A family of periodic orbits, from its smallest down to a Jacobi constant.

    Example: bc-ground three-body family sun-earth --family halo --point L2 --jacobi 3.00025
    """
    from ground import three_body
    from ground.exchange import STATE_COLUMNS

    problem = problem_of(system)
    lowest = level_of(problem, jacobi)
    orbits = three_body.Family.between(problem, kind, point, lowest, south=south).spread(count)
    columns = {"jacobi": orbits.jacobi, "period": orbits.periods, "stability": orbits.stability}
    ends = {name: column[[0, -1]].tolist() for name, column in columns.items()}
    terminal.print_record({"orbits": count} | ends, json)
    if csv is not None:
        save_columns(dict(zip(STATE_COLUMNS, orbits.states.T, strict=True)) | columns, csv)
    if output is not None:
        save_picture(three_body.plot_family(orbits), output)


@group.command()
def tubes(
    system: System,
    jacobi: Jacobi,
    extent: Annotated[float, typer.Option(help="Half the map's side, in Hill radii.")] = 3.0,
    points: Points = 200,
    years: Years = 2.0,
    output: options.OptionalPicture = None,
    json: terminal.Json = False,
) -> None:
    """Count the captures of a map that arrive inside the stable tubes of L1 and L2.

    Example: bc-ground three-body tubes sun-mars --jacobi C2-2e-5 -o tubes.png
    """
    from ground import three_body

    problem = problem_of(system)
    found = three_body.search_fixed_jacobi(
        problem, level_of(problem, jacobi), extent, points, years
    )
    cuts = three_body.arrival_tubes(found)
    terminal.print_record(three_body.count_arrivals(found, cuts), json)
    if output is not None:
        save_picture(three_body.plot_tubes(found, cuts), output)
