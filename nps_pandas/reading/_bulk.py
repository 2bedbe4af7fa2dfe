"""Large text files: the last rows cell by cell, and all the rest through pandas' parser.

The header, the footer and the lengths of rows are judged by the row-wise reader's own functions,
so both give the same frame, warnings and errors. What cannot be judged here is left to that reader.
"""

import io
import mmap
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import ReadError, warn
from nps_pandas._types import Bools, Ints
from nps_pandas.reading._above import RECENT_ROWS, Earlier
from nps_pandas.reading._bulk_column import BulkColumn
from nps_pandas.reading._cells import Body, Row, cell
from nps_pandas.reading._ends import first_rows, last_rows
from nps_pandas.reading._footer import TAIL_ROWS, find_footer, may_have_subtotals
from nps_pandas.reading._header import SAMPLE_ROWS, Header, find_header
from nps_pandas.reading._numbers import Notation
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._records import split_rows
from nps_pandas.reading._scan import Findings, measure_lines, scan, with_line_feeds
from nps_pandas.reading._table import (
    answer_places,
    assemble,
    check_short_rows,
    check_start,
    column_names,
    refuse_long_row,
)

_DTYPES: dict[str, Any] = {"codes": "category", "text": str}
_HEAD_ROWS = SAMPLE_ROWS + 40  # the sample, below titles and the header


@dataclass(frozen=True)
class _Layout:
    """Where the rows of a file are. Its main part has all the answers but the `tail`."""

    data: bytes | mmap.mmap
    path: Path | None  # of a file that holds exactly `data`, if pandas can skip its header
    sep: str
    header: Header
    headings: list[Row]
    width: int  # of the header
    fields: int  # of most rows, which may end in a separator
    sample: list[Row]  # the first answers
    start: int  # the byte at which the main part starts
    stop: int
    tail: list[Row]


def read_in_bulk(
    data: bytes | mmap.mmap, sep: str, options: ReadOptions, path: Path | None = None
) -> pd.DataFrame | None:
    """The frame that the row-wise reader would give, or None if that is in doubt."""
    if sep not in ",;\t|" or (layout := _find_layout(data, sep, options, path)) is None:
        return None
    found = scan(data, layout.start, layout.stop, sep)
    if found.irregular or (lines := _measure(layout, found, options)) is None:
        return None
    header, width = layout.header, layout.width
    notation = Notation(options.decimal, sep=sep, lists=header.import_ids)
    places, lengths = lines
    if (columns := _read_columns(layout, found, notation, len(places))) is None:
        _measure(layout, found, options, suspect=True)
        return None
    blank = _blank_rows(columns) if width > 1 else np.zeros(len(places), dtype=bool)
    if blank.any():
        places, lengths = places[~blank], lengths[~blank]
        for column in columns:
            column.keep(~blank)
    if any(column.values.notna().any() for column in columns[width:]) or (
        layout.headings and _has_row(layout, columns, layout.headings[0])
    ):
        return None

    check_start(header, layout.sample, options)
    kept = answer_places(layout.tail, 0, width)
    tail = [layout.tail[place] for place in kept]
    tail_places = [header.end + found.lines + place for place in kept]
    earlier = Earlier(
        len(places),
        layout.sample[0],
        lambda c: columns[c].tidied() if c < width else pd.Series([], dtype=object),
    )
    footer = find_footer(earlier, tail, [int(places[0]), *tail_places], width, {})
    tail, tail_places = tail[: footer.start], tail_places[: footer.start]
    for row, place in zip(tail, tail_places, strict=True):
        refuse_long_row(row, place, width, layout.fields, sep)
    for message in footer.warnings:
        warn(message)
    at_end = kept[len(tail) - 1] == len(layout.tail) - 1 and data[-1:] not in (b"\n", b"\r")
    if min(lengths.min(), *map(len, tail)) < width:
        lengths = np.append(lengths, [len(row) for row in tail])[int(footer.first) :]
        places = np.append(places, tail_places)[int(footer.first) :]
        check_short_rows(lengths, places, header, width, tail[-1] if at_end else None)

    for position, column in enumerate(columns):
        if not column.can_append(Body(tail).column(position)):
            raw = _parse(layout, _main_part(layout, found), ".", {position: str}, only=[position])
            assert raw is not None  # it has been parsed once
            column.values = raw[position][~blank]
        column.finish(int(footer.first), Body(tail).column(position))
    notation = notation.shown_by(column.texts() for column in columns)
    names = column_names(header, layout.fields)
    converted = {
        position: column.convert(names[position], notation, options.dayfirst)
        for position, column in enumerate(columns[:width])
        if cell(header.names, position) or column.values.notna().any()
    }
    return assemble(converted, names, header.questions)


def _find_layout(
    data: bytes | mmap.mmap, sep: str, options: ReadOptions, path: Path | None
) -> _Layout | None:
    rows, ends = first_rows(data, sep, _HEAD_ROWS)
    try:
        header = find_header(rows, options.header)
    except ReadError:
        return None
    headings = [rows[place] for place in header.rows]
    width = max(map(len, headings or rows))
    sample = [rows[place] for place in answer_places(rows, header.end, width)][:RECENT_ROWS]
    tail, stop = last_rows(data, ends[-1], sep, TAIL_ROWS)
    if len(sample) < RECENT_ROWS or not tail:
        return None
    last = [tail[place] for place in answer_places(tail, 0, width)]
    if may_have_subtotals(sample, last[-TAIL_ROWS:]):
        return None
    if not headings and max(map(len, tail)) > width:
        return None  # without a header, the longest row sets the width
    fields = max(width, int(np.bincount([len(row) for row in sample]).argmax()))
    start = ends[header.end - 1] if header.end else 0
    titles = data[:start].splitlines()
    path = (
        path
        if len(titles) == header.end and all(titles) and data[start - 1 : start] != b"\r"
        else None
    )
    return _Layout(data, path, sep, header, headings, width, fields, sample, start, stop, tail)


def _measure(
    layout: _Layout, found: Findings, options: ReadOptions, *, suspect: bool = False
) -> tuple[Ints, Ints] | None:
    """The position and the number of fields of each line that is not empty, if none has too many.

    If the separators add up, a row that is too long has a short one to match. pandas refuses it.
    """
    fields, first = layout.fields, layout.header.end
    regular = fields > 1 and found.separators == found.lines * (fields - 1)
    if regular and not suspect and all(len(row) == fields for row in layout.sample):
        return np.arange(first, first + found.lines), np.broadcast_to(fields, found.lines)
    starts, lengths = measure_lines(layout.data, layout.start, layout.stop, layout.sep)
    lines = np.flatnonzero(lengths)
    if max(layout.width, np.bincount(lengths[lines]).argmax()) != fields:
        return None
    if lengths.max() <= fields:
        return lines + first, lengths[lines]
    line = int((lengths > fields).argmax())
    record = layout.data[starts[line] : starts[line + 1]]
    if layout.headings and fields == layout.width:
        (row,), _ = split_rows(record.decode(errors="replace"), layout.sep)
        if any(row):
            check_start(layout.header, layout.sample, options)
            refuse_long_row(row, first + line, layout.width, fields, layout.sep)
    return None


def _read_columns(
    layout: _Layout, found: Findings, notation: Notation, rows: int
) -> list[BulkColumn] | None:
    samples = [Body(layout.sample).column(position) for position in range(layout.fields)]
    mark = notation.given or notation.shown_by(list(filter(None, s)) for s in samples).shown or "."
    mark = "." if mark == layout.sep else mark
    columns = [BulkColumn(sample, mark, found) for sample in samples]
    # Newer pandas reads a whole path on several threads, so it gets the tail too if that fits.
    whole_file = (
        layout.path is not None
        and not found.bare_returns
        and all(len(row) in (0, layout.fields) and (any(row) or not row) for row in layout.tail)
        and all(
            column.takes([row[position] for row in layout.tail if row])
            for position, column in enumerate(columns)
        )
    )
    dtypes = {c: _DTYPES[column.plan] for c, column in enumerate(columns) if column.plan in _DTYPES}
    source = layout.path if layout.path and whole_file else _main_part(layout, found)
    raw = _parse(layout, source, mark, dtypes)
    if raw is None or len(raw) != rows + whole_file * sum(map(bool, layout.tail)):
        return None
    refused = [c for c, column in enumerate(columns) if not column.accept(raw[c].iloc[:rows])]
    if refused:
        if (raw := _parse(layout, source, mark, dict.fromkeys(refused, str), only=refused)) is None:
            return None
        for position in refused:
            columns[position].values = raw[position].iloc[:rows]
    return columns


def _main_part(layout: _Layout, found: Findings) -> bytes:
    if found.bare_returns:
        return with_line_feeds(layout.data, layout.start, layout.stop, layout.sep)
    return layout.data[layout.start : layout.stop]


def _parse(
    layout: _Layout,
    source: Path | bytes,
    mark: str,
    dtypes: dict[int, Any],
    only: list[int] | None = None,
) -> pd.DataFrame | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            raw = pd.read_csv(
                source if isinstance(source, Path) else io.BytesIO(source),
                sep=layout.sep,
                decimal=mark,
                header=None,
                names=range(layout.fields),
                usecols=only,
                skiprows=layout.header.end if isinstance(source, Path) else 0,
                compression=None,
                dtype=dtypes or None,
                keep_default_na=False,
                na_values=[""],
            )
    except (ValueError, OverflowError):
        return None
    return raw if isinstance(raw.index, pd.RangeIndex) else None


def _blank_rows(columns: list[BulkColumn]) -> Bools:
    blank = np.ones(len(columns[0].values), dtype=bool)
    for column in sorted(columns, key=lambda column: not column.numeric):
        blank &= column.tidied().isna().to_numpy()
        if not blank.any():
            break
    return blank


def _has_row(layout: _Layout, columns: list[BulkColumn], row: Row) -> bool:
    """Whether `row` may be among the answers, as the header is where exports were joined."""
    named = [(column, text) for column, text in zip(columns, row, strict=False) if text]
    named.sort(key=lambda pair: (not pair[0].numeric, len(set(pair[0].sample))))
    return row in layout.tail or all(column.may_have(text) for column, text in named)
