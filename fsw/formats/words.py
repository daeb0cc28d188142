"""The words that events carry. They are part of the interface, whatever the code calls things."""

import enum


class PhaseName(enum.StrEnum):
    """Of `PHASE_CHANGED`."""

    START = "start"
    WATCH = "watch"
    SEARCH = "search"
    CRUISE = "cruise"
    APPROACH = "approach"
    AVOID = "avoid"
    COAST = "coast"
    ORBIT = "orbit"
    PARK = "park"
    DESCEND = "descend"


class Reason(enum.StrEnum):
    """Why a computation stopped, or a plan, a search or a command came to nothing.

    An acknowledgement may refuse any packet as an unknown command, of the wrong version or length,
    out of range, repeated or stale. Beyond those:

    - `Tick`: time in doubt.
    - `TablePart`: part out of order, or table oversized. `ActivateTable`: any of the table's.
    - `Transfer`: plan outside the table, or too late.
    - `SetTarget`: plan outside the table, or the periapsis has passed.
    - `Descent`: no equator, with no table, or with an inclination and a table that has no pole.
    - `Propellant`: no vehicle.
    - `Goal`: superseded, too near the encounter, the periapsis has passed, or why its search
      failed.
    """

    BAD_ARGUMENT = "bad argument"
    OUT_OF_TABLE = "out of table"
    OVER_BUDGET = "over budget"
    NOT_FINITE = "not finite"
    SINGULAR = "singular"

    NO_SEED = "no seed"
    SEED_NOT_CAPTURED = "seed not captured"
    LOST = "lost"
    TOO_THIN = "too thin"

    BEYOND_THRUST = "beyond thrust"
    BEYOND_PROPELLANT = "beyond propellant"
    TOO_LATE = "too late"
    NOT_CONVERGED = "not converged"
    NOT_CAPTURED = "not captured"
    NO_RESERVE = "no reserve"
    LINGERS = "lingers"
    COPY_MISSES = "copy misses"
    """In older logs only."""
    COPY_IMPACTS = "copy impacts"

    COAST_MISSES = "the coast misses"
    BURNS_INHIBITED = "burns inhibited"
    PLAN_OUTSIDE_TABLE = "plan outside the table"
    PLAN_TOO_LATE = "plan comes too late"
    ENCOUNTER_NEAR = "too near the encounter"
    PERIAPSIS_PASSED = "the periapsis has passed"

    UNKNOWN_COMMAND = "unknown command"
    WRONG_VERSION = "wrong interface version"
    WRONG_LENGTH = "wrong length"
    OUT_OF_RANGE = "argument out of range"
    REPEATED = "repeated"
    STALE = "stale"
    TIME_IN_DOUBT = "time in doubt"
    SUPERSEDED = "superseded"
    NO_EQUATOR = "no equator in the table"
    NO_VEHICLE = "no vehicle"
    PART_OUT_OF_ORDER = "part out of order"

    TABLE_TRUNCATED = "table truncated"
    TABLE_OVERSIZED = "table oversized"
    TABLE_CORRUPT = "table corrupt"
    TABLE_WRONG_VERSION = "table wrong version"
    TABLE_NOT_FINITE = "table not finite"
    TABLE_INCONSISTENT = "table inconsistent"
