"""Writing cells and tables, so that numbers stay numbers and text stays text."""

import datetime as dt
import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

from nps_pandas.display._look import INK
from nps_pandas.display._words import width_of

MOST_ROWS = 1_048_576
WHOLE = "#,##0"
RULED = {"bottom": 1, "bottom_color": "#e2e5e9"}
_LONGEST_TEXT = 32_767
_WIDEST = 48  # letters


class Column(NamedTuple):
    heading: str
    values: Sequence[Any]
    number_format: str | None = None  # None for text


class Book:
    """An XlsxWriter workbook, with one format object for each style."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def format(self, **style: Any) -> Any:
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format({"valign": "top"} | style)
        return self._formats[key]

    def sheet(self, name: str, landscape: bool = False) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&R&P / &N")
        sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{MOST_ROWS}"})
        if landscape:
            sheet.set_landscape()
        return sheet

    def table(
        self, name: str, columns: Sequence[Column], frozen: int = 1, sortable: bool = True
    ) -> Any:
        """A sheet with one row of headings, and the first `frozen` columns always in view."""
        sheet = self.sheet(name, landscape=len(columns) > 6)
        for position, (heading, values, number_format) in enumerate(columns):
            is_text = number_format is None
            place = {"align": "left", "indent": 1} if is_text else {"align": "right"}
            top = {"bold": True, "font_color": "#ffffff", "bg_color": INK, "text_wrap": True}
            write(sheet, 0, position, heading, self.format(**top, **place))
            # The text format keeps a name such as "=1+1" text after someone edits its cell.
            style = self.format(num_format=number_format or "@", **RULED, **place)
            for row, value in enumerate(values, 1):
                write(sheet, row, position, value, style)
            widths = [
                max(map(width_of, heading.split() or [""])) + 3,
                11,
                width_of(heading) // 2 + 5,
            ]
            if is_text:
                widths += [width_of(value[:_WIDEST]) + 4 for value in set(values) if value]
            elif number_format is not None and "yyyy" in number_format:
                widths.append(len(number_format) + 3)
            sheet.set_column(position, position, min(max(widths), _WIDEST))
        sheet.set_row(0, 32 + 16 * sortable)  # two lines, and the filter buttons below them
        if sortable:
            sheet.autofilter(0, 0, len(columns[0].values), len(columns) - 1)
        sheet.freeze_panes(1, frozen)
        sheet.repeat_rows(0)
        return sheet


def write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """Write by type, and never let the library guess at a formula, a link or markup."""
    if isinstance(value, str) and value:
        text = value if len(value) <= _LONGEST_TEXT else value[: _LONGEST_TEXT - 1] + "…"
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter copies such a string into the file as XML. In pieces, it is escaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)
    elif isinstance(value, dt.datetime) and value == value:  # NaT is unequal to itself
        sheet.write_datetime(row, column, value.replace(tzinfo=None), style)
    elif isinstance(value, Real) and math.isfinite(value):
        sheet.write_number(row, column, float(value), style)
    else:
        sheet.write_blank(row, column, None, style)
