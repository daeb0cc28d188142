"""Count force evaluations, cap them, and run long jobs in slices."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Generic, TypeAlias, TypeVar

from fsw._c_kernels import ffi

_Result = TypeVar("_Result")

Sliced: TypeAlias = Generator[None, None, _Result]
"""A long computation that yields wherever it may be paused."""


class Budget:
    """The counter that the C force model increments, and refuses to take past its limit."""

    def __init__(self) -> None:
        self.counter = ffi.new("bc_budget *", {"limit": 2**64 - 1})

    @property
    def used(self) -> int:
        return int(self.counter.used)

    @property
    def exhausted(self) -> bool:
        return bool(self.counter.used >= self.counter.limit)

    @contextmanager
    def at_most(self, evaluations: int) -> Iterator[None]:
        """Cap the work of a block. Caps nest. The block must not yield: use `capped`."""
        outer = self.counter.limit
        self.counter.limit = min(outer, self.counter.used + max(evaluations, 0))
        try:
            yield
        finally:
            self.counter.limit = outer

    def capped(self, work: Sliced[_Result], evaluations: int) -> Sliced[_Result]:
        """Cap a sliced computation. What others spend between its slices does not count."""
        while True:
            before = self.used
            with self.at_most(evaluations):
                try:
                    next(work)
                except StopIteration as done:
                    result: _Result = done.value
                    return result
            evaluations -= self.used - before
            yield


class Job(Generic[_Result]):
    """A sliced computation in progress."""

    result: _Result

    def __init__(self, work: Sliced[_Result], budget: Budget) -> None:
        self._work, self._budget = work, budget
        self.done = False

    def run(self, evaluations: int) -> bool:
        """Go on until the first pause after `evaluations`. True once `result` is set."""
        stop = self._budget.used + evaluations
        while not self.done and self._budget.used < stop:
            try:
                next(self._work)
            except StopIteration as done:
                self.result, self.done = done.value, True
        return self.done


def finish(work: Sliced[_Result]) -> _Result:
    """Run a sliced computation to its end."""
    while True:
        try:
            next(work)
        except StopIteration as done:
            result: _Result = done.value
            return result
