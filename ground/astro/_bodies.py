"""Turn the names in a study into the centres that the loaded ephemerides really have."""

from collections.abc import Sequence
from dataclasses import dataclass

import spiceypy
from spiceypy.utils.exceptions import NotFoundError

from ground.astro._kernels import Kernels
from ground.errors import InputError
from ground.inputs import suggestion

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
    try:
        return int(spiceypy.bods2c(spelt or "?"))
    except NotFoundError:
        raise InputError(
            f"unknown body '{name}'{suggestion(spelt, _COMMON_NAMES)}; give a NAIF name or code"
        ) from None


def resolve_bodies(names: Sequence[str | int], kernels: Kernels) -> list[Body]:
    """The target (first) and the bodies around it.

    A planet stands for its barycentre unless its own centre is in the kernels and matters: it is
    the target, or one of its moons is listed too.
    """
    with kernels.loaded():
        codes = [body_code(name) for name in names]
        placed = {code for path in kernels.ephemeris_files() for code in spiceypy.spkobj(str(path))}
        systems_with_moons = {
            _system(code) for code in codes if code != _planet(_system(code)) and code > 100
        }
        for index, code in enumerate(codes):
            if code > 100 and code == _planet(_system(code)):
                if code not in placed or (index > 0 and _system(code) not in systems_with_moons):
                    codes[index] = _system(code)
            elif code not in placed:
                raise InputError(
                    f"no kernel gives the position of {names[index]}; DE440 has only the Sun, the "
                    "planets and the Moon, so add NAIF's SPK for it to `kernels`"
                )
        _refuse_double_counting(names, codes)
        return [_body(code) for code in codes]


def placed_centre(code: int, kernels: Kernels) -> Body:
    """A centre for states, which unlike a body may be the solar system's barycentre."""
    if code == 0:
        return Body("SOLAR SYSTEM BARYCENTER", 0, 0.0, None)
    return resolve_bodies([code], kernels)[0]


def _system(code: int) -> int:
    return code // 100 if 100 < code < 1000 else code


def _planet(code: int) -> int:
    return 100 * code + 99 if 1 <= code <= 9 else code


def _refuse_double_counting(names: Sequence[str | int], codes: list[int]) -> None:
    for later, code in enumerate(codes):
        for earlier, other in enumerate(codes[:later]):
            # Phobos and Deimos weigh too little to matter beside the barycentre of Mars.
            light = {code, other} in ({4, 401}, {4, 402})
            if code == other or (not light and (code == _system(other) or other == _system(code))):
                raise InputError(
                    f"{names[earlier]} and {names[later]} count the same mass twice; list each "
                    "body once, and not beside the barycentre of its own system"
                )


def _body(code: int) -> Body:
    try:
        name = str(spiceypy.bodc2n(code))
    except NotFoundError:
        name = str(code)
    if not spiceypy.bodfnd(code, "GM"):
        raise InputError(f"no kernel gives the GM of {name}; add one that sets BODY{code}_GM")
    has_shape = spiceypy.bodfnd(_planet(code), "RADII")
    radius = float(spiceypy.bodvcd(_planet(code), "RADII", 3)[1][0]) if has_shape else None
    return Body(name, code, float(spiceypy.bodvcd(code, "GM", 1)[1][0]), radius)
