"""Packets on a byte stream. Each has a length before it, so a damaged one cannot hide the next."""

from collections.abc import Iterable, Iterator
from typing import IO

LOG_MAGIC = b"BCLOG\x00\x00\x01"
"""Starts a recorded log; the last byte is the format version."""

_LONGEST_FRAME = 65_542  # the longest space packet


def frame(packets: Iterable[bytes]) -> bytes:
    return b"".join(len(packet).to_bytes(4, "big") + packet for packet in packets)


def read_frames(stream: IO[bytes]) -> Iterator[bytes]:
    """Packets until the stream ends. EOFError if it ends inside one, or a length is absurd."""
    while prefix := stream.read(4):
        length = int.from_bytes(prefix, "big")
        packet = stream.read(length) if length <= _LONGEST_FRAME else b""
        if len(prefix) < 4 or len(packet) != length:
            raise EOFError("the stream is cut short or damaged")
        yield packet
