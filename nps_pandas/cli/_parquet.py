"""A Parquet file or folder for the command, counted by DuckDB without being loaded."""

import glob
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from nps_pandas._errors import ReadError, listing, quote, warn
from nps_pandas._extras import require
from nps_pandas.accessor._wrap import EngineAccessor
from nps_pandas.reading._cells import tidy
from nps_pandas.reading._header import is_import_id, unique_names
from nps_pandas.reading._options import ReadOptions, header_rows
from nps_pandas.reading._parquet import ROW_LABELS, check_parquet_options, saved_questions

_PURPOSE = "Counting a folder of Parquet files"


def scan_parquet(path: Path, reading: dict[str, Any]) -> EngineAccessor | None:
    """The verbs on `path`; or None, to leave a file to `read_survey`."""
    folder = path.is_dir()
    if folder:
        files = _parts(path)
    elif _is_parquet(path) and all(map(find_spec, ("duckdb", "narwhals", "pyarrow"))):
        files = [path]
    else:
        return None
    reading = {**reading, "header": header_rows(reading.get("header", "infer"))}
    check_parquet_options(ReadOptions(**reading))
    duckdb = require("duckdb", "engines", _PURPOSE)
    parquet = require("pyarrow.parquet", "engines", _PURPOSE)
    try:
        schema = parquet.read_schema(files[0])
        connection = duckdb.connect(config={"autoinstall_known_extensions": False})
        relation = _relation(connection, files, schema, partitioned=folder)
        words = [
            name
            for name, kind in zip(relation.columns, relation.types, strict=True)
            if kind == "VARCHAR"
        ]
        first = relation.select(*map(_name, words)).limit(2).fetchall() if words else []
        empty = not relation.select("1").limit(1).fetchall()
    except (duckdb.Error, ValueError, OSError) as error:
        if not folder:
            return None  # read_survey says what is wrong with it
        raise ReadError(f"Cannot read the Parquet files in {quote(str(path))}: {error}") from error
    if not folder and (empty or any(is_import_id(value) for row in first for value in row)):
        return None
    if folder:
        _warn_of_differing_columns({file: parquet.read_schema(file).names for file in files})
    # The names that read_survey would give.
    kept = [name for name in relation.columns if not name.startswith(ROW_LABELS)]
    names = unique_names([tidy(name) for name in kept])
    renamed = (f"{_name(old)} AS {_name(new)}" for old, new in zip(kept, names, strict=True))
    questions = zip(names, saved_questions(schema, kept), strict=False)
    verbs = EngineAccessor(relation.project(", ".join(renamed)), dict(questions))
    vars(verbs)["_connection"] = connection  # before DuckDB 2, a relation does not keep it open
    return verbs


def _relation(connection: Any, files: list[Path], schema: Any, *, partitioned: bool) -> Any:
    connection.execute("SET enable_progress_bar = false")
    # DuckDB shows every zoned timestamp in one zone. Make that the file's, not the machine's.
    zones = [field.type.tz for field in schema if getattr(field.type, "tz", None)]
    connection.execute(f"SET TimeZone = {_text(zones[0] if zones else 'UTC')}")
    listed = ", ".join(_text(glob.escape(str(file.absolute()))) for file in files)
    # By name, or a later file would be cast to the first one's types; and store 007 stays text.
    return connection.sql(
        f"FROM read_parquet([{listed}], union_by_name = true, "
        f"hive_partitioning = {partitioned}, hive_types_autocast = false)"
    )


def _warn_of_differing_columns(names: dict[Path, list[str]]) -> None:
    every = dict.fromkeys(name for found in names.values() for name in found)
    for file, found in names.items():
        if lacking := [
            name for name in every if name not in found and not name.startswith(ROW_LABELS)
        ]:
            warn(
                f"The files differ in their columns: {quote(file.name)} lacks {listing(lacking)}, "
                "so its rows are blank there. If a column was renamed, give it one name in all."
            )
            return


def _parts(folder: Path) -> list[Path]:
    """Every file but the hidden ones and markers such as _SUCCESS."""
    files = sorted(
        file
        for file in folder.rglob("*")
        if file.is_file()
        and not any(
            part.startswith((".", "_")) and "=" not in part
            for part in file.relative_to(folder).parts
        )
    )
    other = next((file for file in files if not _is_parquet(file)), None)
    if other is not None or not files:
        found = "it has no files" if other is None else f"{quote(other.name)} is not one"
        raise ReadError(
            f"Cannot read {quote(str(folder))}. A folder must hold only Parquet files, and "
            f"{found}. Name one survey file instead."
        )
    return files


def _is_parquet(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"


def _name(column: str) -> str:
    return '"' + column.replace('"', '""') + '"'
