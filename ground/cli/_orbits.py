"""Commands about one orbit."""

from pathlib import Path
from typing import Annotated

import typer

from ground.cli import _options as options
from ground.runtime import terminal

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
) -> None:
    """Write an orbit, both legs, as CCSDS OEM, SPICE SPK (body -999) or CSV. km and km/s.

    Example: bc-ground export mars --rp 7980.6 --argp 288 -o baseline.oem
    """
    from ground.exchange import export_trajectory
    from ground.study import Orbit, load_study

    orbit = Orbit(load_study(study, epoch=epoch, ecc=ecc, inc=inc, raan=raan, revs=revs), rp, argp)
    times, states = orbit.trajectory()
    export_trajectory(output, orbit.system.target, times, states)
    print(f"Wrote {output}: {len(times)} states about {orbit.system.target.name}")
