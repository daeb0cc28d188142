"""A study says what to search; a system is the bodies and forces that it resolves to."""

from ground.study._orbit import Classification, Orbit, classify
from ground.study._settings import PRESETS, Study, load_study
from ground.study._system import System

__all__ = ["PRESETS", "Classification", "Orbit", "Study", "System", "classify", "load_study"]
