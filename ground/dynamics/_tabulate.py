"""Sample the ephemerides once and fit the overlapping polynomials that the kernels read."""

import math

import numpy as np
from numpy.polynomial import chebyshev

from ground.dynamics._layout import MOON_COLUMNS, Model
from ground.dynamics.forces import Figure, Forces, LightMoon, Track
from ground.errors import InputError
from ground.shared.arrays import Floats
from ground.shared.chebyshev import fit_segments

_NODES = 20
_MOST_TERMS = 16
_MOST_SEGMENTS = 400_000
_PROBES = 48
_AXIS_ERROR = 1e-8  # rad; the field is itself a thousandth of the attraction at most


def tabulate(forces: Forces, epoch: float, start: float, end: float, tolerance: float) -> Model:
    """The model for times from `start` to `end`. Reads the tracks `overhang` beyond each."""
    tracks = [attractor.positions for attractor in forces.attractors]
    probes = np.linspace(start, end, _PROBES)
    distances, speeds = _survey(tracks, probes)
    allowed = forces.position_tolerances(probes, tolerance)
    if forces.figure is not None:
        tracks += _axis_tracks(forces.figure, epoch)
        allowed += [_AXIS_ERROR] * 2

    # Shorten the segments until every track fits. Past a fiftieth of a radian of the quickest
    # body, what is left is noise in the source.
    stride = overhang(forces) / 2
    while stride * np.max(speeds / distances, initial=0.0) > 0.02:
        probed = (
            fit_segments(t, probes, stride, _NODES, e) for t, e in zip(tracks, allowed, strict=True)
        )
        if all(fit.shape[1] <= _MOST_TERMS for fit in probed):
            break
        stride /= 1.5
    first, last = math.floor((start - epoch) / stride), math.floor((end - epoch) / stride) + 1
    if last - first > _MOST_SEGMENTS:
        raise InputError(
            f"the ephemeris table would need {last - first:,} segments, and the limit is "
            f"{_MOST_SEGMENTS:,}; ask for fewer revolutions or leave out the quickest moon"
        )
    centres = epoch + stride * np.arange(first, last + 1)
    fits = [
        _powers(fit_segments(t, centres, stride, _NODES, e))
        for t, e in zip(tracks, allowed, strict=True)
    ]
    bodies = [
        (a.gm, a.gm - a.radiation, a.impact_radius, 1.2 * speed)
        for a, speed in zip(forces.attractors, speeds, strict=True)
    ]
    figure = forces.figure
    return Model(
        gm=float(forces.gm),
        radius=float(forces.radius),
        soi=float(forces.soi),
        timeout=forces.timeout,
        tolerance=float(tolerance),
        stride=float(stride),
        first_centre=float(first * stride),
        polynomials=np.concatenate([np.empty((len(centres), 0, 3)), *fits], axis=1).reshape(
            len(centres), -1
        ),
        first_term=np.cumsum([0, *(fit.shape[1] for fit in fits)]),
        bodies=np.array(bodies, dtype=float).reshape(-1, 4),
        field=np.empty((0, 0)) if figure is None else figure.field.series_table(forces.gm),
        field_order=0 if figure is None else figure.field.degree + 2,
        field_radius=1.0 if figure is None else float(figure.field.radius),
        spin=0.0 if figure is None else float(figure.spin),
        thrust=np.empty(0),
        moons=np.reshape(
            [_moon_row(moon, epoch) for moon in forces.light_moons], (-1, MOON_COLUMNS)
        ),
    )


def _moon_row(moon: LightMoon, epoch: float) -> list[float]:
    orbit, angles, tilt = moon.orbit, moon.orbit.angles(epoch), math.radians(moon.orbit.inc)
    body = moon.gm, moon.gm, moon.radius, 1.2 * orbit.a * angles[0][1]
    shape = orbit.a, orbit.e, math.cos(tilt), math.sin(tilt)
    return [*body, *shape, *np.ravel(angles), *orbit.axes.ravel()]


def overhang(forces: Forces) -> float:
    """How far beyond the span, s, the segments at its ends may reach."""
    return forces.timeout / 12


def _survey(tracks: list[Track], probes: Floats) -> tuple[Floats, Floats]:
    """Each body's least distance and greatest speed."""
    places = [(track(probes), track(probes + 1.0)) for track in tracks]
    distances = [np.linalg.norm(now, axis=1).min() for now, _ in places]
    speeds = [np.linalg.norm(later - now, axis=1).max() for now, later in places]
    return np.array(distances), np.array(speeds)


def _axis_tracks(figure: Figure, epoch: float) -> list[Track]:
    def despun_prime(times: Floats) -> Floats:
        axes, angle = figure.orientations(times), figure.spin * (times - epoch)[:, None]
        prime: Floats = np.cos(angle) * axes[:, 0] - np.sin(angle) * axes[:, 1]
        return prime

    return [despun_prime, lambda times: figure.orientations(times)[:, 2]]


def _powers(series: Floats) -> Floats:
    """The same polynomials in powers, highest first. The terms fall fast, so nothing cancels."""
    terms = series.shape[1]
    change = np.zeros((terms, terms))
    for term in range(terms):
        change[: term + 1, term] = chebyshev.cheb2poly(np.eye(term + 1)[term])
    powers: Floats = np.einsum("pt,sta->spa", change[::-1], series)
    return powers
