"""Which asteroids can be brought to a libration-point orbit of the Earth (after Tyler 2022)."""

from ground.retrieval._catalogue import Asteroid, read_catalogue
from ground.retrieval._retrieve import Retrieval, retrieve

__all__ = ["Asteroid", "Retrieval", "read_catalogue", "retrieve"]
