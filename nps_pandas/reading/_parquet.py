"""Parquet files. Their columns have types already, so text stays text unless it is dates."""

import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, islice, product
from typing import Any

import pandas as pd

from nps_pandas._errors import ReadError
from nps_pandas._extras import require
from nps_pandas.ratings._text import is_import_id
from nps_pandas.reading._cells import tidy
from nps_pandas.reading._columns import are_dates, to_dates
from nps_pandas.reading._header import unique_names
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._source import MAX_BYTES, check_cells, check_size, damaged
from nps_pandas.reading._table import NO_ANSWERS, assemble, to_frame

_SAMPLE_ROWS = 50
_FEW_ROWS, _MANY_ROWS = 128, 1 << 20  # in a batch that is measured
# pandas stores row labels that have no name as a column; they are not part of the survey.
ROW_LABELS = "__index_level_"


def check_parquet_options(options: ReadOptions) -> None:
    """Refuse the options that are for other formats."""
    options.refuse("a Parquet file", "sheet", "encoding", "sep", "decimal", "header")


def read_parquet(data: bytes, options: ReadOptions) -> pd.DataFrame:
    """Read a Parquet file."""
    check_parquet_options(options)
    arrow = require("pyarrow", "io", "Reading a Parquet file")
    parquet = require("pyarrow.parquet", "io", "Reading a Parquet file")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(data))
        _check_limits(file, arrow.BufferReader(data))
        table = file.read()
        periods = saved_periods(table.schema)
        kept = [
            (name, to_pandas(column, periods.get(name)))
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not name.startswith(ROW_LABELS)
        ]
    except MemoryError:
        raise
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise damaged("a Parquet file", error) from error
    if not kept or not table.num_rows:
        raise ReadError(NO_ANSWERS)
    if any(is_import_id(value) for _, values in kept for value in values.iloc[:2]):
        # A Qualtrics export, saved again with its header rows among the answers.
        cells = [[name, *values.astype("string").fillna("")] for name, values in kept]
        return to_frame([list(map(tidy, row)) for row in zip(*cells, strict=True)], options)
    names = unique_names([tidy(name) for name, _ in kept])
    columns = {
        position: _with_dates(values, names[position], options.dayfirst)
        for position, (_, values) in enumerate(kept)
    }
    return assemble(columns, names, saved_questions(table.schema, [name for name, _ in kept]))


def _check_limits(file: Any, source: Any) -> None:
    meta = file.metadata
    groups = [meta.row_group(group) for group in range(meta.num_row_groups)]
    check_cells(meta.num_rows, meta.num_columns)
    for column in range(meta.num_columns):  # a list may hold any number of values
        check_cells(sum(group.column(column).num_values for group in groups), 1)
    check_size(sum(group.total_byte_size for group in groups), "Unpacked, it")
    for size in accumulate(text_sizes(source)):
        check_size(size, "Unpacked, it")


def text_sizes(source: Any, harmless: int = 0) -> Iterator[int]:
    """The bytes that each batch of each column of text takes once it is unpacked.

    The sizes that a file states count a text once, however many rows repeat it. Nothing is
    measured if the file would unpack to under `harmless` bytes even if every row did.
    """
    parquet = require("pyarrow.parquet", "io", "Reading a Parquet file")
    plain = parquet.ParquetFile(source)
    meta = plain.metadata
    places = product(range(meta.num_row_groups), range(meta.num_columns))
    chunks = {(group, column): meta.row_group(group).column(column) for group, column in places}
    if sum(c.num_values * c.total_uncompressed_size for c in chunks.values()) < harmless:
        return
    for (group, column), chunk in chunks.items():
        if chunk.physical_type == "FIXED_LEN_BYTE_ARRAY":
            yield chunk.num_values * plain.schema.column(column).length
        elif chunk.physical_type == "BYTE_ARRAY":
            if "DELTA_BYTE_ARRAY" in chunk.encodings:  # each text may repeat the one before
                file, rows = plain, _FEW_ROWS
            elif any("DICTIONARY" in encoding for encoding in chunk.encodings):
                file = parquet.ParquetFile(source, metadata=meta, read_dictionary=[column])
                rows = _MANY_ROWS
                # Ids and comments are mostly stored in full, and measuring them would be slow.
                most = chunk.num_values * _longest_entry(file, group, column)
                if most <= 2 * chunk.total_uncompressed_size:
                    yield max(most, chunk.total_uncompressed_size)
                    continue
            else:
                yield chunk.total_uncompressed_size
                continue
            for batch in file.reader.iter_batches(rows, [group], column_indices=[column]):
                yield _unpacked_size(batch.column(0))


def _longest_entry(file: Any, group: int, column: int) -> int:
    """The longest text in a dictionary, all of which comes with the first row that has a value."""
    compute = require("pyarrow.compute", "io", "Reading a Parquet file")
    for batch in islice(file.reader.iter_batches(_FEW_ROWS, [group], column_indices=[column]), 1):
        if entries := getattr(batch.column(0), "dictionary", None):
            return int(compute.max(compute.binary_length(entries)).as_py())
    return MAX_BYTES  # unknown


def _unpacked_size(array: Any) -> int:
    if hasattr(array, "storage"):
        return _unpacked_size(array.storage)
    if hasattr(array, "dictionary"):
        compute = require("pyarrow.compute", "io", "Reading a Parquet file")
        return int(compute.binary_length(array.dictionary).take(array.indices).sum().as_py() or 0)
    if hasattr(array, "values"):  # lists
        return _unpacked_size(array.values)
    if array.type.num_fields:  # records
        return sum(map(_unpacked_size, array.flatten()))
    return int(array.nbytes)


def saved_periods(schema: Any) -> dict[str, pd.PeriodDtype]:
    """The columns of pandas Periods, which Parquet stores as counts from 1970."""
    periods = {}
    with suppress(TypeError, KeyError, ValueError):
        for column in schema.pandas_metadata["columns"]:
            if column["numpy_type"].startswith("period["):
                periods[column["field_name"]] = pd.PeriodDtype(column["numpy_type"])
    for field in schema:
        # Arrow knows the type only if pandas has happened to register it.
        with suppress(TypeError, KeyError, ValueError):
            if getattr(field.type, "extension_name", None) == "pandas.period":
                periods[field.name] = pd.PeriodDtype(field.type.freq)
            elif field.metadata[b"ARROW:extension:name"] == b"pandas.period":
                saved = json.loads(field.metadata[b"ARROW:extension:metadata"])
                periods[field.name] = pd.PeriodDtype(saved["freq"])
        if str(getattr(field.type, "storage_type", field.type)) != "int64":
            periods.pop(field.name, None)  # converted since pandas described it
    return periods


def to_pandas(column: Any, period: pd.PeriodDtype | None = None) -> "pd.Series[Any]":
    """An Arrow column, with whole numbers that stay whole beside blanks."""
    arrow = require("pyarrow", "io", "Reading a Parquet file")
    if period is not None:
        counts = column.cast(arrow.int64()).fill_null(pd.NaT.value).to_numpy()
        return pd.Series(pd.arrays.PeriodArray(counts.copy(), dtype=period))
    if arrow.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if arrow.types.is_decimal(column.type) and column.type.scale > 0:
        column = column.cast(arrow.float64())
    kind = column.type
    nullable = pd.UInt64Dtype() if arrow.types.is_uint64(kind) else pd.Int64Dtype()
    mapper = {kind: nullable} if arrow.types.is_integer(kind) and column.null_count else {}
    values: pd.Series[Any] = column.to_pandas(date_as_object=False, types_mapper=mapper.get)
    return values


def _with_dates(values: "pd.Series[Any]", name: str, dayfirst: bool | None) -> "pd.Series[Any]":
    first = values.iloc[values.notna().to_numpy().nonzero()[0][:_SAMPLE_ROWS]].tolist()
    if not (all(isinstance(value, str) for value in first) and are_dates(first)):
        return values
    codes, distinct = pd.factorize(values)
    dates = to_dates(distinct.tolist(), name, dayfirst)
    return values if dates is None else pd.Series(dates.array.take(codes, allow_fill=True))


def saved_questions(schema: Any, names: list[str]) -> list[str]:
    """The question text that ``DataFrame.to_parquet`` has saved with the frame's attrs."""
    try:
        saved = json.loads(schema.metadata[b"PANDAS_ATTRS"])["questions"]
        return [str(saved.get(name, "")) for name in names]
    except (TypeError, KeyError, ValueError, AttributeError):
        return []
