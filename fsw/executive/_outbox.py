"""Collects what the flight software has to say until the packet being handled is done."""

from fsw.executive._memory import Memory
from fsw.formats.events import Event
from fsw.formats.messages import Output, Report
from fsw.formats.packets import Sender


class Outbox:
    def __init__(self, memory: Memory) -> None:
        self._memory, self._packets, self._sender = memory, list[bytes](), Sender()
        self._sender.counts = memory.sent

    def send(self, message: Output) -> None:
        self._packets.append(self._sender(message))

    def report(self, event: Event, *arguments: float | str) -> None:
        self.send(Report(self._memory.time or 0.0, event.number, event.pack(*arguments)))

    def drain(self) -> list[bytes]:
        packets, self._packets = self._packets, []
        return packets
