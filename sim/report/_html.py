"""Fill a page's template. All text is escaped, and figures are embedded."""

import base64
from importlib.metadata import version
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from ground.astro import format_epoch
from ground.plots.canvas import render

PANEL = (5.2, 3.7)  # inches; small enough for its text to stay legible on a phone


class Picture(NamedTuple):
    figure: Figure
    caption: str

    @property
    def source(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(render(self.figure, "svg")).decode()


def fill(template: str, **values: Any) -> str:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("sim.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    pages.filters["epoch"] = format_epoch
    return pages.get_template(template).render(software=version("ballistic-capture"), **values)
