"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from ground.shared.terminal import check_picture

StudyName = Annotated[
    str,
    typer.Argument(metavar="STUDY", help="mars, mars-year, mercury, earth, moon, or a TOML file."),
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A database.")]
_PICTURE = typer.Option(
    "--output", "-o", metavar="FILE", help="A .png, .pdf or .svg file.", callback=check_picture
)
Picture = Annotated[Path, _PICTURE]
OptionalPicture = Annotated[Path | None, _PICTURE]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write every point as CSV.")]
Rp = Annotated[float, typer.Option(metavar="KM", help="Periapsis radius, from the centre.")]
Argp = Annotated[float, typer.Option(metavar="DEG", help="Argument of periapsis.")]
SetName = Annotated[
    str,
    typer.Option(
        "--set", metavar="SET", help="Such as C6, C1, W6, X-1, K1, M1, E1 (escape) or I1 (impact)."
    ),
]
EpochIndex = Annotated[int, typer.Option(help="Which of the database's epochs, from 0.")]
EphemerisName = Annotated[
    str | None, typer.Option(metavar="NAME", help="spice, elliptic or circular.")
]
GravityDegree = Annotated[
    int | None, typer.Option(metavar="N", help="Degree of the gravity field; 0 for none.")
]
GravityFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A PDS SHA, ICGEM or GMAT gravity file.")
]


def gravity(degree: int | None, file: Path | None) -> dict[str, object]:
    return {"degree": degree, "file": file and file.absolute()}


def describe_sources(sources: dict[str, list[str]] | None) -> str:
    """A line for each kernel, with the bodies that it places."""
    served: dict[str, list[str]] = {}
    for body, kernels in (sources or {}).items():
        served.setdefault(" and ".join(kernels), []).append(body)
    return "".join(f"From {name}: {', '.join(bodies)}\n" for name, bodies in served.items())
