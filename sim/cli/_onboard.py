"""Commands that exercise the flight algorithms outside the loop."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ground.runtime import terminal

commands = typer.Typer()


@commands.command()
def family(
    revs: Annotated[int, typer.Option(help="Revolutions that make a capture.")] = 6,
    method: Annotated[
        Literal["adaptive", "linear"], typer.Option(help="linear is the published algorithm.")
    ] = "adaptive",
    step: Annotated[float, typer.Option(metavar="DAYS", help="Between members.")] = 5.0,
    span: Annotated[float, typer.Option(metavar="DAYS", help="To each side of the seed.")] = 360.0,
    rp: Annotated[float, typer.Option(metavar="KM", help="The seed's periapsis radius.")] = 7980.6,
    argp: Annotated[float, typer.Option(metavar="DEG", help="Its argument of periapsis.")] = 288.0,
    epoch: terminal.EpochText = None,
    ecc: terminal.Ecc = None,
    inc: terminal.Inc = None,
    raan: terminal.Raan = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A .png, .pdf or .svg file.", callback=terminal.check_picture
        ),
    ] = None,
    json: terminal.Json = False,
) -> None:
    """Move a Mars capture through epochs on board, and confirm each member on the ground.

    Angles are in the RTN frame. Exit 1 if the seed is not a capture.

    Example: bc-sim family --revs 1 --method linear --step 5 --span 150
    """
    from ground.astro import format_epoch
    from sim import generate_family

    result = generate_family(
        revs=revs, method=method, step_days=step, span_days=span, rp=rp, argp=argp, epoch=epoch,
        ecc=ecc, inc=inc, raan=raan,
    )  # fmt: skip
    if json:
        terminal.print_json(result.as_json())
    elif result.members:
        rows = ((format_epoch(m.epoch_tdb), f"{m.rp:.2f}", f"{m.argp:.4f}") for m in result.members)
        terminal.print_table(["epoch", "rp, km", "argp, deg"], rows)
        print(f"\n{len(result.members)} members over {result.span_days:g} days, all confirmed")
        for side, reason in result.stopped.items():
            print(f"{side}: {(reason or 'reached the span').replace('_', ' ')}")
    if not result.members:
        terminal.note(
            f"The seed is {' and '.join(result.seed_labels)}, not a capture; "
            "pick one with `bc-ground query`."
        )
        raise typer.Exit(terminal.GOAL_NOT_MET)
    if plot is not None:
        from ground.plots import save_figure
        from sim import plot_family

        save_figure(plot_family(result), plot)
        terminal.note(f"Wrote {plot}")


@commands.command()
def budget(json: terminal.Json = False) -> None:
    """Print the table's and workspace's bytes, worst-case counts, and times here in ms.

    Example: bc-sim budget
    """
    from sim import measure_budget

    result = measure_budget()
    if json:
        terminal.print_json(result)
        return
    print(
        f"Table for {result['table_days']} days: "
        f"{result['table_bytes']:,} of {result['table_limit_bytes']:,} bytes"
    )
    print(f"Workspace: {result['workspace_bytes']:,} of {result['workspace_limit_bytes']:,} bytes")
    print(f"One cycle: at most {result['cycle_worst_case']:,} force evaluations\n")
    terminal.print_table(
        ["operation, six revolutions", "worst case", "evaluations", "ms on this host"],
        (
            (
                r["name"],
                f"{r['worst_case']:,}",
                f"{r['evaluations']:,}",
                f"{1e3 * r['seconds']:.3f}",
            )
            for r in result["operations"]
        ),
    )
