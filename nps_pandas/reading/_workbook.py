"""Excel workbooks: choosing the sheet, and its cells as rows of text."""

import io
import re
from itertools import islice
from typing import Any

import pandas as pd

from nps_pandas._errors import ReadError, listing, quote, spell
from nps_pandas._extras import require
from nps_pandas.reading._cells import Body, Row, filled, tidy
from nps_pandas.reading._header import SAMPLE_ROWS
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._sheet_xml import inspect_sheet
from nps_pandas.reading._source import ZIP, damaged
from nps_pandas.reading._table import to_frame

# Loose on purpose: a sheet that is wrongly thought plausible costs only a question.
_RATING = re.compile(
    r"(?:\d|1[01])(?:[.,]0+)?(?:\s*[(/].*|\s+\D*)?|\D+[ (](?:0|10)\)?"
    r"|(?:detra|détra|promot|passi|pasiv|neutr|kritik)\w*(?: \(.*\))?",
    re.IGNORECASE,
)
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_workbook(data: bytes, options: ReadOptions) -> pd.DataFrame:
    """Read the sheet that the caller names, or the one that holds the answers."""
    options.refuse("a workbook", "encoding", "sep")
    book = _Book(data)
    name = _find_sheet(book) if options.sheet is None else _named_sheet(book, options.sheet)
    rows = book.rows(name)
    try:
        if not any(map(any, rows)):
            raise ReadError("It is empty: no cell has a value.")
        frame = to_frame(rows, options, exact=book.exact)
    except ReadError as error:
        raise ReadError(f"Sheet {quote(name)}: {error}") from None
    frame.attrs["sheet"] = name
    return frame


class _Book:
    """A workbook whose sheets are read once, on demand."""

    def __init__(self, data: bytes) -> None:
        calamine = require("python_calamine", "io", "Reading a workbook")
        self._data = data
        self._rows: dict[str, list[Row]] = {}
        self.exact: set[str] = set()
        try:
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        except BaseException as error:
            if _ENCRYPTED in data or "password" in str(error).lower():
                raise ReadError("It is protected by a password. Save a copy without one.") from None
            raise _failure(error) from error
        self.names: list[str] = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]

    def rows(self, name: str) -> list[Row]:
        if name not in self._rows:
            self._rows[name] = self._read(name)
        return self._rows[name]

    def _read(self, name: str) -> list[Row]:
        unread = inspect_sheet(self._data, name) if self._data.startswith(ZIP) else {}
        try:
            sheet = self._book.get_sheet_by_name(name)
            cells = sheet.to_python(skip_empty_area=False)
            merged = getattr(sheet, "merged_cell_ranges", None) or []
        except BaseException as error:
            raise _failure(error) from error
        rows = [list(map(self._text, row)) for row in cells]
        if unread:
            width = max(max(column for _, column in unread) + 1, len(rows[0]) if rows else 0)
            rows += [[] for _ in range(len(rows), max(place for place, _ in unread) + 1)]
            rows = [row + [""] * (width - len(row)) for row in rows]
            for (place, column), text in unread.items():
                rows[place][column] = text
        # A name merged down several rows belongs to each of them.
        for (top, column), (bottom, _) in merged:
            if (
                top < len(cells)
                and column < len(cells[top])
                and isinstance(cells[top][column], str)
            ):
                for row in filter(any, rows[top + 1 : bottom + 1]):
                    row[column] = rows[top][column]
        return rows

    def _text(self, value: Any) -> str:
        if isinstance(value, str):
            return tidy(value)
        if not isinstance(value, float):
            return str(value)
        if value.is_integer() and abs(value) < 1e21:
            return str(int(value))
        text = f"{value:.15g}"  # the digits that Excel keeps
        self.exact.add(text)
        return text


def _failure(error: BaseException) -> BaseException:
    """A panic in calamine's Rust code arrives as a BaseException."""
    if isinstance(error, KeyboardInterrupt | SystemExit | MemoryError):
        raise error
    return damaged("a workbook", error)


def _named_sheet(book: _Book, sheet: str | int) -> str:
    if isinstance(sheet, str) and sheet in book.names:
        return sheet
    # On a command line, a position is text too.
    if str(sheet).isdecimal() and int(sheet) < len(book.names):
        return book.names[int(sheet)]
    raise ReadError(
        f"{spell('sheet', sheet)} is not among its sheets: {listing(book.names, 30)}. Give a name, "
        "or a position from 0."
    )


def _find_sheet(book: _Book) -> str:
    samples = {name: list(islice(filter(any, book.rows(name)), SAMPLE_ROWS)) for name in book.names}
    used = [name for name, rows in samples.items() if rows]
    if not used:
        raise ReadError("It is empty: no sheet has a value. Export it again.")
    tables = [name for name in used if sum(len(filled(row)) > 1 for row in samples[name]) > 1]
    plausible = [name for name in used if _has_ratings(book.rows(name))] or tables or used
    if len(plausible) > 1:
        raise ReadError(
            f"Several sheets could hold the answers: {listing(plausible, 30)}. Name one, as in "
            f"{spell('sheet', plausible[0])}."
        )
    return plausible[0]


def _has_ratings(rows: list[Row]) -> bool:
    body = Body(list(filter(any, rows))[1:])
    for column in range(len(rows[0])):
        texts = list(islice(filter(None, body.column(column)), SAMPLE_ROWS))
        ratings = sum(bool(_RATING.fullmatch(text)) for text in texts)
        if ratings >= max(1 if len(body.rows) == 1 else 2, len(texts) / 4):
            return True
    return False
