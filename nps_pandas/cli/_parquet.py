"""A Parquet file or folder for the command, counted by DuckDB without being loaded."""

import glob
import re
from collections import defaultdict
from collections.abc import Collection, Hashable
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nps_pandas._errors import ReadError, listing, quote, spell, warn
from nps_pandas._extras import require
from nps_pandas.accessor._pandas import PandasAccessor
from nps_pandas.accessor._verbs import NPSAccessor
from nps_pandas.accessor._wrap import EngineAccessor
from nps_pandas.cli._parquet_folder import find_parts, is_parquet, own_partition, partition_values
from nps_pandas.ratings._text import is_import_id
from nps_pandas.reading._cells import tidy
from nps_pandas.reading._header import unique_names
from nps_pandas.reading._options import ReadOptions, header_rows
from nps_pandas.reading._parquet import (
    ROW_LABELS,
    check_parquet_options,
    saved_periods,
    saved_questions,
    text_sizes,
    to_pandas,
)
from nps_pandas.reading._respondents import check_respondents, has_tool_columns
from nps_pandas.reading._source import MAX_BYTES, check_size

Schemas: TypeAlias = dict[Path, Any]  # each file's Arrow schema

# The most that is loaded to look for rows that are not respondents.
MOST_CELLS, MOST_TEXT_BYTES = 20_000_000, 1 << 28
_SMALL_FILE, _MOST_EXPANSION = 1 << 24, 1000
_PURPOSE = "Counting a folder of Parquet files"
_OFFSET = re.compile(r"([+-])(\d\d):?(\d\d)")
_FILE = f"{ROW_LABELS}file"  # a column for each row's file, which is dropped with the row labels


def scan_parquet(path: Path, reading: dict[str, Any]) -> NPSAccessor | None:
    """The verbs on `path`; or None, to leave a file to `read_survey`."""
    folder = path.is_dir()
    if folder:
        above = own_partition(path)
        path = path.resolve()  # rows are matched to files by path, which DuckDB writes without ..
        files = find_parts(path)
    elif is_parquet(path) and all(map(find_spec, ("duckdb", "narwhals", "pyarrow"))):
        files = [path]
    else:
        return None
    options = ReadOptions(**{**reading, "header": header_rows(reading.get("header", "infer"))})
    check_parquet_options(options)
    if options.drop and not folder:
        return None
    duckdb = require("duckdb", "engines", _PURPOSE)
    parquet = require("pyarrow.parquet", "engines", _PURPOSE)
    try:
        schemas = {file: parquet.read_schema(file) for file in files}
        _check_expansion(files)
        connection = duckdb.connect(config={"autoinstall_known_extensions": False})
        connection.execute("SET enable_progress_bar = false")
        relation = _read_files(connection, schemas, labelled=folder)
        if folder:
            relation = _with_partitions(connection, relation, path, above, schemas)
        relation = _in_own_zones(connection, relation, schemas)
        words = [name for name, kind in _types(relation).items() if kind == "VARCHAR"]
        first = relation.select(*map(_name, words)).limit(2).fetchall() if words else []
        empty = not relation.select("1").limit(1).fetchall()
    except (duckdb.Error, ValueError, OSError, NotImplementedError) as error:
        if not folder:
            return None  # read_survey says what is wrong with it
        raise ReadError(f"Cannot read the Parquet files in {quote(str(path))}: {error}") from error
    if not folder and (empty or any(is_import_id(value) for row in first for value in row)):
        return None
    _warn_of_differing_columns(path, schemas)
    # The names that read_survey would give.
    kept = [name for name in relation.columns if not name.startswith(ROW_LABELS)]
    names = unique_names([tidy(name) for name in kept])
    renamed = (f"{_name(old)} AS {_name(new)}" for old, new in zip(kept, names, strict=True))
    relation = relation.project(", ".join(renamed))
    saved = saved_questions(schemas[files[0]], kept)
    questions: dict[Hashable, str] = dict(zip(names, saved, strict=False))
    if has_tool_columns([*names, *questions.values()]):
        frame = _check_rows(relation, files, questions, options.drop)
        if frame is not None and options.drop:
            return PandasAccessor(frame)
    verbs = EngineAccessor(relation, questions)
    vars(verbs)["_connection"] = connection  # before DuckDB 2, a relation does not keep it open
    return verbs


def _check_expansion(files: list[Path]) -> None:
    """Refuse a small file of vast text, which DuckDB 1.4 unpacks in full to count it."""
    for file in files:
        if (stored := file.stat().st_size) <= _SMALL_FILE:
            for size in accumulate(text_sizes(file, MAX_BYTES)):
                if size > _MOST_EXPANSION * stored:
                    check_size(size, f"Unpacked, {quote(file.name)}")


def _read_files(connection: Any, schemas: Schemas, *, labelled: bool) -> Any:
    """The rows of all files, matched by name, or a later file would be cast to the first's types.

    Files are read apart where DuckDB would make numbers of Periods or of true and false.
    """
    others = {f.name.lower() for schema in schemas.values() for f in schema if f.type != "bool"}
    groups = defaultdict(list)
    for file, schema in schemas.items():
        mixed = tuple(f.name for f in schema if f.type == "bool" and f.name.lower() in others)
        periods = tuple(item for item in saved_periods(schema).items() if item[0] in schema.names)
        groups[mixed, periods].append(_text(glob.escape(str(file.absolute()))))
    queries = []
    for (mixed, periods), listed in groups.items():
        source = (
            f"read_parquet([{', '.join(listed)}], union_by_name = true, "
            f"hive_partitioning = false, filename = {_text(_FILE) if labelled else 'false'})"
        )
        changes = {name: f"{_name(name)}::VARCHAR" for name in mixed}
        changes |= {name: _period_starts(name, dtype) for name, dtype in periods}
        queries.append(f"(SELECT {_replacing(changes)} FROM {source})")
    return connection.sql(" UNION ALL BY NAME ".join(queries))


def _period_starts(name: str, dtype: pd.PeriodDtype) -> str:
    """SQL for the moment at which each Period starts."""
    count = f"TRY_CAST({_name(name)} AS BIGINT)"
    ordinals = np.arange(2, dtype=np.int64)
    first, second = pd.arrays.PeriodArray(ordinals, dtype=dtype).to_timestamp()
    # Every frequency is a number of months or a fixed time, counted from the Period numbered 0.
    if (second - first).days >= 28:
        months = 12 * (second.year - first.year) + second.month - first.month
        return f"TIMESTAMP '{first}' + to_months(({count} * {months})::INTEGER)"
    if dtype.name.endswith("B]"):  # five business days to the week, from a Thursday
        return f"TIMESTAMP '{first}' + to_days(({count} + 2 * floor(({count} + 3) / 5))::INTEGER)"
    step = (second - first) / pd.Timedelta(microseconds=1)
    return f"TIMESTAMP '{first}' + to_microseconds(({count} * {step:.3f})::BIGINT)"


def _with_partitions(
    connection: Any, relation: Any, folder: Path, above: dict[str, str | None], schemas: Schemas
) -> Any:
    """Add the text in folders' names, as in store=007, for files that have no such column."""
    stored = {name.lower(): name for name in relation.columns}
    above = {key: text for key, text in above.items() if key.lower() not in stored}
    values, keys = {}, dict[str, str]()
    for file, schema in schemas.items():
        found = above | partition_values(file.relative_to(folder).parts[:-1])
        own = {name.lower() for name in schema.names}
        values[file] = {key.lower(): text for key, text in found.items() if key.lower() not in own}
        keys |= {key.lower(): key for key in found if key.lower() in values[file]}
    if not keys:
        return relation
    arrow = require("pyarrow", "engines", _PURPOSE)
    columns: dict[str, list[str | None]] = {_FILE: [str(file.absolute()) for file in values]}
    columns |= {key: [found.get(key) for found in values.values()] for key in keys}
    table = arrow.table({key: arrow.array(texts, "string") for key, texts in columns.items()})
    connection.from_arrow(table).create("folders")
    selected = {key: f"rows.{_name(name)}" for key, name in stored.items()}
    for key, name in keys.items():
        value = f"folders.{_name(key)}"
        value = f"coalesce({selected[key]}::VARCHAR, {value})" if key in stored else value
        selected[key] = f"{value} AS {_name(stored.get(key, name))}"
    relation = connection.sql(
        f"SELECT {', '.join(selected.values())} FROM ({relation.sql_query()}) AS rows "
        f"LEFT JOIN folders USING ({_name(_FILE)}) WHERE CASE WHEN folders.{_name(_FILE)} IS NULL "
        f"THEN error('No folder is known for ' || rows.{_name(_FILE)}) ELSE true END"
    )
    periods = saved_periods(next(iter(schemas.values()))).items()
    return _replace(relation, {k: _period_starts(k, v) for k, v in periods if k.lower() in keys})


def _in_own_zones(connection: Any, relation: Any, schemas: Schemas) -> Any:
    """Keep each column's own clock. DuckDB shows every zoned timestamp in one named zone."""
    zones: dict[str, str] = {}
    for field in (field for schema in schemas.values() for field in schema):
        if zone := getattr(field.type, "tz", None):
            zones.setdefault(field.name, _zone_name(zone))
    shown = next((zone for zone in zones.values() if not _OFFSET.fullmatch(zone)), "UTC")
    connection.execute(f"SET TimeZone = {_text(shown)}")
    local = {}
    for name, zone in zones.items():
        if zone == shown or _types(relation).get(name) != "TIMESTAMP WITH TIME ZONE":
            continue
        if offset := _OFFSET.fullmatch(zone):
            minutes = int(offset[1] + "1") * (60 * int(offset[2]) + int(offset[3]))
            local[name] = f"timezone('UTC', {_name(name)}) + to_minutes({minutes})"
        else:
            local[name] = f"timezone({_text(zone)}, {_name(name)})"
    return _replace(relation, local)


def _zone_name(zone: str) -> str:
    """An offset of whole hours has a name, in which the sign is reversed."""
    offset = _OFFSET.fullmatch(zone)
    if offset and offset[3] == "00" and -12 <= (hours := int(offset[1] + offset[2])) <= 14:
        return f"Etc/GMT{-hours:+d}"
    return zone


def _check_rows(
    relation: Any, files: list[Path], questions: dict[Hashable, str], drop: Collection[str]
) -> pd.DataFrame | None:
    """Load the rows to look for tests and repeats as `read_survey` does, if they are few enough."""
    [(rows,)] = relation.count("*").fetchall()
    sizes = accumulate(size for file in files for size in text_sizes(file))
    if rows * len(relation.columns) <= MOST_CELLS and all(n <= MOST_TEXT_BYTES for n in sizes):
        table = require("pyarrow", "engines", _PURPOSE).table(relation)
        frame = pd.DataFrame({name: to_pandas(table[name]) for name in table.column_names})
        frame.attrs["questions"] = {name: text for name, text in questions.items() if text}
        return check_respondents(frame, drop)
    if drop:
        raise ReadError(
            f"{spell('drop')} has to load the rows, and the folder is too large for that. Leave "
            "those rows out of the export instead."
        )
    # Many tables have a status, and Qualtrics' own comes with a response id.
    if has_tool_columns(name for name in relation.columns if name.casefold() != "status"):
        warn(
            f"The table is too large to load, so its {rows:,} rows are not checked for repeated "
            "response ids, previews or tests. Any such rows are counted."
        )
    return None


def _warn_of_differing_columns(folder: Path, schemas: Schemas) -> None:
    every = dict.fromkeys(name for schema in schemas.values() for name in schema.names)
    for file, schema in schemas.items():
        found = {*schema.names, *partition_values(file.relative_to(folder).parts[:-1])}
        if lacking := [
            name for name in every if name not in found and not name.startswith(ROW_LABELS)
        ]:
            warn(
                f"The files differ in their columns: {quote(file.name)} lacks {listing(lacking)}, "
                "so its rows are blank there. If a column was renamed, give it one name in all."
            )
            return


def _replace(relation: Any, changes: dict[str, str]) -> Any:
    return relation.project(_replacing(changes)) if changes else relation


def _replacing(changes: dict[str, str]) -> str:
    listed = ", ".join(f"{sql} AS {_name(name)}" for name, sql in changes.items())
    return f"* REPLACE ({listed})" if changes else "*"


def _types(relation: Any) -> dict[str, str]:
    return dict(zip(relation.columns, map(str, relation.types), strict=True))


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"


def _name(column: str) -> str:
    return '"' + column.replace('"', '""') + '"'
