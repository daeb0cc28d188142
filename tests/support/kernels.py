"""Make small SPICE kernels."""

import numpy as np
import spiceypy


def write_circular_moon(path, code, centre, radius, gm, spans, axes=None):
    """An SPK of a moon on a circle, with one segment for each (start, end)."""
    rate, (x, y) = np.sqrt(gm / radius**3), np.eye(3)[:2] if axes is None else axes.T[:2]
    handle = spiceypy.spkopn(str(path), "moon", 0)
    for start, end in spans:
        times = np.linspace(start, end, max(int((end - start) * rate * 5), 10))
        cos, sin = np.cos(rate * times)[:, None], np.sin(rate * times)[:, None]
        states = radius * np.hstack([cos * x + sin * y, rate * (cos * y - sin * x)])
        spiceypy.spkw13(
            handle, code, centre, "J2000", start, end, "moon", 11, len(times), states, times
        )
    spiceypy.spkcls(handle)
    return path
