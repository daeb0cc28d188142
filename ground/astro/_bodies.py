"""Turn the names in a study into the centres that the loaded ephemerides really have."""

from collections.abc import Sequence
from dataclasses import dataclass

from ground.astro import _spice as spice
from ground.astro._coverage import is_placed
from ground.astro._kernels import Kernels, Span
from ground.errors import InputError
from ground.inputs import suggestion

SUN, EARTH, MARS = 10, 399, 499
"""NAIF codes."""

_COMMON_NAMES = [
    "Sun",
    "Mercury",
    "Venus",
    "Earth",
    "Moon",
    "Mars",
    "Phobos",
    "Deimos",
    "Jupiter",
    "Io",
    "Europa",
    "Ganymede",
    "Callisto",
    "Saturn",
    "Titan",
    "Uranus",
    "Neptune",
    "Pluto",
]
_ALIASES = {"LUNA": "MOON", "SOLARSYSTEMBARYCENTER": "SSB"}  # GMAT's
_LIGHT_MOONS = {401, 402}  # Phobos and Deimos do not matter beside the barycentre of Mars


@dataclass(frozen=True)
class Body:
    """A point mass that SPICE can place."""

    name: str
    code: int
    """NAIF code of the centre used."""
    gm: float
    """km³/s²; for a barycentre, that of the whole system."""
    radius: float | None
    """Equatorial radius, km, if the kernels give one."""

    @property
    def surface_code(self) -> int:
        """The NAIF code under which its shape and orientation are listed."""
        return _planet(self.code)

    @property
    def common_name(self) -> str:
        return self.name.removesuffix(" BARYCENTER").title()


def body_code(name: str | int) -> int:
    """The NAIF code of a name or number, in any letter case."""
    spelt = " ".join(str(name).upper().replace("_", " ").split()).replace("CENTRE", "CENTER")
    code = spice.code_of(_ALIASES.get(spelt, spelt))
    if code is None:
        raise InputError(
            f"unknown body '{name}'{suggestion(spelt, _COMMON_NAMES)}; give a NAIF name or code"
        )
    return code


def resolve_bodies(
    names: Sequence[str | int], kernels: Kernels, span: Span | None = None
) -> list[Body]:
    """The target (first) and the bodies around it.

    A planet stands for its barycentre unless its own centre matters, and is in the kernels over
    all of `span`. It matters if it is the target, or one of its moons is listed too.
    """
    with kernels.in_use():
        codes = [body_code(name) for name in names]
        moons = [code for code in codes if code > 100 and not is_planet_centre(code)]
        for index, code in enumerate(codes):
            if is_planet_centre(code):
                own = {moon for moon in moons if _system(moon) == _system(code)}
                # Beside a heavy moon the barycentre will not do, however short the coverage.
                covered = is_placed(kernels, code, None if own - _LIGHT_MOONS else span)
                if not covered or (index > 0 and not own):
                    codes[index] = _system(code)
            elif code == 0 or not is_placed(kernels, code):
                mean = ', or set moon_ephemeris = "mean"' * (code in _LIGHT_MOONS)
                raise InputError(
                    f"no kernel gives the position of {names[index]}; DE440 has only the Sun, the "
                    f"planets and the Moon, so add NAIF's SPK for it to `kernels`{mean}"
                )
        _refuse_double_counting(names, codes)
        return [body_of(code) for code in codes]


def is_planet_centre(code: int) -> bool:
    return 100 < code < 1000 and code % 100 == 99


def _system(code: int) -> int:
    return code // 100 if 100 < code < 1000 else code


def _planet(code: int) -> int:
    return 100 * code + 99 if 1 <= code <= 9 else code


def _refuse_double_counting(names: Sequence[str | int], codes: list[int]) -> None:
    for later, code in enumerate(codes):
        for earlier, other in enumerate(codes[:later]):
            light = bool({code, other} & _LIGHT_MOONS)
            if code == other or (not light and (code == _system(other) or other == _system(code))):
                raise InputError(
                    f"{names[earlier]} and {names[later]} count the same mass twice; list each "
                    "body once, and not beside the barycentre of its own system"
                )


def body_of(code: int) -> Body:
    name, gm = spice.name_of(code), spice.numbers(f"BODY{code}_GM")
    if not gm:
        raise InputError(f"no kernel gives the GM of {name}; add one that sets BODY{code}_GM")
    if len(gm) > 1 or not gm[0] >= 0:
        raise InputError(
            f"the kernels set BODY{code}_GM to {gm[:3]}; give one positive value, with ="
        )
    radii = spice.numbers(f"BODY{_planet(code)}_RADII")
    return Body(name, code, gm[0], radii[0] if radii else None)
