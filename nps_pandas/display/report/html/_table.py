"""The page's tables. Rows fold by check boxes and a style rule for each, with no script."""

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from nps_pandas.display.report._blocks import Column, Table


class Cell(NamedTuple):
    text: str
    classes: str
    mark: int


class Row(NamedTuple):
    cells: tuple[Cell, ...]
    classes: str
    depth: int
    fold: str  # the id of its check box, if rows fold into it


def table(block: Table, key: str) -> dict[str, Any]:
    """`key` is unique on the page."""
    columns, shown = block.columns_in("html"), block.rows_in("html")
    lines = zip(*(_cells(column, shown) for column in columns), strict=True)
    rows: list[Row] = []
    above: list[Row] = []  # the parents of the row in hand
    for at, cells, (depth, folds) in zip(shown, lines, block.outline("html"), strict=True):
        above = [parent for parent in above if parent.depth < depth]
        classes = ["total"] * (at in block.totals) + [parent.fold for parent in above]
        rows.append(Row(cells, " ".join(classes), depth, f"{key}-{at}" if folds else ""))
        above += rows[-1:] * folds
    groups = [(group, len(list(run))) for group, run in groupby(c.group for c in columns)]
    return {
        "columns": [(column.heading, _classes(column)) for column in columns],
        "groups": groups if any(group for group, _ in groups) else [],
        "rows": rows,
    }


def folds(block: Table, key: str) -> list[str]:
    """The ids of the table's check boxes."""
    outline = zip(block.rows_in("html"), block.outline("html"), strict=True)
    return [f"{key}-{at}" for at, (_, has_children) in outline if has_children]


def _classes(column: Column) -> str:
    chosen = {
        "words": column.format.number_format is None,
        "verdict": column.marks is not None and column.format.number_format is None,
        "score": column.strong,
        "wrap": column.wrap,
    }
    return " ".join(name for name, wanted in chosen.items() if wanted)


def _cells(column: Column, rows: list[int]) -> list[Cell]:
    marks, faint = (
        [0] * len(rows) if given is None else np.asarray(given)[rows]
        for given in (column.marks, column.faint)
    )
    classes = _classes(column)
    return [
        Cell(text, f"{classes} few".lstrip() if grey else classes, int(mark))
        for text, mark, grey in zip(column.texts(rows), marks, faint, strict=True)
    ]
