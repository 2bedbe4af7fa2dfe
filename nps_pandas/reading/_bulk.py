"""Large, regular text files through pandas' parser. Anything odd is left to the row-wise reader."""

import io
import mmap
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._blanks import BLANK_WORDS
from nps_pandas._errors import ReadError, warn
from nps_pandas._types import Ints
from nps_pandas.reading._cells import Body, Row, cell, tidy
from nps_pandas.reading._columns import are_dates, as_text, convert, encode, narrow, to_dates
from nps_pandas.reading._dates import parse_dates
from nps_pandas.reading._footer import DEPTH, is_total_label
from nps_pandas.reading._header import SAMPLE_ROWS, find_header
from nps_pandas.reading._numbers import Notation, could_be_numbers, mark_shown
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._records import split_rows
from nps_pandas.reading._scan import scan
from nps_pandas.reading._table import assemble, column_names

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")
_NOT_ONLY_TEXT = re.compile(r"true|false|[+-]?(?:inf(?:inity)?|nan|[\d.,]+(?:e[+-]?\d+)?)", re.I)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?")


def read_in_bulk(
    data: bytes | mmap.mmap, head: str, sep: str, options: ReadOptions, path: Path | None = None
) -> pd.DataFrame | None:
    """The frame that the row-wise reader would give, or None if that is in doubt.

    `head` is the start of `data` as text, and `path` a file that holds exactly `data`.
    """
    if sep not in ",;\t|":
        return None
    try:
        rows, ends = split_rows(head, sep, SAMPLE_ROWS)
        header = find_header(rows, options.header)
    except ReadError:
        return None
    sample = Body([row for row in rows[header.end :] if any(row)])
    width = len(rows[header.rows[0]]) if header.rows else len(rows[0])
    if len(sample.rows) < SAMPLE_ROWS // 4 or {len(row) for row in sample.rows} != {width}:
        return None
    preamble = head[: ends[header.end - 1]] if header.end else ""
    start = len(preamble.encode())
    found = scan(data, start, sep)
    if found.irregular:
        return None

    samples = [encode(sample.column(column))[1] for column in range(width)]
    shown = mark_shown(samples)
    mark = options.decimal or shown or "."
    whole = [c for c in range(width) if not found.padded_number and _are_whole(samples[c])]
    measured = [c for c in range(width) if mark != sep and _are_measures(samples[c], mark)]
    # Newer pandas reads a path on several threads, and text fastest when it is given no dtype.
    lines = preamble.splitlines()
    by_path = path is not None and len(lines) == header.end and all(lines)
    source: Path | bytes = path if path and by_path else data[start:]
    skip = header.end if by_path else 0
    worded = [c for c in range(width) if any(map(_is_word, samples[c]))]
    rest = [c for c in range(width) if c not in whole + measured + worded]
    raw = _parse(source, skip, sep, mark, width, rest)
    if raw is None or found.separators != len(raw) * (width - 1) or _has_odd_rows(raw, sample):
        return None
    checked = {column: _check_numbers(raw[column], column in whole) for column in whole + measured}
    numbers = {column: values for column, values in checked.items() if values is not None}
    mixed = [column for column in checked if column not in numbers]
    mixed += [column for column in worded if pd.api.types.infer_dtype(raw[column]) != "string"]
    if mixed:
        raw = _parse(source, skip, sep, mark, width, rest + mixed)
        # Words far down a column of numbers may be the header again.
        if raw is None or any((raw[c].str.strip() == cell(header.names, c)).any() for c in mixed):
            return None
    if _has_sums(list(numbers.values())):
        return None

    names = column_names(header, width)
    notation = Notation(options.decimal, shown, sep)
    columns = {}
    for column in range(width):
        values = numbers.get(column)
        if values is None:
            values = _convert(
                raw[column],
                samples[column],
                names[column],
                notation,
                options.dayfirst,
                found.untidy,
            )
        if cell(header.names, column) or values.notna().any():
            columns[column] = values
    if _has_blank_row(list(columns.values())):
        return None
    if header.doubt:
        warn(header.doubt)
    return assemble(columns, names, header.questions)


def _are_whole(texts: list[str]) -> bool:
    return bool(texts) and all(map(_WHOLE.fullmatch, texts))


def _are_measures(texts: list[str], mark: str) -> bool:
    """Whether these are numbers that can be neither names, like 1.10, nor thousands, like 1.250."""
    number = re.compile(rf"-?(?:0|[1-9][0-9]{{0,14}})(?:[{mark}][0-9]+)?(?:[eE][+-][0-9]+)?")
    certain = re.compile(rf"-?(?:0[{mark}][0-9]{{3}}|[0-9]+[{mark}][0-9]{{4,}})")
    return all(map(number.fullmatch, texts)) and any(map(certain.fullmatch, texts))


def _is_word(text: str) -> bool:
    """Whether pandas can only read this as text."""
    return not _NOT_ONLY_TEXT.fullmatch(text)


def _parse(
    source: Path | bytes, skip: int, sep: str, mark: str, width: int, texts: list[int]
) -> pd.DataFrame | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            raw = pd.read_csv(
                source if isinstance(source, Path) else io.BytesIO(source),
                sep=sep,
                decimal="." if mark == sep else mark,
                header=None,
                skiprows=skip,
                compression=None,
                dtype=dict.fromkeys(texts, str) or None,
                keep_default_na=False,
                na_values=[""],
            )
    except (ValueError, OverflowError):
        return None
    return raw if raw.shape[1] == width else None


def _check_numbers(values: "pd.Series[Any]", whole: bool) -> "pd.Series[Any] | None":
    if values.dtype not in (np.int64, np.float64):
        return None
    numbers = values.to_numpy()
    if not -1e15 < np.fmin.reduce(numbers) <= np.fmax.reduce(numbers) < 1e15:
        return None
    if not whole or values.dtype == np.int64:
        return values
    # Floats with no blank among them: something like 12E3 has been read as a number.
    narrowed = narrow(numbers)
    return narrowed if isinstance(narrowed.dtype, pd.Int64Dtype) else None


def _has_odd_rows(raw: pd.DataFrame, sample: Body) -> bool:
    """Whether the rows at either end may be totals or notes."""
    last: list[Row] = [
        ["" if pd.isna(value) else tidy(str(value)) for value in row]
        for row in raw.iloc[-DEPTH:].to_numpy(dtype=object).tolist()
    ]
    labelled = any(is_total_label(text) for row in (sample.rows[0], *last) for text in row)
    return (
        labelled or bool(sample.gaps(last[-1])) or sum(map(bool, last[-1])) < min(2, raw.shape[1])
    )


def _has_sums(columns: list["pd.Series[Any]"]) -> bool:
    """Whether the first or the last row may add up the others in several columns."""
    ends = [
        end
        for values in (columns if len(columns) > 2 else [])
        for end in (0, -1)
        if values.iloc[[end]].sum() >= values.iloc[1:DEPTH].sum() > 0
        and np.isclose(2 * values.iloc[[end]].sum(), values.sum(), rtol=1e-3)
    ]
    return len(ends) > 2


def _has_blank_row(columns: list["pd.Series[Any]"]) -> bool:
    if any(isinstance(values.dtype, np.dtype) and values.dtype.kind == "i" for values in columns):
        return False
    blank = np.ones(len(columns[0]), dtype=bool)
    for values in columns:
        blank &= values.isna().to_numpy()
        if not blank.any():
            return False
    return len(columns) > 1 or bool(blank[-1])


def _convert(
    values: "pd.Series[Any]",
    sample: list[str],
    name: str,
    notation: Notation,
    dayfirst: bool | None,
    untidy: bool,
) -> "pd.Series[Any]":
    dated = are_dates(sample)
    if dated and (dates := _read_iso(values, sample)) is not None:
        return dates
    if dated and 2 * len(sample) > SAMPLE_ROWS:
        # Nearly every timestamp is distinct, so finding the distinct ones would save nothing.
        stamps = to_dates(values.to_numpy(dtype=object, na_value="").tolist(), name, dayfirst)
        if stamps is not None:
            return pd.Series(stamps)
        dated = False
    settled = not (dated or could_be_numbers(sample)) and any(
        text.casefold() not in {*BLANK_WORDS, "true", "false"} for text in sample
    )
    if settled and not untidy:
        return values
    if settled:
        distinct = values.unique().tolist()
        if all(tidy(text) == text for text in distinct if isinstance(text, str)):
            return values
    codes, texts = _encode(values, untidy)
    return as_text(codes, texts) if settled else convert(codes, texts, name, notation, dayfirst)


def _encode(values: "pd.Series[Any]", untidy: bool) -> tuple[Ints, list[str]]:
    codes, distinct = pd.factorize(values)
    if not untidy:
        return codes, distinct.tolist()
    merged, texts = encode([tidy(text) for text in distinct.tolist()])
    return np.append(merged, -1)[codes], texts


def _read_iso(values: "pd.Series[Any]", sample: list[str]) -> "pd.Series[Any] | None":
    """ISO dates straight from Arrow's buffer, where pandas keeps its text in one."""
    if getattr(values.dtype, "storage", None) != "pyarrow" or not all(map(_ISO.fullmatch, sample)):
        return None
    try:
        stamps = values.array.__arrow_array__().cast("timestamp[us]")
        return parse_dates(pd.Series(stamps.to_numpy(), copy=False))
    except ValueError:
        return None
