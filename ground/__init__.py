"""The ground segment: search for captures, keep them in a database, and make uplink tables.

The public API is the names below and the sub-packages `plots`, `boundaries`, `three_body` and
`gravity`; docs/api.md has examples. The other sub-packages are internal.
"""

from typing import TYPE_CHECKING

from ground.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from ground.astro import format_epoch, parse_epoch
    from ground.database import Database, build, query
    from ground.errors import InputError, InputWarning
    from ground.exchange import export_trajectory, read_state
    from ground.study import Classification, Orbit, Study, classify, load_study
    from ground.uplink import make_uplink
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "ground.astro": ["format_epoch", "parse_epoch"],
            "ground.database": ["Database", "build", "query"],
            "ground.errors": ["InputError", "InputWarning"],
            "ground.exchange": ["export_trajectory", "read_state"],
            "ground.study": ["Classification", "Orbit", "Study", "classify", "load_study"],
            "ground.uplink": ["make_uplink"],
        },
    )

__all__ = [
    "Classification",
    "Database",
    "InputError",
    "InputWarning",
    "Orbit",
    "Study",
    "build",
    "classify",
    "export_trajectory",
    "format_epoch",
    "load_study",
    "make_uplink",
    "parse_epoch",
    "query",
    "read_state",
]
