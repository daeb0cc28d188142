"""Carry packets to the flight software, in this process or in any other that speaks them."""

import math
import queue
import shlex
import struct
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO

from fsw.executive import FlightComputer
from fsw.formats import messages as m
from fsw.formats import packets
from fsw.formats.frames import frame, read_frames
from ground.errors import InputError

Link = Callable[[bytes], list[bytes]]

_MOST_REPLIES = 2000  # to one packet
_GRACE_S = 2.0


class LinkError(InputError):
    """The flight process failed. It carries the packets so far."""

    inputs: Sequence[bytes] = ()
    outputs: Sequence[bytes] = ()


@dataclass(frozen=True)
class FlightProcess:
    words: tuple[str, ...]
    timeout_s: float

    @classmethod
    def of(cls, command: str | Sequence[str] | None, timeout_s: float) -> "FlightProcess":
        """Text is split as a shell would, but no shell runs it. None is our own software."""
        if command is None:
            command = sys.executable, "-P", "-m", "fsw"  # -P keeps the working folder off the path
        try:
            words = tuple(shlex.split(command) if isinstance(command, str) else command)
        except ValueError as error:
            raise InputError(f"cannot read the flight command: {error}; check its quotes") from None
        if not words or not 0 < timeout_s <= 1e6:
            raise InputError("give a flight command, and a time-out from 0 to 1,000,000 seconds")
        return cls(words, timeout_s)


@contextmanager
def open_link(flight: FlightProcess | None) -> Iterator[Link]:
    if flight is None:
        yield FlightComputer().receive
        return
    try:
        process = subprocess.Popen(flight.words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(
            f"cannot start {flight.words[0]}: {cause}; check the flight command"
        ) from None
    assert process.stdin is not None
    try:
        yield _Conversation(process, flight.timeout_s)
    finally:
        with suppress(OSError):
            process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE_S)
        process.kill()
        process.wait()


class _Conversation:
    """A thread does the talking, since a read or a write may never return."""

    def __init__(self, process: "subprocess.Popen[bytes]", timeout_s: float) -> None:
        self._process, self._timeout_s, self._count = process, timeout_s, 0

    def __call__(self, packet: bytes) -> list[bytes]:
        self._count += 1
        answers: queue.SimpleQueue[list[bytes] | Exception] = queue.SimpleQueue()
        threading.Thread(target=self._talk, args=(packet, answers), daemon=True).start()
        try:
            answer = answers.get(timeout=self._timeout_s)
        except queue.Empty:
            self._process.kill()
            raise LinkError(
                f"the flight process did not answer packet {self._count} in {self._timeout_s:g} s; "
                "check that it flushes its replies, or raise --flight-timeout"
            ) from None
        if isinstance(answer, BrokenPipeError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE_S)
            status = self._process.returncode
            ended = "closed its output" if status is None else f"ended with status {status}"
            raise LinkError(
                f"the flight process {ended} at packet {self._count}; run it alone to see why"
            )
        if isinstance(answer, Exception):
            raise LinkError(
                f"the flight process answered packet {self._count} with rubbish ({answer}); its "
                "standard output must carry only framed packets, so send any text to stderr"
            )
        return answer

    def _talk(self, packet: bytes, answers: "queue.SimpleQueue[list[bytes] | Exception]") -> None:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        try:
            requests.write(frame([packet]))
            requests.flush()
            answers.put(_checked(packet, _until_empty(replies)))
        except (OSError, EOFError, ValueError, KeyError, struct.error) as error:
            answers.put(error)


def _until_empty(stream: IO[bytes]) -> list[bytes]:
    replies: list[bytes] = []
    for reply in read_frames(stream):
        if not reply:
            return replies
        if len(replies) == _MOST_REPLIES:
            raise ValueError(f"over {_MOST_REPLIES:,} packets in one answer")
        replies.append(reply)
    raise BrokenPipeError


def _checked(sent: bytes, replies: list[bytes]) -> list[bytes]:
    """Refuse what the world could not act on, or the report not show. Idle packets are dropped."""
    replies = [reply for reply in replies if not packets.is_idle(reply)]
    heard, tick = [packets.decode(reply)[0] for reply in replies], None
    with suppress(packets.PacketError):
        tick = packets.decode(sent)[0]
    rows = [message for message in heard if isinstance(message, m.Telemetry)]
    if [row.time for row in rows] != ([tick.time] if isinstance(tick, m.Tick) else []):
        raise ValueError("each tick needs one telemetry packet, of its own time")
    free = tick.time if isinstance(tick, m.Tick) else math.inf
    end = tick.time + tick.period if isinstance(tick, m.Tick) else -math.inf
    for message in heard:
        match message:
            case m.Report():
                message.arguments  # noqa: B018, it raises unless the event is known and whole
            case m.Telemetry():
                m.Mode(message.mode)
            case m.Thrust(start, duration, direction):
                if not (
                    free - 1e-3 <= start <= start + duration <= end + 1e-3
                    and 0.9 < math.hypot(*direction) < 1.1
                ):
                    raise ValueError(
                        "a burn out of order or outside its cycle, or with no direction"
                    )
                free = start + duration
            case m.Look(time, _):
                if not (isinstance(tick, m.Tick) and tick.time <= time <= end):
                    raise ValueError("a sighting outside its cycle")
            case m.Navigation():
                pass
            case _:
                raise ValueError(f"a {type(message).__name__} is a command, and no reply")
    return replies
