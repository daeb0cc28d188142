"""CCSDS orbit messages in XML, alone or inside an NDM."""

import re
from xml.parsers import expat

from ground.errors import InputError
from ground.exchange._ccsds import STATE_KEYS, Block, Value, table_of
from ground.exchange._rows import Table


def read_xml(text: str) -> Table:
    reader, cut_short = _Reader(), False
    # The text is already decoded, whatever encoding it declares.
    body = re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1, flags=re.DOTALL)
    try:
        reader.parser.Parse(body, False)
    except expat.ExpatError as error:
        raise InputError(f"it is not well-formed XML: {error}; correct it") from None
    try:
        reader.parser.Parse("", True)
    except expat.ExpatError:
        cut_short = True
    if cut_short and reader.kind == "OPM" and "Z_DOT" not in reader.blocks[-1].keys:
        raise InputError("it is cut short before the end of its state; fetch it again")
    return table_of(reader.blocks, cut_short)


class _Reader:
    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.kind = ""
        """Of the message being read, if it is an OPM or an OEM."""
        self._messages, self._segments = 0, 0
        self._text, self._unit = "", ""
        self._row: Block | None = None
        # With no namespace processing, a prefix is part of the name and is simply cut off.
        self.parser = parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._characters, self._entity

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2].upper()
        self._text, self._unit = "", attributes.get("units", "")
        if name in ("OPM", "OEM"):
            self.kind, self._messages, self._segments = name, self._messages + 1, 0
            self.blocks.append(Block(name, self._messages))
        elif self.kind == "OEM" and name == "SEGMENT":
            self._segments += 1
            if self._segments > 1:
                self.blocks.append(Block("OEM", self._messages))
        elif self.kind == "OEM" and name == "STATEVECTOR":
            self._row = Block("OPM")

    def _characters(self, text: str) -> None:
        self._text += text

    def _end(self, tag: str) -> None:
        name = tag.rpartition(":")[2].upper()
        if name == self.kind:
            self.kind = ""
        elif name == "STATEVECTOR" and self._row is not None:
            self.blocks[-1].rows.append(self._row.require("EPOCH", *STATE_KEYS))
            self._row = None
        elif self.kind:
            value = Value(self._text.strip(), self._unit, self.parser.CurrentLineNumber)
            (self._row or self.blocks[-1]).keys.setdefault(name, []).append(value)
        self._text = ""

    def _entity(self, *_declaration: object) -> None:
        raise InputError(
            "it declares XML entities, which an orbit message has no use for; remove them"
        )
