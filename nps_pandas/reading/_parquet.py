"""Parquet files. Their columns have types already, so text stays text unless it is dates."""

import json
from typing import Any

import pandas as pd

from nps_pandas._errors import ReadError
from nps_pandas._extras import require
from nps_pandas.reading._cells import tidy
from nps_pandas.reading._columns import are_dates, to_dates
from nps_pandas.reading._header import is_import_id, unique_names
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._source import check_cells, check_size, damaged
from nps_pandas.reading._table import NO_ANSWERS, assemble, to_frame

_SAMPLE_ROWS = 50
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
        meta = file.metadata
        check_cells(meta.num_rows, meta.num_columns)
        groups = map(meta.row_group, range(meta.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), "Unpacked, it")
        table = file.read()
        kept = [
            (name, _to_pandas(column, arrow))
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not name.startswith(ROW_LABELS)
        ]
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


def _to_pandas(column: Any, arrow: Any) -> "pd.Series[Any]":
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
