"""A table on a sheet of its own."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from nps_pandas._errors import NPSError, spell
from nps_pandas.display._look import BLUE, INK, MUTED, ORANGE
from nps_pandas.display._words import width_of
from nps_pandas.display.report._blocks import Column, Table
from nps_pandas.display.report.excel._sheet import (
    MOST_COLUMNS,
    MOST_ROWS,
    RULED,
    Book,
    text_height,
    write,
)

_DEEPEST = 7  # of Excel's outline levels
_WIDEST, _WRAPPED, _BANNER = 48, 80, 14  # letters
_TOP = {"bold": True, "font_color": "#ffffff", "bg_color": INK, "text_wrap": True}
_MARKS = {1: {"font_color": BLUE, "bold": True}, -1: {"font_color": ORANGE, "bold": True}}


def flat(columns: Iterable[Column]) -> list[Column]:
    """With each interval as two columns."""
    result = []
    for column in columns:
        if column.upper is None:
            result.append(column)
            continue
        for end, values in (("lower", column.values), ("upper", column.upper)):
            result.append(
                replace(column, heading=f"{column.heading}, {end}", values=values, upper=None)
            )
    return result


def check_size(table: Table) -> None:
    """Refuse a table that a sheet would cut short."""
    columns = flat(table.columns_in("xlsx"))
    if table.across is not None and (rows := len(table.rows_in("xlsx"))) >= MOST_COLUMNS:
        raise NPSError(
            f"The banner has {rows:,} segments, and a sheet holds {MOST_COLUMNS - 1:,} across. "
            f"Name columns with fewer values in {spell('crosstab')}, or write .html."
        )
    room = MOST_ROWS - 1 - any(column.group for column in columns)
    if (rows := len(table.rows_in("xlsx"))) > room:
        raise NPSError(
            f"The report has a table of {rows:,} rows, and a sheet holds {room:,}. Use fewer "
            f"segments or a longer {spell('freq')}, or write .html."
        )
    if len(columns) > MOST_COLUMNS:
        raise NPSError(
            f"The report has a table of {len(columns):,} columns, and a sheet holds "
            f"{MOST_COLUMNS:,}. Use fewer segments, or write .html."
        )


def add_table(book: Book, table: Table) -> Any:
    """The headings and the key columns stay in view. Returns the sheet."""
    columns, rows = flat(table.columns_in("xlsx")), table.rows_in("xlsx")
    if table.across is not None:
        return _add_banner(book, table, columns, rows)
    sheet = book.sheet(table.name, landscape=len(columns) > 6)
    top = int(any(column.group for column in columns))  # the row of the columns' own headings
    if top:
        _spanning_headings(book, sheet, [column.group for column in columns])
    outline, totals = table.outline("xlsx"), set(table.totals)
    heights: dict[int, float] = {}
    for position, column in enumerate(columns):
        number_format, listed = column.format.number_format, list(column.values)
        values = [listed[row] for row in rows]
        place = {"align": "left", "indent": 1} if number_format is None else {"align": "right"}
        write(sheet, top, position, column.heading, book.format(**_TOP, **place))
        # The text format keeps a name such as "=1+1" text after someone edits its cell.
        base = {"num_format": number_format or "@", "text_wrap": column.wrap, **RULED, **place}
        marks = [0] * len(rows) if column.marks is None else np.asarray(column.marks)[rows].tolist()
        plain = book.format(**base)
        for at, (row, value, mark) in enumerate(zip(rows, values, marks, strict=True)):
            look: dict[str, Any] = {"bold": True} if row in totals or outline[at][1] else {}
            if position == 0 and outline[at][0]:
                look["indent"] = 1 + outline[at][0]
            if mark:
                look |= _MARKS[mark]
            write(
                sheet, top + 1 + at, position, value, book.format(**base | look) if look else plain
            )
            if column.wrap:
                heights[at] = max(heights.get(at, 0), text_height(value or "", _WRAPPED - 2))
        indent = 2 * max((depth for depth, _ in outline), default=0) if position == 0 else 0
        sheet.set_column(position, position, _width(column, values) + indent)
    _shape_rows(sheet, table, top + 1, heights)
    sortable = table.sortable and not (top or table.levels is not None or totals.intersection(rows))
    lines = 1 + any(" " in column.heading or width_of(column.heading) > 40 for column in columns)
    sheet.set_row(top, 2 + 15 * lines + 16 * sortable)  # the filter buttons go below the text
    if sortable:
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    sheet.freeze_panes(top + 1, table.keys)
    sheet.repeat_rows(0, top)
    return sheet


def _add_banner(book: Book, table: Table, columns: list[Column], rows: list[int]) -> Any:
    """The table on its side: its first column is the headings, and each other one is a row."""
    sheet = book.sheet(table.name, landscape=True)
    names, spans = columns[0].texts(rows), np.asarray(table.across, dtype=object)[rows].tolist()
    _spanning_headings(book, sheet, ["", *spans])
    edges = [{"left": 1, "left_color": MUTED} if a != b else {} for a, b in pairwise(["", *spans])]
    heading = _TOP | {"num_format": "@", "align": "center", "valign": "vcenter"}
    for at, name in enumerate(["", *names]):
        write(sheet, 1, at, name, book.format(**heading))
    sheet.set_row(1, max(text_height(name, _BANNER - 3) for name in names))
    for line, column in enumerate(columns[1:], 2):
        values, number_format = list(column.values), column.format.number_format
        base = {"num_format": number_format or "@", "bold": column.strong, **RULED}
        write(sheet, line, 0, column.heading, book.format(**base | {"num_format": "@"}))
        base |= {"align": "center", "text_wrap": number_format is None}
        marks = np.zeros(len(values), int) if column.marks is None else np.asarray(column.marks)
        for at, row in enumerate(rows):
            look = base | edges[at] | _MARKS.get(int(marks[row]), {})
            write(sheet, line, 1 + at, values[row], book.format(**look))
        if number_format is None:
            sheet.set_row(line, max(text_height(x, _BANNER - 3) for x in column.texts(rows)))
    for line, note in enumerate(table.footnotes, len(columns) + 2):
        write(sheet, line, 1, note, book.format(font_color=MUTED, num_format="@"))
    sheet.set_column(0, 0, max(width_of(column.heading) for column in columns) + 3)
    sheet.set_column(1, len(rows), _BANNER)
    sheet.freeze_panes(2, 1)
    sheet.repeat_columns(0)
    sheet.fit_to_pages(0, 1)
    return sheet


def _spanning_headings(book: Book, sheet: Any, groups: list[str]) -> None:
    edges = {"left": 2, "right": 2, "left_color": "#ffffff", "right_color": "#ffffff"}
    style = book.format(**_TOP | edges | {"bg_color": MUTED, "align": "center", "num_format": "@"})
    first = 0
    for group, run in groupby(groups):
        last = first + len(list(run)) - 1
        if group:
            if last > first:
                sheet.merge_range(0, first, 0, last, "", style)
            write(sheet, 0, first, group, style)
        first = last + 1


def _shape_rows(sheet: Any, table: Table, first: int, heights: dict[int, float]) -> None:
    """Set each row's height and outline level. A parent stands above its children."""
    if table.levels is None:
        for at, height in heights.items():
            sheet.set_row(first + at, height)
        return
    sheet.outline_settings(True, False)
    for at, (depth, folds) in enumerate(table.outline("xlsx")):
        options = {
            "level": min(depth, _DEEPEST),
            "hidden": depth >= table.open_levels,
            "collapsed": folds and depth + 1 >= table.open_levels,
        }
        sheet.set_row(first + at, heights.get(at), None, options)


def _width(column: Column, values: list[Any]) -> int:
    if column.wrap:
        return _WRAPPED
    heading, number_format = column.heading, column.format.number_format
    widths = [max(map(width_of, heading.split() or [""])) + 3, 11, width_of(heading) // 2 + 5]
    if number_format is None:
        widths += [width_of(str(value)[:_WIDEST]) + 4 for value in set(values) if value]
    elif "yyyy" in number_format:
        widths.append(len(number_format) + 3)
    return min(max(widths), _WIDEST)
