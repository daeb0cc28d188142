"""A study says what to search; a system is the bodies and forces that it resolves to."""

from ground.study._orbit import Classification, Orbit, classify
from ground.study._plane import Plane
from ground.study._settings import (
    MOST_REVOLUTIONS,
    PRESETS,
    BodyName,
    Gravity,
    Study,
    as_study,
    load_study,
)
from ground.study._system import System

__all__ = [
    "MOST_REVOLUTIONS",
    "PRESETS",
    "BodyName",
    "Classification",
    "Gravity",
    "Orbit",
    "Plane",
    "Study",
    "System",
    "as_study",
    "classify",
    "load_study",
]
