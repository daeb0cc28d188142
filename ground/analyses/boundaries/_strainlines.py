"""Trace the boundary of a set along stroboscopic strainlines, re-anchoring after each segment.

A strainline follows the direction that the map stretches least. All branches advance together,
so that the integrator's lanes stay full.
"""

from dataclasses import dataclass, field

import numpy as np

from ground.analyses._spacing import spaced
from ground.analyses.boundaries._bisection import narrow, straddling_pairs
from ground.analyses.boundaries._sections import Section
from ground.errors import InputError
from ground.shared.arrays import Bools, Floats

_SEED_LINES, _SEED_SAMPLES = 6, 240
_BRANCHES_AT_ONCE = 8
_SCAN = np.linspace(-0.5, 0.5, 12)  # across the strainline, in segment lengths
_MOST_HALVINGS, _MOST_SEGMENTS = 3, 2000
_PRECISION = 1e-3  # of a segment


@dataclass
class _Branch:
    points: list[Floats]
    heading: Floats
    hand: float
    """+1 if the set lies to the left of the heading."""
    halvings: int = 0
    outward: list[Floats] = field(default_factory=list)


def _left(vectors: Floats) -> Floats:
    return np.stack([-vectors[..., 1], vectors[..., 0]], axis=-1)


def _tangents(section: Section, points: Floats, headings: Floats) -> Floats:
    """Unit directions of least stretch, signed to agree with `headings`."""
    strain = np.nan_to_num(section.strain(points))
    tangents = np.linalg.svd(strain)[2][:, 1]
    return np.where(np.sum(tangents * headings, axis=1, keepdims=True) < 0, -tangents, tangents)


def trace_boundary(section: Section, segment: float | None = None) -> list[Floats]:
    """Curves (n, 2) of members that lie on the set's boundary.

    `segment` is the distance between anchors; by default a hundredth of the section. Seeds come
    from a few scans across the section, so an island that none of them crosses is missed.

    Unlike Manzi (2019), it takes the smaller eigenvalue's eigenvector, signed like the last; scans
    along the normal, since scans in `rp` or `argp` fail at 0° and 180°; starts from six scans each
    way, since the Mars sets hardly touch those angles; and traces X-1 itself, not W-1.
    """
    length = section.size / 100 if segment is None else segment
    if not section.size / 2000 <= length <= section.size / 4:
        raise InputError(
            f"segment is {length:g}; it must be from {section.size / 2000:.2g} "
            f"to {section.size / 4:.2g}"
        )
    seeds, outward = _seeds(section, length)
    traced: list[_Branch] = []
    while len(seeds):
        wave = spaced(seeds, _BRANCHES_AT_ONCE, 10 * length)
        along = _tangents(section, seeds[wave], _left(outward[wave]))
        branches = [
            _Branch([seed], hand * tangent, hand, outward=[-_left(tangent)])
            for seed, tangent in zip(seeds[wave], along, strict=True)
            for hand in (1.0, -1.0)
        ]
        traced += branches
        for _ in range(_MOST_SEGMENTS):
            branches = _advance(section, branches, traced, length)
            if not branches:
                break
        fresh = ~_already_traced(seeds, outward, traced, length)
        fresh[wave] = False
        seeds, outward = seeds[fresh], outward[fresh]
    pairs = zip(traced[::2], traced[1::2], strict=True)
    return [np.array(back.points[:0:-1] + ahead.points) for ahead, back in pairs]


def _seeds(section: Section, length: float) -> tuple[Floats, Floats]:
    """Boundary points on a few lines each way, and the direction out of the set at each."""
    circles = section.grid(_SEED_LINES + 2, _SEED_SAMPLES)[1:-1]
    rays = section.grid(_SEED_SAMPLES, _SEED_LINES + 1).swapaxes(0, 1)[:-1]
    lines = np.concatenate([circles, rays])
    inside, outside = straddling_pairs(lines, section.contains(lines))
    return narrow(section, inside, outside, _PRECISION * length), outside - inside


def _advance(
    section: Section, branches: list[_Branch], traced: list[_Branch], length: float
) -> list[_Branch]:
    """One segment of every branch, by the midpoint rule. Returns those that go on."""
    here, headings = (
        np.array(rows) for rows in zip(*((b.points[-1], b.heading) for b in branches), strict=True)
    )
    steps = length / 2.0 ** np.array([[branch.halvings] for branch in branches])
    first = _tangents(section, here, headings)
    middle = _tangents(section, here + 0.5 * steps * first, first)
    # Off the boundary the map's horizon jumps, and its direction can mean nothing.
    headings = np.where(np.sum(first * middle, axis=1, keepdims=True) > 0.9, middle, first)
    outward = -np.array([[branch.hand] for branch in branches]) * _left(headings)

    scans = (here + steps * headings)[:, None] + (steps * _SCAN)[:, :, None] * outward[:, None]
    members = section.contains(scans)
    leaving = members[:, :-1] & ~members[:, 1:]
    nearest = np.argmin(np.where(leaving, np.abs(_SCAN[1:] + _SCAN[:-1]), np.inf), axis=1)
    found, rows = np.asarray(leaving.any(axis=1)), np.arange(len(branches))
    anchors = here.copy()
    brackets = scans[rows, nearest][found], scans[rows, nearest + 1][found]
    anchors[found] = narrow(section, *brackets, _PRECISION * length)

    covered, going_on = section.covers(anchors), []
    for index, branch in enumerate(branches):
        if not found[index]:
            branch.halvings += 1
            going_on += [branch] * (branch.halvings <= _MOST_HALVINGS)
        elif covered[index]:
            new = slice(index, index + 1)
            met = _already_traced(anchors[new], outward[new], traced, 0.9 * steps[index, 0])[0]
            branch.points.append(anchors[index])
            branch.outward.append(outward[index])
            branch.heading, branch.halvings = headings[index], max(branch.halvings - 1, 0)
            going_on += [branch] * (not met)
    return going_on


def _already_traced(points: Floats, outward: Floats, traced: list[_Branch], length: float) -> Bools:
    """Whether each point lies on a traced curve that has the set on the same side."""
    anchors = np.array([point for branch in traced for point in branch.points])
    normals = np.array([normal for branch in traced for normal in branch.outward])
    offsets = points[:, None] - anchors
    near = np.linalg.norm(offsets, axis=2) < 0.7 * length
    in_line = np.abs(np.sum(offsets * normals, axis=2)) < 0.08 * length
    return np.asarray((near & in_line & (outward @ normals.T > 0)).any(axis=1))
