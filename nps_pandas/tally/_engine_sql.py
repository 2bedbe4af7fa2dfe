"""What is particular to a table in a SQL database, through Ibis.

Ibis writes all the SQL, so names are quoted and a time zone is a literal. Three things differ
from one database to the next, and are settled here: how text is compared, which zone a day is in,
and whether a column's declared type can be believed.
"""

import sys
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from nps_pandas._extras import require
from nps_pandas.tally._engine_frame import DATE_PARTS, EngineFrame, Key

# A collation can make GROUP BY merge 'Leeds' with 'LEEDS '. Grouping by the bytes as well stops
# that. Each entry is a function and its further arguments; other databases cast to binary.
_BYTES_OF_TEXT = {
    "duckdb": ("encode",),
    "postgres": ("convert_to", "UTF8"),
    "snowflake": ("to_binary", "UTF-8"),
    "sqlite": ("hex",),
}
# The function that gives an instant's clock time in a zone, and whether the zone comes first.
_LOCAL_TIME = {
    "bigquery": ("datetime", False),
    "duckdb": ("timezone", True),
    "postgres": ("timezone", True),
    "snowflake": ("convert_timezone", True),
}
_LONG_ID = r"^-?\d{16,}(\.0*)?$"  # more digits than a float holds


class DatabaseFrame(EngineFrame):
    sample_rows = 1_000
    is_remote = True

    def __init__(self, native: Any) -> None:
        require("narwhals", "sql", "wrap")
        self.ibis = require("ibis", "sql", "wrap")
        self.table, self.dialect = native, self.ibis.get_backend(native).name
        super().__init__(native)
        # Enums, UUIDs and the like are read as text.
        self.schema |= {
            name: self.nw.String() for name, kind in self.schema.items() if kind == self.nw.Unknown
        }

    def can_cut(self, name: str, zone: str | None) -> bool:
        return super().can_cut(name, zone) and (zone is None or self.dialect in _LOCAL_TIME)

    def project(self, keys: Sequence[Key], amounts: Sequence[str]) -> Any:
        columns: dict[str, Any] = {}
        for number, key in enumerate(keys):
            if key.by_day and self.dialect != "sqlite":
                local = self._local_time(key)
                columns |= {f"{part}{number}": getattr(local, part)() for part in DATE_PARTS}
                continue
            value = self._value(key.name)
            if key.by_day:  # SQLite holds times as text, which begins with the day if it is ISO
                value = value.like("____-__-__%").ifelse(value.substr(0, 10), value)
            columns[f"key{number}"] = value
            if self.schema[key.name] == self.nw.String:
                columns[f"bytes{number}"] = self._bytes(value)
        columns |= {f"raw{number}": self._amount(name) for number, name in enumerate(amounts)}
        return self.nw.from_native(self.table.select(**columns))

    def is_finite(self, value: Any) -> Any:
        # Not every database has a test for it. NaN is above every number, or compares as false.
        return value.is_finite() if self.dialect == "duckdb" else value <= sys.float_info.max

    def key_values(self, table: Any, number: int, key: Key) -> "pd.Series[Any]":
        return super().key_values(
            table, number, key._replace(by_day=f"day{number}" in table.column_names)
        )

    def collect(self, query: Any) -> Any:
        with warnings.catch_warnings():  # Ibis reads an option that pandas has deprecated
            warnings.filterwarnings("ignore", "The 'future.infer_string' option")
            return super().collect(query)

    def to_pandas(self, name: str, column: Any) -> "pd.Series[Any]":
        if self._travels_as_text(name):
            column = self._parse(name, column)
        return super().to_pandas(name, column)

    def _select(self, names: Iterable[str], widest: Any = None) -> Any:
        columns = {f"key{place}": self._value(name) for place, name in enumerate(names)}
        return self.nw.from_native(self.table.select(**columns))

    def _travels_as_text(self, name: str) -> bool:
        """SQLite lets any column hold anything, and a decimal may be too long for Arrow."""
        kind = self.schema[name]
        return bool(kind != self.nw.String and (self.dialect == "sqlite" or kind.is_decimal()))

    def _value(self, name: str) -> Any:
        as_text = self._travels_as_text(name) or self.schema[name] == self.nw.String
        return self.table[name].cast("string") if as_text else self.table[name]

    def _parse(self, name: str, text: Any) -> Any:
        """Text as the numbers that it holds, if it holds nothing else. Dates are read later."""
        arrow = require("pyarrow", "sql", "wrap")
        kinds = ["bool"] if self.schema[name] == self.nw.Boolean else ["int64", "float64"]
        for kind in kinds:
            if kind == "float64" and self._has_long_ids(text):
                break
            with suppress(arrow.ArrowInvalid):
                return text.cast(kind)
        return text

    def _has_long_ids(self, text: Any) -> bool:
        compute = require("pyarrow.compute", "sql", "wrap")
        return bool(compute.any(compute.match_substring_regex(text, _LONG_ID)).as_py())

    def _amount(self, name: str) -> Any:
        column = self.table[name]
        amount = column.cast("float64")
        if self.dialect != "sqlite":
            return amount
        # SQLite would cast 'unknown' to 0, and '1,5' to 1. As blanks, they are refused.
        return column.typeof().isin(["integer", "real"]).ifelse(amount, self.ibis.null("float64"))

    def _bytes(self, text: Any) -> Any:
        if self.dialect not in _BYTES_OF_TEXT:
            return text.cast("binary")
        function, *arguments = _BYTES_OF_TEXT[self.dialect]
        return self._call(function, "binary", text + "", *arguments)  # + makes text of an enum

    def _local_time(self, key: Key) -> Any:
        """The days do not depend on the zone that the connection happens to have."""
        column, zone = self.table[key.name], key.zone or self._zone_name(key.name)
        if zone is None or self.dialect not in _LOCAL_TIME:
            return column
        function, zone_first = _LOCAL_TIME[self.dialect]
        return self._call(
            function, "timestamp", *((zone, column) if zone_first else (column, zone))
        )

    def _call(self, function: str, result: str, *arguments: Any) -> Any:
        """A call of one of the database's own functions, with one argument or two."""

        def one(a: Any) -> None: ...
        def two(a: Any, b: Any) -> None: ...

        values = [self.ibis.literal(x) if isinstance(x, str) else x for x in arguments]
        signature = (tuple(value.type() for value in values), result)
        declare = self.ibis.udf.scalar.builtin(name=function, signature=signature)
        return declare(one if len(values) == 1 else two)(*values)
