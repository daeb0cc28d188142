"""Write a command's picture or table, and say so."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ground.shared import terminal

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_picture(figure: "Figure", path: Path) -> None:
    from ground.plots import save_figure

    save_figure(figure, path)
    terminal.note(f"Wrote {path}")


def save_columns(columns: Mapping[str, Any], path: Path) -> None:
    """Arrays of one shape, as CSV with empty cells for NaN."""
    import pyarrow as pa
    import pyarrow.csv

    from ground.shared.files import write_atomically

    file = io.BytesIO()
    table = {name: pa.array(column.ravel(), from_pandas=True) for name, column in columns.items()}
    pyarrow.csv.write_csv(pa.table(table), file)
    write_atomically(path, file.getvalue())
    terminal.note(f"Wrote {path}")
