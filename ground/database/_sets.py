"""The named sets of orbits, such as W6, X-1 or C6."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ground.errors import InputError
from ground.shared.arrays import Bools, Floats
from ground.shared.words import counted
from ground.study import Study

_WORDS = {"CAPTURE": "C", "ESCAPE": "E", "IMPACT": "I"}
LABEL_COLUMNS = ["forward", "forward_revs", "backward", "backward_revs"]


Labels: TypeAlias = dict[str, NDArray[Any]]


def labels_of(points: pa.Table, names: Sequence[str] = LABEL_COLUMNS) -> Labels:
    """Without Arrow's own conversion, which spends longer importing pandas than this takes."""
    columns = {}
    for name in names:
        coded = points[name].combine_chunks().dictionary_encode()
        values = np.array(coded.dictionary.to_pylist() or [0])
        columns[name] = values[np.from_dlpack(coded.indices).astype(np.intp)]
    return columns


@dataclass(frozen=True)
class OrbitSet:
    """Wn: at least n revolutions. Xn, Kn, Mn, Dn: ended so in the nth. Negative n: backward.

    Cn (capture) is Wn and X-1; En (escape) is W-n and X1; In (impact) is Kn and X-1.
    """

    kind: str
    index: int

    @classmethod
    def parse(cls, name: str, study: Study) -> "OrbitSet":
        text = name.strip().upper()
        match = re.fullmatch(r"([CEI]|[WXKMDF]-?)([1-9]\d?)?", _WORDS.get(text, text))
        if not match:
            raise InputError(
                f"unknown set '{name}'; use a letter and a number of revolutions, such as "
                "C6 (capture), W1 (stable), X-1 (escapes backward), E1 (escape) or I1 (impact)"
            )
        kind, backward = match[1][0], match[1].endswith("-")
        key = "backward_revs" if backward or kind == "E" else "revs"
        most = getattr(study, key)
        count = int(match[2] or (most if kind in "WCE" else 1))
        if count > most:
            raise InputError(
                f"set {name} needs {counted(count, 'revolution')} and the study flew {most}; "
                f"build with {key} = {count}"
            )
        return cls(kind, -count if backward else count)

    def __str__(self) -> str:
        return f"{self.kind}{self.index}"

    def holds(self, points: pa.Table) -> Bools:
        """Which rows of the points table are members."""
        return self.among(labels_of(points))

    def among(self, labels: Labels) -> Bools:
        n = self.index
        if self.kind in "CEI":
            own, other = {"C": (("W", n), -1), "E": (("W", -n), 1), "I": (("K", n), -1)}[self.kind]
            return OrbitSet(*own).among(labels) & OrbitSet("X", other).among(labels)
        leg = "forward" if n > 0 else "backward"
        if self.kind == "W":
            return np.asarray(labels[f"{leg}_revs"] >= abs(n))
        return np.asarray(labels[leg] == str(self))

    def mean_period_days(self, members: pa.Table) -> Floats | None:
        """Each member's mean revolution, or None if the set does not promise any."""
        if self.kind not in "WCE":
            return None
        leg = "forward" if self.index > 0 and self.kind != "E" else "backward"
        ends = pc.list_element(members[f"{leg}_revolution_days"], abs(self.index) - 1)
        return np.asarray(np.abs(ends.to_numpy() / self.index))


def counted_sets(study: Study) -> list[OrbitSet]:
    forward, backward = range(1, study.revs + 1), range(1, study.backward_revs + 1)
    return [
        *(OrbitSet(kind, n) for kind in "WXKMDCI" for n in forward),
        *(OrbitSet(kind, -n) for kind in "WXKMD" for n in backward),
        *(OrbitSet("E", n) for n in backward),
    ]
