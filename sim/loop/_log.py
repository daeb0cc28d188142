"""Read a log of packets, and replay it."""

import io
from pathlib import Path

from fsw.executive import FlightComputer
from fsw.formats.frames import LOG_MAGIC, read_frames
from ground.errors import InputError
from ground.inputs import read_start

_LARGEST_LOG = 256 << 20


def read_log(path: Path) -> list[bytes]:
    data = read_start(path, "packet log", _LARGEST_LOG + 1)
    if not data.startswith(LOG_MAGIC) or len(data) > _LARGEST_LOG:
        raise InputError(
            f"{path} is not a packet log of version {LOG_MAGIC[-1]} and at most "
            f"{_LARGEST_LOG >> 20} MiB; give one written by `bc-sim run`"
        )
    try:
        return list(read_frames(io.BytesIO(data[len(LOG_MAGIC) :])))
    except EOFError:
        raise InputError(f"{path} is cut short or damaged; run the scenario again") from None


def replay_log(inputs: Path | str, outputs: Path | str) -> int | None:
    """Feed a recorded input log to new flight software and compare with the recorded output.

    Returns the index of the first packet that differs, or None if all are identical.
    """
    packets, expected = read_log(Path(inputs)), read_log(Path(outputs))
    computer = FlightComputer()
    replies = [reply for packet in packets for reply in computer.receive(packet)]
    pairs = enumerate(zip([*replies, None], [*expected, None], strict=False))
    return next((index for index, (new, old) in pairs if new != old), None)
