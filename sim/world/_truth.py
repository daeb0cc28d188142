"""Which models make up the real world of a flight."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from inspect import signature

from ground.errors import InputError
from sim.world._basilisk import basilisk, require_basilisk
from sim.world._built_in import BuiltIn, WithForces
from sim.world._interface import CameraModel, FixModel, Force, Propagator, Setup, ThrusterModel

BUILT_IN = "built-in"


@dataclass(frozen=True)
class Truth:
    """The built-in truth, with any of its parts replaced. docs/extending.md has examples.

    Each part but `forces` is a class or a function that is given a `Setup`, anew for each flight,
    and returns the model. The scenario's faults act on any of them.
    """

    name: str
    """Results carry it, and a campaign resumes only under the same one."""
    _: KW_ONLY
    propagator: Callable[[Setup], Propagator] | None = None
    """Where a flight parks, a second one is made for the coast from its first periapsis."""
    forces: Sequence[Force] = ()
    """Added to the built-in propagator's. The time, the state and the mass in kg give km/s²."""
    thruster: Callable[[Setup], ThrusterModel] | None = None
    """A `Thrust` and the Sun's distance in km give a force in N and a specific impulse in s."""
    fixes: Callable[[Setup], FixModel] | None = None
    """The time and the true state give the measured state, or None."""
    camera: Callable[[Setup], CameraModel] | None = None
    """The time, a beacon's NAIF code and its apparent direction give the measured one, or None."""

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip()):
            raise InputError("a truth needs a name, for its results to carry; give that first")
        if not isinstance(self.forces, Sequence):
            raise InputError("`forces` is a list of functions; write forces=[force]")
        if self.propagator is not None and self.forces:
            raise InputError("`forces` are for the built-in propagator; add them to your own")
        for force in self.forces:
            if not _takes(force, 3):
                raise InputError(f"the force {force!r} must take a time, a state and a mass")
        for name in ("propagator", "thruster", "fixes", "camera"):
            if (part := getattr(self, name)) is not None and not _takes(part, 1):
                raise InputError(
                    f"`{name}` is made anew for each flight; give a class or a function that takes "
                    "a `sim.Setup` alone, and not an instance"
                )


def _takes(function: Callable[..., object], arguments: int) -> bool:
    try:
        signature(function).bind(*range(arguments))
    except TypeError:
        return False
    except ValueError:  # compiled code may not say
        return True
    return True


def propagator_of(truth: Truth) -> Callable[[Setup], Propagator]:
    return truth.propagator or (partial(WithForces, truth.forces) if truth.forces else BuiltIn)


OWN_TRUTH = Truth(BUILT_IN)
SHIPPED = {truth.name: truth for truth in (OWN_TRUTH, Truth("basilisk", propagator=basilisk))}


def as_truth(source: Truth | str) -> Truth:
    """A user's own, or a shipped one by name."""
    if isinstance(source, Truth):
        if SHIPPED.get(source.name, source) != source:
            raise InputError(f"a shipped truth is named {source.name!r}; give yours another name")
        return source
    if not isinstance(source, str) or source not in SHIPPED:
        raise InputError(
            f"there is no truth {source!r}; name {' or '.join(SHIPPED)}, or from Python give a "
            "`sim.Truth`"
        )
    if SHIPPED[source].propagator is basilisk:
        require_basilisk()  # now, and not after the planning
    return SHIPPED[source]
