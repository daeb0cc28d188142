"""Which SPK files place a body, and over which spans of time."""

import math

from ground.astro import _spice as spice
from ground.astro._epochs import format_epoch
from ground.astro._kernels import Kernels, Span
from ground.errors import InputError

_LONGEST_CHAIN = 8
_PRINTABLE_SECONDS = 6e10  # the calendar starts at year 1


def is_placed(kernels: Kernels, code: int, span: Span | None = None) -> bool:
    """Whether the body is covered over all of `span` or, with none, at any time."""
    windows = _windows(kernels, code, _LONGEST_CHAIN)
    return any(span is None or (first <= span[0] and span[1] <= last) for first, last in windows)


def require_coverage(kernels: Kernels, code: int, span: Span) -> None:
    if not is_placed(kernels, code, span):
        needed = "at" if span[0] == span[1] else "from"
        legs = "" if span[0] == span[1] else ", backward leg included"
        raise InputError(
            f"{spice.name_of(code)} is needed {needed} {describe_span(span)}{legs}, but the "
            f"kernels cover {describe_coverage(kernels, code)}. Move the epoch, ask for fewer "
            "revolutions or add a kernel that covers the span"
        )


def serving(kernels: Kernels, code: int, span: Span) -> list[str]:
    """The names of the files from which SPICE takes the body within `span`."""
    names, covered = [], list[Span]()
    for file in reversed(kernels.files):
        own = [
            (max(s.start, span[0]), min(s.end, span[1])) for s in file.segments if s.body == code
        ]
        joined = _joined([*covered, *(piece for piece in own if piece[0] <= piece[1])])
        if joined != covered:
            names.append(file.path.name)
        covered = joined
    return names


def describe_coverage(kernels: Kernels, code: int) -> str:
    spans = "; ".join(map(describe_span, _windows(kernels, code, _LONGEST_CHAIN)[:6]))
    names = ", ".join(serving(kernels, code, (-math.inf, math.inf))[:6])
    return f"{spans or 'nothing'} (in {names})" if names else "nothing"


def describe_span(span: Span) -> str:
    times = (
        max(-_PRINTABLE_SECONDS, min(time, _PRINTABLE_SECONDS)) for time in dict.fromkeys(span)
    )
    digits = 10 if span[1] - span[0] > 3 * 86400 else 19
    return " to ".join(format_epoch(time, "TDB")[:digits] for time in times) + " TDB"


def _windows(kernels: Kernels, code: int, links_left: int) -> list[Span]:
    """When `code` can be placed: it needs a segment, and so does that segment's centre."""
    if code == 0 or links_left == 0:
        return [(-math.inf, math.inf)] if code == 0 else []
    segments = [s for file in kernels.files for s in file.segments if s.body == code]
    centres = {c: _windows(kernels, c, links_left - 1) for c in {s.centre for s in segments}}
    pieces = [
        (max(segment.start, first), min(segment.end, last))
        for segment in segments
        for first, last in centres[segment.centre]
    ]
    return _joined([piece for piece in pieces if piece[0] < piece[1]])


def _joined(pieces: list[Span]) -> list[Span]:
    joined: list[Span] = []
    for first, last in sorted(pieces):
        if joined and first <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return joined
