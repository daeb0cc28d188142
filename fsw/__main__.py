"""Run the flight software as a process: framed packets on stdin, the replies on stdout.

An empty frame ends the replies to each packet.
"""

import sys

from fsw.executive import FlightComputer
from fsw.formats.frames import frame, read_frames


def main() -> None:
    computer = FlightComputer()
    for packet in read_frames(sys.stdin.buffer):
        sys.stdout.buffer.write(frame([*computer.receive(packet), b""]))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
