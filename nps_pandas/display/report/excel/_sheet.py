"""Writing sheets and cells, so that numbers stay numbers and text stays text."""

import datetime as dt
import math
import re
from itertools import chain, count
from numbers import Real
from typing import Any

from nps_pandas.display._words import width_of

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
RULED = {"bottom": 1, "bottom_color": "#e2e5e9"}
_LONGEST_TEXT = 32_767
_LONGEST_NAME = 31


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
        """A new sheet. Its name loses what Excel forbids, and is numbered if it is taken."""
        name = re.sub(r"[][:*?/\\']", " ", name).strip()[:_LONGEST_NAME] or "Sheet"
        taken = {"history", *(sheet.name.lower() for sheet in self.workbook.worksheets())}
        numbered = (f"{name[: _LONGEST_NAME - 4]} {number}" for number in count(2))
        free = next(n for n in chain([name], numbered) if n.lower() not in taken)
        sheet = self.workbook.add_worksheet(free)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&R&P / &N")
        sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{MOST_ROWS}"})
        if landscape:
            sheet.set_landscape()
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


def text_height(text: str, width: float, font_size: int = 11) -> float:
    """Of a row of wrapped text, which Excel does not work out for merged cells."""
    lines = max(math.ceil(width_of(text) * font_size / 11 / width), 1)
    return min(lines * font_size * 1.36 + 4, 409)
