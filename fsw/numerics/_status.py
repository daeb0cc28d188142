"""Status codes of the C kernels, as an exception."""

import enum

from fsw._c_kernels import lib


class Status(enum.Enum):
    BAD_ARGUMENT = lib.BC_BAD_ARGUMENT
    OUT_OF_TABLE = lib.BC_OUT_OF_TABLE
    OVER_BUDGET = lib.BC_OVER_BUDGET
    NOT_FINITE = lib.BC_NOT_FINITE
    SINGULAR = lib.BC_SINGULAR


class NumericsError(ArithmeticError):
    """A kernel could not give an answer; `status` says why."""

    def __init__(self, status: Status, detail: str = "") -> None:
        super().__init__(status.name.lower().replace("_", " ") + detail)
        self.status = status


def check(code: int) -> None:
    if code != lib.BC_OK:
        raise NumericsError(Status(code))
