"""Run the flight software as a process: framed packets on stdin, the replies on stdout.

An empty frame ends the replies to each packet.
"""

import sys

from fsw.executive import FlightComputer
from fsw.formats.frames import frame, read_frames


def main() -> None:
    computer = FlightComputer()
    try:
        for packet in read_frames(sys.stdin.buffer):
            sys.stdout.buffer.write(frame([*computer.receive(packet), b""]))
            sys.stdout.buffer.flush()
    except EOFError as error:
        sys.exit(f"fsw: {error}; send each packet after its length, as a big-endian u32")


if __name__ == "__main__":
    main()
