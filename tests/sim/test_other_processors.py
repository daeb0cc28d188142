"""Flying against another process, and decoding a log with no code of ours."""

import io
import shlex
import sys

import pytest
import space_packet_parser

import sim
from fsw.formats import messages as m
from fsw.formats import packets
from fsw.formats.events import Event
from sim import cli
from sim.loop import read_log
from tests.support import invoke

SHORT = 'navigation = "optical"\ncycle_days = 3\n[start]\ndays_before = 120\nburn_m_s = [5, 0, 0]'
FAILING = """
import sys, time
from fsw import FlightComputer
from fsw.formats import messages as m, packets
from fsw.formats.frames import frame, read_frames

computer, write = FlightComputer(), sys.stdout.buffer.write
for count, packet in enumerate(read_frames(sys.stdin.buffer), 1):
    if count == 80:
        {}
    write(frame([*computer.receive(packet), b""]))
    sys.stdout.buffer.flush()
"""


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "s.toml").write_text(SHORT)
    return tmp_path / "s.toml"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("sys.exit(3)", "ended with status 3 at packet 80"),
        ("time.sleep(600)", "did not answer packet 80 in 3 s"),
        ("write(b'Welcome to the board')", "answered packet 80 with rubbish"),
        ("write(frame([packets.encode(m.Thrust(0, 1e9, (1, 0, 0)), 0)]))", "outside its cycle"),
        ("write(frame([packets.encode(m.Report(0, 999, b''), 0)]))", "rubbish"),
    ],
    ids=["dies", "hangs", "text", "wild burn", "unknown event"],
)
def test_a_process_that_fails_gives_a_message_and_the_log_so_far(scenario, capsys, fault, message):
    command, out = shlex.join([sys.executable, "-c", FAILING.format(fault)]), scenario.parent
    (out / "summary.json").write_text("of an earlier run")
    options = "--flight-command", command, "--flight-timeout", 3 if "sleep" in fault else 60
    status, _, err = invoke(cli, capsys, "run", scenario, "-o", out, *options)
    assert (status, message in err, "logs so far" in err) == (2, True, True)
    assert len(read_log(out / "packets-in.bclog")) == 80
    assert len(read_log(out / "packets-out.bclog")) > 5
    assert not (out / "summary.json").exists()


@pytest.mark.parametrize("command", ["no-such-program", "'unclosed", " "])
def test_a_command_that_cannot_start_is_refused(scenario, capsys, command):
    status, _, err = invoke(
        cli, capsys, "run", scenario, "-o", scenario.parent, "--flight-command", command
    )
    assert (status, "flight command" in err) == (2, True)


def test_space_packet_parser_decodes_both_logs_from_the_dictionary_alone(scenario, capsys):
    folder, seen = scenario.parent, set()
    sim.run_scenario(scenario, folder, flight_command=[sys.executable, "-m", "fsw"])
    invoke(cli, capsys, "dictionary", "-o", folder / "flight.xml")
    dictionary = space_packet_parser.load_xtce(folder / "flight.xml")
    every = [
        m.Report(0.0, e.number, e.pack(*("word" if t == "w" else 7 for t in e.types)))
        for e in Event
    ]
    logged = read_log(folder / "packets-in.bclog") + read_log(folder / "packets-out.bclog")
    stream = io.BytesIO(b"".join([*logged, *(packets.encode(report, 0) for report in every)]))
    for packet in space_packet_parser.ccsds_generator(stream):
        theirs, (ours, count) = dictionary.parse_bytes(packet), packets.decode(bytes(packet))
        name, values = type(ours).__name__, ours._asdict()
        if isinstance(ours, m.Report):
            name, values = theirs["Report_number"], ours.arguments
            assert name == ours.event.name
        elif isinstance(ours, m.Telemetry):
            values["mode"] = m.Mode(ours.mode).name
        for field, value in values.items():
            parts = (
                {f"_{k}": part for k, part in enumerate(value)}
                if isinstance(value, tuple)
                else {"": value}
            )
            for suffix, part in parts.items():
                read = theirs[f"{name}_{field}{suffix}"]
                assert (read.rstrip("\0") if isinstance(read, str) else read) == part
        assert (theirs["SRC_SEQ_CTR"], theirs["CRC"]) == (count, int.from_bytes(packet[-2:]))
        seen.add(type(ours))
    assert seen >= {
        m.TablePart,
        m.Thruster,
        m.Sighting,
        m.Thrust,
        m.Look,
        m.Navigation,
        m.Telemetry,
    }
