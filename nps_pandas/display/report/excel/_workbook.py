"""The workbook: a summary, a sheet of charts, a sheet for each table, then the charts' data."""

import io
from collections.abc import Callable
from typing import Any

import xlsxwriter

from nps_pandas.display._look import MUTED
from nps_pandas.display.report._blocks import (
    Chart,
    Column,
    Document,
    Facts,
    Heading,
    Intervals,
    Scatter,
    Shares,
    Table,
)
from nps_pandas.display.report._formats import COUNT
from nps_pandas.display.report._series import Series
from nps_pandas.display.report.excel import _rows, _scatter, _series
from nps_pandas.display.report.excel._charts import WIDTH, Drawing
from nps_pandas.display.report.excel._sheet import Book, text_height, write
from nps_pandas.display.report.excel._summary import add_summary
from nps_pandas.display.report.excel._table import add_table, check_size

_DRAW: dict[type[Chart], Callable[[Book, Any], list[Drawing]]] = {
    Intervals: _rows.intervals,
    Shares: _rows.shares,
    Series: _series.series,
    Scatter: _scatter.scatter,
}
_ROW, _LETTER = 20, 7  # pixels: of a sheet's row, and of a letter
_PAGE = 62  # rows that print on one page


def render_workbook(document: Document) -> bytes:
    tables, charts = [], []
    for section in document.sections:
        heading = section.heading
        for block in section.blocks_in("xlsx"):
            if isinstance(block, Heading):
                heading = block.text
            elif isinstance(block, Chart):
                charts.append((heading, block))
            elif isinstance(block, Table | Facts):
                tables.append(block if isinstance(block, Table) else _as_table(block))
    for table in tables:
        check_size(table)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": document.title[:255]})
        book = Book(workbook)
        add_summary(book, document)
        sheet = book.sheet("Charts") if charts else None
        for table in tables:
            add_table(book, table)
        if sheet is not None:
            _add_charts(book, sheet, charts)
    return content.getvalue()


def _as_table(facts: Facts) -> Table:
    label, number, detail = facts.headings
    columns = [
        Column(label, [fact.label for fact in facts.items]),
        Column(number, [fact.number for fact in facts.items], COUNT),
        Column(detail, [fact.detail for fact in facts.items], wrap=True),
    ]
    return Table(facts.name, columns, keys=0, sortable=False)


def _add_charts(book: Book, sheet: Any, charts: list[tuple[str, Chart]]) -> None:
    """Titles go in cells, since a chart's own would take some text for a formula."""
    sheet.set_column_pixels(0, 0, WIDTH)
    row, breaks = 0, [0]
    for heading, block in charts:
        for chart, height, name, remark in _DRAW[type(block)](book, block):
            rows = 4 + -(-height // _ROW)
            if row and row + rows - breaks[-1] > _PAGE:
                breaks.append(row)
            title = f"{heading}: {name}" if name else heading
            note = " ".join(filter(None, [block.note, remark, block.footnote]))
            write(sheet, row, 0, title, book.format(bold=True, font_size=13, num_format="@"))
            write(sheet, row + 1, 0, note, book.format(font_color=MUTED, text_wrap=True))
            sheet.set_row(row + 1, text_height(note, WIDTH / _LETTER))
            chart.set_title({"none": True})
            chart.set_chartarea({"border": {"none": True}})
            chart.set_size({"width": WIDTH, "height": height})
            sheet.insert_chart(row + 2, 0, chart, {"description": title})
            row += rows
    sheet.set_h_pagebreaks(breaks[1:])
