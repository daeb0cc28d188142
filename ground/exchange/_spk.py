"""A spacecraft's SPK."""

from pathlib import Path

from ground.astro import Spk, body_code, body_name, describe_span, format_epoch
from ground.errors import InputError
from ground.exchange._given import GivenState
from ground.exchange._rows import SAME_INSTANT


def read_spk(path: Path, epoch: float | None, body: str | int | None) -> GivenState:
    """The state at `epoch` itself, or at the start of the coverage."""
    spk = Spk(path)
    code = _choose_body(sorted({segment.body for segment in spk.segments}), body)
    segments = [segment for segment in reversed(spk.segments) if segment.body == code]
    wanted = min(segment.start for segment in segments) if epoch is None else epoch
    for slack in (0.0, SAME_INSTANT):
        for segment in segments:
            time = min(max(wanted, segment.start), segment.end)
            if abs(time - wanted) <= slack:
                state = tuple(spk.state(segment, time).tolist())
                return GivenState(time, state, body_name(segment.centre), "J2000")
    span = min(s.start for s in segments), max(s.end for s in segments)
    gap = ", which falls in a gap" if span[0] < wanted < span[1] else ""
    raise InputError(
        f"it covers body {code} from {describe_span(span)} and not at "
        f"{format_epoch(wanted, 'TDB')}{gap}; give an epoch that it covers"
    )


def _choose_body(codes: list[int], body: str | int | None) -> int:
    if body is None:
        choices = [code for code in codes if code < 0] or codes  # spacecraft have negative codes
    else:
        choices = [code for code in codes if code == body_code(body)]
    if len(choices) != 1:
        held = ", ".join(map(str, codes[:20])) or "none"
        raise InputError(
            f"it holds the bodies {held}; name the spacecraft's with --body or `start.body`"
        )
    return choices[0]
