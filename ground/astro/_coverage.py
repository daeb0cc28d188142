"""Which spans of time the loaded SPK files cover."""

import math
from collections import defaultdict

import spiceypy

from ground.astro._bodies import Body
from ground.astro._epochs import format_epoch
from ground.astro._kernels import Kernels
from ground.errors import InputError

_Windows = list[tuple[float, float]]
_Segments = dict[int, list[tuple[int, float, float]]]
_LONGEST_CHAIN = 8
_PRINTABLE_SECONDS = 6e10  # the calendar starts at year 1


def require_coverage(kernels: Kernels, bodies: list[Body], start: float, end: float) -> None:
    """Refuse unless every body is covered from `start` to `end` with no gap."""
    with kernels.loaded():
        segments = _segments(kernels)
    for body in bodies:
        windows = _windows(segments, body.code, _LONGEST_CHAIN)
        if not any(first <= start and end <= last for first, last in windows):
            available = "; ".join(_span(*window) for window in windows[:6]) or "nothing"
            raise InputError(
                f"{body.name} is needed from {_span(start, end)}, backward leg included, but the "
                f"kernels cover {available}. Move the epoch, ask for fewer revolutions or add a "
                "kernel that covers the span"
            )


def _span(start: float, end: float) -> str:
    times = (max(-_PRINTABLE_SECONDS, min(time, _PRINTABLE_SECONDS)) for time in (start, end))
    return " to ".join(format_epoch(time, "TDB")[:10] for time in times) + " TDB"


def _segments(kernels: Kernels) -> _Segments:
    segments: _Segments = defaultdict(list)
    for path in kernels.ephemeris_files():
        handle = spiceypy.dafopr(str(path))
        try:
            spiceypy.dafbfs(handle)
            while spiceypy.daffna():
                times, codes = spiceypy.dafus(spiceypy.dafgs(5), 2, 6)
                segments[int(codes[0])].append((int(codes[1]), float(times[0]), float(times[1])))
        finally:
            spiceypy.dafcls(handle)
    return segments


def _windows(segments: _Segments, code: int, links_left: int) -> _Windows:
    """When `code` can be placed: it needs a segment, and so does that segment's centre."""
    if code == 0 or links_left == 0:
        return [(-math.inf, math.inf)] if code == 0 else []
    centres = {c: _windows(segments, c, links_left - 1) for c in {s[0] for s in segments[code]}}
    pieces = sorted(
        (max(first, other_first), min(last, other_last))
        for centre, first, last in segments[code]
        for other_first, other_last in centres[centre]
        if max(first, other_first) < min(last, other_last)
    )
    joined: _Windows = []
    for first, last in pieces:
        if joined and first <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return joined
