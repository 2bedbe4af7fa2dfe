"""The page: each block through the template that has its name."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from nps_pandas.display import _look
from nps_pandas.display._words import whole
from nps_pandas.display.report._blocks import (
    Block,
    Document,
    Headline,
    Intervals,
    RowChart,
    Scatter,
    Section,
    Shares,
    Table,
)
from nps_pandas.display.report._series import Series
from nps_pandas.display.report.html import _rows, _scatter, _series, _table

# What a block's template needs besides the block.
_GEOMETRY: dict[type[Block], Callable[[Any], dict[str, Any]]] = {
    Headline: _rows.headline,
    Intervals: _rows.intervals,
    Shares: _rows.shares,
    Series: _series.series,
    Scatter: _scatter.scatter,
}
_FEW_ROWS, _FEW_PANELS = 20, 12  # a section with no more is printed on one page


def render_page(document: Document) -> bytes:
    sections: list[tuple[Section, list[Markup], bool]] = []
    folds = []
    for section in document.sections:
        blocks, drawn = section.blocks_in("html"), []
        for position, block in enumerate(blocks):
            key = f"fold-{len(sections)}-{position}"
            folds += _table.folds(block, key) if isinstance(block, Table) else []
            drawn.append(_render(block, key))
        if blocks:
            sections.append((section, drawn, all(map(_is_short, blocks))))
    page = _environment().get_template("report.html")
    return page.render(document=document, sections=sections, folds=folds).encode()


def _render(block: Block, key: str) -> Markup:
    kind, values = type(block), {}
    if isinstance(block, Table):
        values = _table.table(block, key)
    elif kind in _GEOMETRY:
        values = _GEOMETRY[kind](block)
    template = _environment().get_template(f"blocks/{kind.__name__.lower()}.html")
    return Markup(template.render(block=block, **values))  # the template has escaped all text


def _is_short(block: Block) -> bool:
    if isinstance(block, Table):
        return len(block.rows_in("html")) <= 2 * _FEW_ROWS
    if isinstance(block, RowChart):
        return len(block.names.values) <= _FEW_ROWS
    return not isinstance(block, Series) or len(block.lines) <= _FEW_PANELS


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("nps_pandas.display.report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["whole"] = whole
    environment.tests["known"] = pd.notna
    environment.globals["look"] = _look
    return environment
