"""Excel workbooks: choosing the sheet, and its cells as rows of text."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

import pandas as pd

from nps_pandas._errors import ReadError, listing, quote, spell, warn
from nps_pandas._extras import require
from nps_pandas.reading._cells import Body, Row, cell, filled, tidy
from nps_pandas.reading._header import SAMPLE_ROWS
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._sheet_biff import inspect_xls
from nps_pandas.reading._sheet_facts import Cell, SheetFacts, column_letters
from nps_pandas.reading._sheet_xml import inspect_xlsx
from nps_pandas.reading._source import MAX_SHEET_CELLS, ZIP, damaged
from nps_pandas.reading._table import to_frame

# Loose on purpose: a sheet that is wrongly thought plausible costs only a question.
_RATING = re.compile(
    r"(?:\d|1[01])(?:[.,]0+)?(?:\s*[(/].*|\s\D*)?|\D+[ (](?:0|10)\)?"
    r"|(?:detra|détra|promot|passi|pasiv|neutr|kritik)\w*(?: \(.*\))?",
    re.IGNORECASE,
)
_ANSWER_NAME = re.compile(r"recomm?[ae]nd|empfehl|^rating\b", re.IGNORECASE)
# NPS and score may also name a result, which is no answer.
_RATING_NAME = re.compile(rf"{_ANSWER_NAME.pattern}|nps|score", re.IGNORECASE)
_HEADER_ROWS = 5
_CALCULATE = "Open the workbook in Excel, recalculate it and save it."
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_workbook(data: bytes, options: ReadOptions) -> pd.DataFrame:
    """Read the sheet that the caller names, or the visible one that holds the answers."""
    options.refuse("a workbook", "encoding", "sep")
    book = _Book(data)
    name = _find_sheet(book) if options.sheet is None else _named_sheet(book, options.sheet)
    sheet = book.sheet(name)
    with _in_sheet(name):
        if not any(map(any, sheet.rows)):
            raise ReadError("It is empty: no cell has a value.")
        _fill_merged_cells(sheet)
        frame = to_frame(sheet.rows, options, exact=book.exact, hidden=sheet.facts.hidden_rows)
        _check_formulas(frame, sheet.facts)
    frame.attrs["sheet"] = name
    return frame


class _Sheet(NamedTuple):
    rows: list[Row]  # all of one length; the blank ones are one and the same list
    merged: list[tuple[Cell, Cell]]
    facts: SheetFacts


class _Book:
    """A workbook whose sheets are read once, on demand."""

    def __init__(self, data: bytes) -> None:
        calamine = require("python_calamine", "io", "Reading a workbook")
        self._data = data
        self._sheets: dict[str, _Sheet] = {}
        self.exact: set[str] = set()
        # calamine loads all the sheets of an xls workbook as it opens it.
        loaded = [] if data.startswith(ZIP) else inspect_xls(data)
        if sum(facts.height * facts.width for facts in loaded) > MAX_SHEET_CELLS:
            for position, facts in enumerate(loaded):
                with _in_sheet(position):
                    facts.check_extent()
        try:
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        except BaseException as error:
            if _ENCRYPTED in data or "password" in str(error).lower():
                raise ReadError("It is protected by a password. Save a copy without one.") from None
            raise _failure(error) from error
        every = self._book.sheets_metadata
        self._xls_facts = dict(zip((sheet.name for sheet in every), loaded, strict=False))
        sheets = [sheet for sheet in every if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        self.names: list[str] = [sheet.name for sheet in sheets]
        self.visible: list[str] = [
            sheet.name for sheet in sheets if sheet.visible == calamine.SheetVisibleEnum.Visible
        ]

    def sheet(self, name: str) -> _Sheet:
        if name not in self._sheets:
            with _in_sheet(name):
                self._sheets[name] = self._read(name)
        return self._sheets[name]

    def _read(self, name: str) -> _Sheet:
        if self._data.startswith(ZIP):
            facts = inspect_xlsx(self._data, name)
        else:
            facts = self._xls_facts.get(name, SheetFacts())
            facts.check_extent()
        try:
            sheet = self._book.get_sheet_by_name(name)
            cells = sheet.to_python(skip_empty_area=False)
            merged = sheet.merged_cell_ranges or []
        except BaseException as error:
            raise _failure(error) from error
        empty = [""] * (len(cells[0]) if cells else 0)
        misread = facts.errors | facts.uncalculated
        padding = [""] * (max((column + 1 for _, column in misread), default=0) - len(empty))
        blank = empty + padding
        rows = [blank if row == empty else [*map(self._text, row), *padding] for row in cells]
        for (place, column), text in misread.items():
            rows += [blank] * (place + 1 - len(rows))
            if rows[place] is blank:
                rows[place] = blank.copy()
            rows[place][column] = text
        return _Sheet(rows, merged, facts)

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


@contextmanager
def _in_sheet(name: str | int) -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        raise ReadError(f"Sheet {quote(name)}: {error}") from error.__cause__


def _failure(error: BaseException) -> BaseException:
    """A panic in calamine's Rust code arrives as a BaseException."""
    if isinstance(error, KeyboardInterrupt | SystemExit | MemoryError):
        raise error
    return damaged("a workbook", error)


def _fill_merged_cells(sheet: _Sheet) -> None:
    """A value merged down several rows belongs to each of them, but a rating is one answer."""
    rows = sheet.rows
    spans = [
        (top, column, below)
        for (top, column), (bottom, _) in sheet.merged
        if top < len(rows)
        and cell(rows[top], column)
        and (below := list(filter(any, rows[top + 1 : bottom + 1])))
    ]
    if not spans:
        return
    possible = list(_rating_columns(rows))
    head = Body(list(islice(filter(any, rows), _HEADER_ROWS)))
    named = [column for column in possible if any(map(_RATING_NAME.search, head.column(column)))]
    ratings = named or (possible if len(possible) == 1 else [])
    single = []
    for top, column, below in spans:
        if column in ratings and _RATING.fullmatch(rows[top][column]):
            single.append(f"{column_letters(column)}{top + 1}")
        else:
            for row in below:
                row[column] = rows[top][column]
    if single:
        warn(
            f"A rating that is merged down several rows counts as one answer: {listing(single)}. "
            "If each row is a respondent, unmerge the cells and give each row its rating."
        )


def _check_formulas(frame: pd.DataFrame, facts: SheetFacts) -> None:
    """A stray formula shows wherever it is used. A column of them could be passed over."""
    formulas = set(facts.uncalculated.values())
    names = [name for name in frame if formulas and frame[name].isin(formulas).mean() >= 0.5]
    questions = frame.attrs["questions"]
    answers = [name for name in frame if _ANSWER_NAME.search(f"{name} {questions.get(name)}")]
    never = f"The formulas in {listing(names)} were never calculated"
    if answers and set(answers) <= set(names):
        raise ReadError(f"{never}, so the file holds no ratings. {_CALCULATE}")
    if names:
        warn(f"{never}, so they are read as text. {_CALCULATE}")
    if facts.only_placeholders:
        warn(
            "Every formula in the sheet has 0 or nothing as its result, as formulas do that were "
            f"never calculated. {_CALCULATE}"
        )


def _named_sheet(book: _Book, sheet: str | int) -> str:
    if isinstance(sheet, str) and sheet in book.names:
        return sheet
    # On a command line, a position is text too.
    if str(sheet).isdecimal() and int(sheet) < len(book.names):
        return book.names[int(sheet)]
    raise ReadError(
        f"{spell('sheet', sheet)} is not among its sheets: {listing(book.visible, 30)}. Give a "
        "name, or a position from 0."
    )


def _find_sheet(book: _Book) -> str:
    rows = {name: list(filter(any, book.sheet(name).rows)) for name in book.visible}
    used = [name for name in rows if rows[name]]
    if not used and book.visible != book.names:
        raise ReadError(
            "No visible sheet has a value. If a hidden sheet holds the answers, unhide it."
        )
    if not used:
        raise ReadError("It is empty: no sheet has a value. Export it again.")
    if len(used) == 1:
        return used[0]
    tables = [
        name for name in used if sum(len(filled(row)) > 1 for row in rows[name][:SAMPLE_ROWS]) > 1
    ]
    rated = [name for name in used if next(_rating_columns(rows[name]), None) is not None]
    plausible = rated or tables or used
    if len(plausible) > 1:
        raise ReadError(
            f"Several sheets could hold the answers: {listing(plausible, 30)}. Name one, as in "
            f"{spell('sheet', plausible[0])}."
        )
    return plausible[0]


def _rating_columns(rows: list[Row]) -> Iterator[int]:
    names, *body = filter(any, rows)
    for column, name in enumerate(names):
        texts = list(islice(filter(None, map(itemgetter(column), body)), SAMPLE_ROWS))
        ratings = sum(bool(_RATING.fullmatch(text)) for text in texts)
        if _ANSWER_NAME.search(name):
            ratings += sum(text.startswith("=") for text in texts)
        if ratings >= max(1 if len(body) == 1 else 2, len(texts) / 4):
            yield column
