"""Which asteroids can be brought to a libration-point orbit of the Earth (after Tyler 2022)."""

from typing import TYPE_CHECKING

from ground.shared.lazy import lazy_exports

if TYPE_CHECKING:
    from ground.retrieval._catalogue import Asteroid, read_catalogue
    from ground.retrieval._retrieve import Retrieval, retrieve
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "ground.retrieval._catalogue": ["Asteroid", "read_catalogue"],
            "ground.retrieval._retrieve": ["Retrieval", "retrieve"],
        },
    )

__all__ = ["Asteroid", "Retrieval", "read_catalogue", "retrieve"]
