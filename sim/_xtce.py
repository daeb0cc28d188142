"""The packets and events as an XTCE 1.2 dictionary (CCSDS 660.0), made from their definitions."""

import inspect
import re
import struct
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from fsw.formats import messages as m
from fsw.formats.events import WORD_BYTES, Event
from fsw.formats.packets import LAYOUTS, TELECOMMAND

_NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"
_HEADER = {
    "VERSION": 3,
    "TYPE": 1,
    "SEC_HDR_FLG": 1,
    "PKT_APID": 11,
    "SEQ_FLGS": 2,
    "SRC_SEQ_CTR": 14,
    "PKT_LEN": 16,
    "INTERFACE_VERSION": 8,
}
_LABELS = {
    "Telemetry_mode": {mode.value: mode.name for mode in m.Mode},
    "Report_number": {event.number: event.name for event in Event},
}
_CHECKSUM = "CRC"


def xtce_dictionary() -> bytes:
    """Commands are containers too, so that a log of either direction can be decoded."""
    space = _Space()
    header = [space.integer(name, bits) for name, bits in _HEADER.items()]
    space.container(
        "CCSDSPacket", header, "The primary header, and our interface's version.", abstract=True
    )
    space.integer(_CHECKSUM, 16)
    for kind, layout in LAYOUTS.items():
        about = " ".join(inspect.cleandoc(kind.__doc__).split())
        entries, when = (
            list(space.fields(kind, layout.fields)),
            {"PKT_APID": layout.identity & ~TELECOMMAND},
        )
        base = "CCSDSPacket", when | {"INTERFACE_VERSION": m.INTERFACE_VERSION}
        is_report = kind is m.Report
        space.container(
            kind.__name__, entries + [_CHECKSUM] * (not is_report), about, base, is_report
        )
    for event in Event:
        arguments = zip(event.names, event.types, strict=True)
        entries = [space.value(f"{event.name}_{name}", code) for name, code in arguments]
        about = f"{event.severity.name.capitalize()}: {event.text}"
        space.container(
            event.name, [*entries, _CHECKSUM], about, ("Report", {"Report_number": event.number})
        )
    ElementTree.indent(space.root)
    document: bytes = ElementTree.tostring(space.root, "utf-8", xml_declaration=True)
    return document + b"\n"


def _nested(parent: Element, path: str, **attributes: str) -> Element:
    """The attributes go on the innermost."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib.update(attributes)
    return parent


class _Space:
    def __init__(self) -> None:
        self.root = Element("SpaceSystem", name="ballistic_capture", xmlns=_NAMESPACE)
        SubElement(
            self.root, "Header", version=str(m.INTERFACE_VERSION), validationStatus="Working"
        )
        data = SubElement(self.root, "TelemetryMetaData")
        self._types, self._parameters, self._containers = (
            SubElement(data, tag) for tag in ("ParameterTypeSet", "ParameterSet", "ContainerSet")
        )

    def _type(self, kind: str, name: str, **attributes: str) -> Element:
        SubElement(self._parameters, "Parameter", name=name, parameterTypeRef=f"{name}_Type")
        return SubElement(self._types, f"{kind}ParameterType", attributes, name=f"{name}_Type")

    def integer(self, name: str, bits: int) -> str:
        kind = (
            self._type("Enumerated", name)
            if name in _LABELS
            else self._type("Integer", name, signed="false")
        )
        SubElement(kind, "IntegerDataEncoding", sizeInBits=str(bits), encoding="unsigned")
        if name in _LABELS:
            labels = SubElement(kind, "EnumerationList")
            for value, label in _LABELS[name].items():
                SubElement(labels, "Enumeration", value=str(value), label=label)
        return name

    def value(self, name: str, code: str) -> str:
        """`code` is that of `struct`, or of an event's argument."""
        if code in "de":
            kind = self._type("Float", name, sizeInBits="64")
            if code == "e":
                _nested(kind, "UnitSet/Unit", description="past J2000 TDB").text = "s"
            SubElement(kind, "FloatDataEncoding", sizeInBits="64", encoding="IEEE754_1985")
        elif code == "w":
            text = _nested(self._type("String", name), "StringDataEncoding", encoding="UTF-8")
            _nested(text, "SizeInBits/Fixed/FixedValue").text = str(8 * WORD_BYTES)
        else:
            self.integer(name, 8 * struct.calcsize(f">{code}"))
        return name

    def fields(self, kind: Any, codes: str) -> Iterator[str]:
        for field, (count, code) in zip(kind._fields, re.findall(r"(\d*)(\D)", codes), strict=True):
            name = f"{kind.__name__}_{field}"
            if code != "*":
                suffixes = [f"_{index}" for index in range(int(count))] if count else [""]
                yield from (self.value(name + suffix, code) for suffix in suffixes)
            elif kind is not m.Report:
                # PKT_LEN counts the fields and the checksum.
                others = struct.calcsize(f">{codes[:-1]}H")
                size = _nested(
                    self._type("Binary", name), "BinaryDataEncoding/SizeInBits/DynamicValue"
                )
                SubElement(size, "ParameterInstanceRef", parameterRef="PKT_LEN")
                SubElement(size, "LinearAdjustment", slope="8", intercept=str(-8 * others))
                yield name

    def container(
        self,
        name: str,
        entries: list[str],
        about: str,
        base: tuple[str, Mapping[str, int]] | None = None,
        abstract: bool = False,
    ) -> None:
        container = SubElement(
            self._containers, "SequenceContainer", name=name, abstract=str(abstract).lower()
        )
        SubElement(container, "LongDescription").text = about
        listed = SubElement(container, "EntryList")
        for entry in entries:
            SubElement(listed, "ParameterRefEntry", parameterRef=entry)
        if base is not None:
            parent = SubElement(container, "BaseContainer", containerRef=base[0])
            tests = _nested(parent, "RestrictionCriteria/ComparisonList")
            for parameter, value in base[1].items():
                SubElement(
                    tests,
                    "Comparison",
                    parameterRef=parameter,
                    value=str(value),
                    useCalibratedValue="false",
                )
