"""Worst-case stack of each kernel, from the call graphs that gcc -fcallgraph-info=su writes."""

import re
from collections import defaultdict
from pathlib import Path


def worst_stacks(folder: Path) -> dict[str, int]:
    """Bytes, by function, leaving out the C library's leaves. Refuses what it cannot bound."""
    text = "".join(path.read_text() for path in folder.glob("*.ci"))
    frames, calls = {}, defaultdict(set)
    for name, size, kind in re.findall(r'title: "([^"]+)".*?\\n(\d+) bytes \(([\w,]+)\)', text):
        if kind == "dynamic":
            raise SystemExit(f"{name} has a frame of unbounded size")
        frames[name] = int(size)
    for caller, callee in re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', text):
        calls[caller].add(callee)

    def deepest(name: str, above: tuple[str, ...]) -> int:
        if name in above or name == "__indirect_call":
            raise SystemExit(f"recursion or an indirect call: {' > '.join([*above, name])}")
        below = (deepest(callee, (*above, name)) for callee in calls[name])
        return frames.get(name, 0) + max(below, default=0)

    return {name: deepest(name, ()) for name in frames}
