"""Rows of text, from a text file or a sheet, to a frame."""

from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import ReadError, counted, listing, spell, warn
from nps_pandas._types import Ints
from nps_pandas.reading._above import Earlier
from nps_pandas.reading._cells import Body, Row, cell, filled
from nps_pandas.reading._columns import convert, encode
from nps_pandas.reading._footer import TAIL_ROWS, find_footer, find_subtotals
from nps_pandas.reading._header import SAMPLE_ROWS, Header, find_header, unique_names
from nps_pandas.reading._numbers import Notation
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._quality import SuspectRows, report_rows
from nps_pandas.reading._source import SAVE_AS

NO_ANSWERS = "It has column names but no rows of answers. Check the filters of the export."


def to_frame(
    rows: list[Row],
    options: ReadOptions,
    *,
    sep: str | None = None,
    open_ended: bool = False,
    exact: Collection[str] = (),
    hidden: Collection[int] = (),
) -> pd.DataFrame:
    """Build the frame.

    `open_ended` says that the file's last line has no line end, and `hidden` has the positions in
    `rows` of those that a sheet does not show.
    """
    header = find_header(rows, options.header)
    width = max(len(rows[place]) for place in header.rows) if header.rows else max(map(len, rows))
    places = _without_headings(rows, header, answer_places(rows, header.end, width))
    body = [rows[place] for place in places]
    if not any(map(any, body)):
        raise ReadError(NO_ANSWERS)
    check_start(header, body, options)
    body, places, messages = _without_totals(body, places, width)
    lengths = np.fromiter(map(len, body), dtype=np.intp, count=len(body))
    longest = max(width, int(np.bincount(lengths).argmax()))
    for index in np.flatnonzero(lengths > width).tolist():
        refuse_long_row(body[index], places[index], width, longest, sep)
    for message in messages:
        warn(message)
    cut = body[-1] if open_ended and places[-1] == len(rows) - 1 else None
    check_short_rows(lengths, np.asarray(places), header, width, cut)

    encoded = [encode(cells) for cells in zip_longest(*body, fillvalue="")]
    encoded += [encode([""] * len(body))] * (width - len(encoded))
    notation = Notation(options.decimal, sep=sep, exact=exact, lists=header.import_ids)
    notation = notation.shown_by(texts for _, texts in encoded)
    names = column_names(header, len(encoded))
    columns = {
        column: convert(codes, texts, names[column], notation, options.dayfirst)
        for column, (codes, texts) in enumerate(encoded)
        if texts or cell(header.names, column)
    }
    frame = assemble(columns, names, header.questions)
    if hidden:
        unseen = np.isin(places, list(hidden))
        description = f"The sheet hides {counted(unseen.sum(), 'row')} of {len(frame):,}."
        frame = report_rows(frame, SuspectRows("hidden", unseen, description), options.drop)
    return frame


def column_names(header: Header, width: int) -> list[str]:
    """A distinct name for each column."""
    if not header.rows:
        return [f"column_{column + 1}" for column in range(width)]
    return unique_names([cell(header.names, column) for column in range(width)])


def assemble(
    columns: dict[int, "pd.Series[Any]"], names: Sequence[str], questions: Row
) -> pd.DataFrame:
    """The frame of these columns, with their question text."""
    frame = pd.DataFrame({names[column]: values for column, values in columns.items()}, copy=False)
    frame.attrs["questions"] = {
        names[column]: questions[column] for column in columns if cell(questions, column)
    }
    return frame


def answer_places(rows: list[Row], start: int, width: int) -> list[int]:
    """The positions of the rows from `start` on that are not blank."""
    places = [place for place in range(start, len(rows)) if any(rows[place])]
    if width == 1 and places:
        # With one column, an empty cell between answers is a respondent who gave none.
        places = [place for place in range(start, places[-1] + 1) if rows[place]]
    return places


def check_start(header: Header, body: list[Row], options: ReadOptions) -> None:
    """Warn of a doubtful header, and refuse text that is no table."""
    if header.warning:
        warn(header.warning)
    if options.header is None:
        _refuse_prose(body)


def refuse_long_row(row: Row, place: int, width: int, longest: int, sep: str | None) -> None:
    """Raise if a row has a field too many, so that its values may be under the wrong names.

    A separator at the end of every row moves nothing, so blanks are allowed up to `longest`.
    """
    if any(row[width:]) or (len(row) > longest and any(row)):
        raise ReadError(
            f"Row {place + 1:,} has {counted(len(row), 'field')}, but the header has {width}: "
            f"{listing(row)}. Put quotes around any text that contains {sep!r}, or pass the "
            f"right {spell('sep')} or {spell('header')}."
        )


def check_short_rows(
    lengths: Ints, places: Ints, header: Header, width: int, cut: Row | None
) -> None:
    """Warn of rows with too few fields. `cut` is the last row, if it ends the file mid-line."""
    named = filled(header.names)[-1] + 1 if any(header.names) else width
    short = (places[lengths < named] + 1).tolist()
    if cut is not None and short == [places[-1] + 1]:
        raise ReadError(
            f"It is cut short: the last row has {len(cut)} of {counted(named, 'field')} "
            f"({listing(cut)}). Export or download it again."
        )
    if short:
        warn(
            f"Some rows have fewer fields than the header's {named}: row {listing(short)}. Their "
            "last columns are read as blank. Check that the file is not cut short, and that no "
            "line break or lost field has moved their values."
        )


def _without_totals(
    body: list[Row], places: list[int], width: int
) -> tuple[list[Row], list[int], list[str]]:
    """The answers, their positions, and the warnings about what is left out."""
    subtotals = {places[index]: body[index] for index in find_subtotals(body)}
    if subtotals:
        body = [row for row, place in zip(body, places, strict=True) if place not in subtotals]
        places = [place for place in places if place not in subtotals]
    size = max(len(body) - TAIL_ROWS, 0)
    footer = find_footer(
        Earlier.of(body, size), body[size:], [places[0], *places[size:]], width, subtotals
    )
    kept = slice(int(footer.first), size + footer.start)
    return body[kept], places[kept], footer.warnings


def _without_headings(rows: list[Row], header: Header, places: list[int]) -> list[int]:
    """`places`, less those at which the header comes again."""
    headings = [rows[place] for place in header.rows]
    again = [place for place in places if rows[place] == headings[0]] if headings else []
    if again and (len(headings) > 1 or _names_a_value(headings[0], rows, places)):
        repeats = {
            place + step
            for place in again
            for step, heading in enumerate(headings)
            if rows[place + step : place + step + 1] == [heading]
        }
        warn(
            "The header comes again, as in exports joined end to end, and is left out at row "
            f"{listing(place + 1 for place in again)}."
        )
        places = [place for place in places if place not in repeats]
    return places


def _names_a_value(names: Row, rows: list[Row], places: list[int]) -> bool:
    """Whether the header has a word above numbers or dates, so that no answer can equal it."""
    sample = Body([rows[place] for place in places[:SAMPLE_ROWS] if rows[place] != names])
    return any(sample.holds_values(c) and names[c][0].isalpha() for c in filled(names))


def _refuse_prose(body: list[Row]) -> None:
    sample = [row for row in body[:SAMPLE_ROWS] if any(row)]
    lines = [" ".join(row) for row in sample]
    regular = len(sample[0]) > 1 and len({len(row) for row in sample}) == 1
    wordy = all(len(line.split()) > 3 and not any(map(str.isdigit, line)) for line in lines)
    if wordy and not regular and len(set(lines)) == len(lines):
        raise ReadError(f"It holds lines of prose, not a table. {SAVE_AS}")
