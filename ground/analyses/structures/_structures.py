"""From settings to fields, strainlines and a surface, in a folder that can be resumed."""

import hashlib
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from ground.analyses.structures import _plots
from ground.analyses.structures._fields import HIT, ILL_CONDITIONED, Fields
from ground.analyses.structures._maps import mapper
from ground.analyses.structures._mars import HILL_KM
from ground.analyses.structures._mesh import binary_stl, triangles_between
from ground.analyses.structures._model import require_heyoka
from ground.analyses.structures._separation import separation
from ground.analyses.structures._settings import Structures, load_structures
from ground.analyses.structures._strainlines import Tracer, seeds_of, trace_plane
from ground.errors import warn
from ground.plots import save_figure
from ground.shared.arrays import Floats
from ground.shared.files import exclusive, write_atomically, write_csv
from ground.shared.journal import Journal
from ground.shared.parallel import Progress, open_pool

_LOWEST_SHARE = 0.01  # of the nodes, whose helicity is taken as zero
_SAMPLE = 2_000_000
_COLUMNS = ("curve", "p1", "p2", "p3", "helicity", "exponent")


def find_structures(
    settings: Structures | str | Path,
    folder: Path | str,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    line_progress: Progress | None = None,
) -> dict[str, Any]:
    """Write the fields, strainlines, surface and pictures, and return what summary.json holds.

    What `folder` has is kept, and the fields serve again when only `lines` has changed.

    - fields/: `p1` to `p3`, `zeta1` to `zeta3`, `exponent`, `helicity`, `condition` and `mask` (0
      sound, 1 hit, 2 ill-conditioned), as Parquet.
    - strainlines.csv: `curve`, `p1` to `p3`, `helicity` and `exponent`.
    - surface.stl and the pictures: for Mars, the periapses' places in km.
    - summary.json: `version`, `nodes`, `hit`, `ill_conditioned`, `strainlines`, `triangles`,
      `helicity_threshold` and `separation`.
    - structures.json and journal.jsonl, for resuming.
    """
    wanted = settings if isinstance(settings, Structures) else load_structures(settings)
    require_heyoka()
    path = Path(folder)
    with open_pool(workers, scheduler) as pool, exclusive(path):
        journal = Journal(
            path, "structures", wanted.model_dump(mode="json", exclude={"lines"}), overwrite
        )
        fields = Fields(wanted, path)
        fields.complete(journal, pool, progress)
        summary = _survey(fields)
        threshold = summary["helicity_threshold"]
        variant = hashlib.sha256(f"{wanted.lines!r} {threshold!r}".encode()).hexdigest()[:12]
        tasks = {
            f"lines {variant} {index}": (plane.level, seeds_of(plane, threshold))
            for index, plane in enumerate(fields.planes())
        }
        journal.complete(pool, trace_plane, lambda: Tracer(wanted, threshold), tasks, line_progress)
        planes = [
            (level, [np.array(line) for line in journal[key]]) for key, (level, _) in tasks.items()
        ]
        summary |= _write_shapes(fields, planes, threshold)
        summary["separation"] = separation(wanted, planes) if wanted.flow.kind == "mars" else None
        write_atomically(path / "summary.json", json.dumps(summary, indent=2) + "\n")
    if not summary["triangles"]:
        warn(
            "there is no surface; give a higher --helicity, a finer grid, or more and closer planes"
        )
    return summary


def _survey(fields: Fields) -> dict[str, Any]:
    settings, counts, sample = fields.settings, np.zeros(3, dtype=int), []
    nodes = settings.p1.count * settings.p2.count * settings.p3.count
    for plane in fields.planes():
        counts += np.bincount(plane.mask.ravel().astype(int), minlength=3)
        sample.append(plane.helicity[plane.helicity > 0][:: math.ceil(nodes / _SAMPLE)].copy())
    sizes = np.concatenate(sample)
    usual = float(np.quantile(sizes, _LOWEST_SHARE)) if len(sizes) else 1.0
    return {
        "version": 1,
        "nodes": nodes,
        "hit": int(counts[HIT]),
        "ill_conditioned": int(counts[ILL_CONDITIONED]),
        "helicity_threshold": settings.lines.helicity or usual,
    }


def _write_shapes(
    fields: Fields, planes: list[tuple[float, list[Floats]]], threshold: float
) -> dict[str, int]:
    settings, folder = fields.settings, fields.folder
    curves = [
        np.hstack([settings.points(line[:, :2], level), line[:, 2:]])
        for level, lines in planes
        for line in lines
    ]
    rows = ([number, *row] for number, curve in enumerate(curves) for row in curve.tolist())
    write_csv(folder / "strainlines.csv", _COLUMNS, rows)

    shares = triangles_between(planes, settings.lines.spacing)
    corners = settings.points(shares[..., :2].reshape(-1, 2), shares[..., 2].ravel())
    if settings.flow.kind == "mars" and len(corners):
        corners = HILL_KM * mapper(settings.flow).starts(corners)[:, :3]
    triangles = corners.reshape(-1, 3, 3)
    write_atomically(folder / "surface.stl", binary_stl(triangles))

    shown = [(fields.plane(index), planes[index][1]) for index in _plots.shown_planes(len(planes))]
    save_figure(
        _plots.plot_fields(settings, shown[len(shown) // 2][0], threshold), folder / "fields.png"
    )
    save_figure(_plots.plot_strainlines(settings, shown), folder / "strainlines.png")
    save_figure(
        _plots.plot_surface(settings, triangles, shares[..., 2].mean(axis=1)),
        folder / "surface.png",
    )
    return {"strainlines": len(curves), "triangles": len(triangles)}
