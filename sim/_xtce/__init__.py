"""The packets, events and commands as an XTCE 1.2 dictionary (CCSDS 660.0)."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from fsw.formats.messages import INTERFACE_VERSION
from sim._xtce._commands import add_commands
from sim._xtce._event_log import add_event_log
from sim._xtce._telemetry import add_telemetry

_NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"


def xtce_dictionary(*, for_yamcs: bool = False) -> bytes:
    """Commands are containers too, so that a log of either direction can be decoded.

    `for_yamcs` adds a script that puts our events in that system's event log.

    Times use XTCE's J2000 epoch, which is within 2 ms of TDB. Two things that XTCE cannot say use
    Yamcs's names: the count that a command was sent with, and a binary argument of any length.
    Words lose their padding. The exception, without `for_yamcs`, is the reason of
    `COMMAND_REFUSED`: one of its words fills the field, and some readers fail on a string with no
    terminator.
    """
    root = Element("SpaceSystem", name="ballistic_capture", xmlns=_NAMESPACE)
    SubElement(root, "Header", version=str(INTERFACE_VERSION), validationStatus="Working")
    telemetry = SubElement(root, "TelemetryMetaData")
    add_telemetry(telemetry, reads_full_words=for_yamcs)
    if for_yamcs:
        add_event_log(telemetry)
    add_commands(SubElement(root, "CommandMetaData"))
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return document + b"\n"
