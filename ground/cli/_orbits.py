"""Commands about one orbit or one state."""

from pathlib import Path
from typing import Annotated

import typer

from ground.cli import _options as options
from ground.shared import terminal

commands = typer.Typer()


@commands.command()
def classify(
    study: options.StudyName,
    rp: options.Rp,
    argp: options.Argp,
    epoch: terminal.EpochText = None,
    ecc: terminal.Ecc = None,
    inc: terminal.Inc = None,
    raan: terminal.Raan = None,
    revs: terminal.Revs = None,
    ephemeris: options.EphemerisName = None,
    gravity_degree: options.GravityDegree = None,
    gravity_file: options.GravityFile = None,
    json: terminal.Json = False,
) -> None:
    """Fly one periapsis forward and backward, and say how each leg ends.

    Example: bc-ground classify mars --rp 7980.6 --argp 288
    """
    from ground import study as studies
    from ground.astro import format_epoch

    settings = studies.load_study(
        study, epoch=epoch, ecc=ecc, inc=inc, raan=raan, revs=revs, ephemeris=ephemeris,
        gravity=options.gravity(gravity_degree, gravity_file),
    )  # fmt: skip
    result = studies.classify(settings, rp, argp)
    if json:
        terminal.print_json(result.as_json())
        return
    print(f"{'Captured' if result.captured else 'Not captured'}, {format_epoch(result.epoch_tdb)}")
    print(f"backward         {result.backward} at {result.backward_days:.5f} days")
    print(f"forward          {result.forward} at {result.forward_days:.5f} days")
    if result.regularity_tu is not None:
        print(f"revolutions end  {', '.join(f'{d:.5f}' for d in result.revolution_days)} days")
        print(f"regularity       {result.regularity_tu:.2f} time units")
    print(f"lowest altitude  {result.lowest_altitude_km:.1f} km")
    print(f"state, J2000     {' '.join(f'{x:.12g}' for x in result.state)} km, km/s")
    if settings.kernels:
        print(options.describe_sources(result.sources), end="")


@commands.command()
def export(
    study: options.StudyName,
    rp: options.Rp,
    argp: options.Argp,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .oem, .bsp or .csv file.")
    ],
    epoch: terminal.EpochText = None,
    ecc: terminal.Ecc = None,
    inc: terminal.Inc = None,
    raan: terminal.Raan = None,
    revs: terminal.Revs = None,
    oem_form: terminal.OemForm = "ccsds",
) -> None:
    """Write an orbit, both legs, as CCSDS OEM, SPICE SPK (body -999) or CSV. km and km/s.

    Example: bc-ground export mars --rp 7980.6 --argp 288 -o baseline.oem
    """
    from ground.exchange import export_trajectory
    from ground.study import Orbit, load_study

    orbit = Orbit(load_study(study, epoch=epoch, ecc=ecc, inc=inc, raan=raan, revs=revs), rp, argp)
    times, states = orbit.trajectory()
    export_trajectory(output, orbit.system.target, times, states, oem_form=oem_form)
    print(f"Wrote {output}: {len(times)} states about {orbit.system.target.name}")


@commands.command()
def state(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="OPM, OEM, Horizons, STK, SPK, CSV or Parquet.")
    ],
    epoch: Annotated[
        str | None, typer.Option(metavar="EPOCH", help="Take the last state up to this.")
    ] = None,
    study: Annotated[
        str, typer.Option(metavar="STUDY", help="Whose target the state is to be about.")
    ] = "mars",
    body: Annotated[
        str | None, typer.Option(metavar="CODE", help="Which spacecraft of an SPK.")
    ] = None,
    json: terminal.Json = False,
) -> None:
    """Show the state that a flight would start from.

    It is about the study's target, in J2000, km and km/s.

    Example: bc-ground state departure.oem --epoch 2028-11-20
    """
    import math

    from ground.astro import format_epoch, parse_epoch
    from ground.errors import recorded_warnings
    from ground.exchange import read_state
    from ground.study import System, load_study

    with recorded_warnings() as warnings:
        given = read_state(file, None if epoch is None else parse_epoch(epoch), body=body)
        system = System(load_study(study))
        converted = given.about_target(system).tolist()
    if json:
        source = {"center": given.center, "frame": given.frame, "state": given.state}
        terminal.print_json(
            {
                "epoch_tdb": given.epoch_tdb,
                "epoch": format_epoch(given.epoch_tdb, decimals=3),
                "state": converted,
                "center": system.target.name,
                "given": {"format": given.format, **source},
                "warnings": warnings,
            }
        )
        return
    for title, values in (
        (f"{given.format}: about {given.center}, in {given.frame}", given.state),
        (f"As flown: about {system.target.name}, in J2000", converted),
    ):
        print(title)
        for name, vector, unit in (
            ("position", values[:3], "km"),
            ("velocity", values[3:], "km/s"),
        ):
            print(
                f"  {name}",
                *(f"{x:19.13g}" for x in vector),
                f"  size {math.hypot(*vector):.7g} {unit}",
            )
    print(f"Epoch {format_epoch(given.epoch_tdb, decimals=3)}, {given.epoch_tdb:.3f} s TDB")
