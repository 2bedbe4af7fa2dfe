"""Another engine's frame, with its columns told apart by position, and the ways to fetch rows.

This class serves Polars, Arrow and Dask. DuckDB, Spark and SQL databases have subclasses.
"""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._extras import require

_SAMPLE_CELLS = 2_500_000
_ENOUGH_FILLED = 50
# Spark writes fixed offsets as '+09', 'GMT+9' or 'UTC+09:00', none of which is a zone's name.
_OFFSET = re.compile(r"(?:GMT|UTC?)?([+-])(\d\d?):?(\d\d)?")
DATE_PARTS = ("year", "month", "day")


class Key(NamedTuple):
    """A column to group by."""

    name: str
    by_day: bool = False  # whether to cut its timestamps to calendar days
    zone: str | None = None  # the time zone of those days, if not the column's own


class EngineFrame:
    """A narwhals LazyFrame. `schema` has the user's names, and `repeated` those that come twice.

    The frame itself may have names of our own: DuckDB and Spark read 'Q7. Why?' as a field of Q7,
    differ on case, and let a join repeat a name.
    """

    sample_rows = 100_000  # the most leading rows that are fetched to look at a column
    may_be_stream = False  # whether the rows might be readable only once
    is_remote = False  # whether each query may be slow or charged for

    def __init__(self, native: Any) -> None:
        self.nw = require("narwhals", "engines", "wrap")
        native, names = self._prepare(native)
        self.frame = self.nw.from_native(native, allow_series=False).lazy()
        types = self.frame.collect_schema()
        names = list(types) if names is None else names
        self.schema = dict(zip(names, types.values(), strict=True))
        self.repeated = {name for name, count in Counter(names).items() if count > 1}
        self._places = {name: place for place, name in enumerate(names)}

    def _prepare(self, native: Any) -> tuple[Any, list[str] | None]:
        """The frame to query; and the user's names for its columns, if it has others."""
        if not self.nw.dependencies.is_pyarrow_table(native):
            return native, None
        names = native.column_names
        # Arrow cannot group chunks whose codes differ.
        return native.unify_dictionaries().rename_columns(own_names(names)), names

    # What a group-by is made of.

    def column(self, name: str) -> Any:
        return self.nw.nth(self._places[name])

    def zone(self, name: str) -> str | datetime.timezone | None:
        """The time zone that the engine shows a column in, if it holds timestamps that have one."""
        zone = self._zone_name(name)
        if not (zone and (match := _OFFSET.fullmatch(zone))):
            return "UTC" if zone == "Z" else zone
        offset = datetime.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return datetime.timezone(-offset if match[1] == "-" else offset)

    def can_cut(self, name: str, zone: str | None) -> bool:
        """Whether the engine can cut a column to calendar days, in `zone` if one is given."""
        return self.schema[name] == self.nw.Datetime and bool(zone is None or self.zone(name))

    def project(self, keys: Sequence[Key], amounts: Sequence[str]) -> Any:
        """The columns to group by, and the amounts as floats named ``raw0``, ``raw1`` and so on."""
        nw, frame = self.nw, self.frame
        columns: dict[str, Any] = {}
        for number, key in enumerate(keys):
            column = self.column(key.name)
            if key.by_day:
                if key.zone is not None:
                    frame = self._with_local_time(frame, key, local := f"local time {number}")
                    column = nw.col(local)
                columns |= {f"{part}{number}": getattr(column.dt, part)() for part in DATE_PARTS}
            elif frame.implementation.is_polars() and self.schema[key.name] == nw.Categorical:
                columns[f"key{number}"] = column.cast(nw.String)  # its codes have no set order
            else:
                columns[f"key{number}"] = column
        for number, name in enumerate(amounts):
            # Float64 first: a product of 32-bit integers wraps silently.
            columns[f"raw{number}"] = self.column(name).cast(nw.Float64)
        return frame.select(**columns)

    def is_finite(self, value: Any) -> Any:
        # Not `< inf`: DuckDB settles that from Parquet's statistics, which leave out NaN.
        return value.is_finite()

    def key_values(self, table: Any, number: int, key: Key) -> "pd.Series[Any]":
        """One key of `project`, from the table that the group-by gave."""
        if not key.by_day:
            return self.to_pandas(key.name, table[f"key{number}"])
        parts = (table[f"{part}{number}"].to_numpy() for part in DATE_PARTS)
        return _days(*parts, zone=key.zone or self.zone(key.name))

    # Fetching.

    def rows(self, names: Sequence[str], limit: int) -> pd.DataFrame:
        """The named columns, for at most `limit` + 1 rows."""
        return self._as_frame(names, self.collect_all(self._select(names).head(limit + 1)))

    def head(self, names: Sequence[str], rows: int) -> pd.DataFrame:
        """The leading rows of the named columns."""
        query = self._select(names).head(min(rows, self.sample_rows))
        return self._as_frame(names, self.collect(query))

    def samples(self, names: Sequence[str]) -> dict[str, "pd.Series[Any]"]:
        """Leading values of many columns in one query, and more for those that begin blank."""
        found: dict[str, pd.Series[Any]] = {}
        pending = list(names)
        while pending:
            limit = max(min(self.sample_rows, _SAMPLE_CELLS // len(pending)), len(pending))
            query = self._select(pending, widest=self.nw.Float64)
            if found:
                filled = ~self.nw.all().is_null()
                query = query.filter(self.nw.any_horizontal(filled, ignore_nulls=True))
            table = self.collect(query.head(limit))
            # Every row of a later round has a value, so some column reaches this number.
            enough = min(_ENOUGH_FILLED, limit // len(pending)) if len(table) == limit else 0
            cells = dict(zip(pending, table.columns, strict=True))
            for name, values in cells.items():
                if len(values) or name not in found:
                    found[name] = self.to_pandas(name, values)
            pending = [name for name in pending if len(table) - cells[name].null_count < enough]
        return found

    def collect(self, query: Any) -> Any:
        """Run a query, for an Arrow table."""
        require("pyarrow", "engines", "wrap")
        options = {"engine": "streaming"} if self.frame.implementation.is_polars() else {}
        return query.collect(backend="pyarrow", **options).to_native()

    def collect_all(self, query: Any) -> Any:
        """Run a query that must see every row."""
        return self.collect(query)

    def to_pandas(self, name: str, column: Any) -> "pd.Series[Any]":
        """Integers with nulls stay integers, so that long ids do not merge as floats."""
        if column.null_count and str(column.type).startswith(("int", "uint")):
            kind: Any = pd.UInt64Dtype() if str(column.type) == "uint64" else pd.Int64Dtype()
            return pd.Series(kind.__from_arrow__(column))
        if str(getattr(column.type, "index_type", "")).startswith("uint"):  # older Arrow refuses
            arrow = require("pyarrow", "engines", "wrap")
            column = column.cast(
                arrow.dictionary(arrow.int64(), column.type.value_type, column.type.ordered)
            )
        values: pd.Series[Any] = column.to_pandas(integer_object_nulls=True)
        zone = self.zone(name)
        if zone is not None and isinstance(values.dtype, pd.DatetimeTZDtype):
            values = values.dt.tz_convert(zone)  # Spark hands its timestamps over in UTC
        return values

    def _zone_name(self, name: str) -> str | None:
        return getattr(self.schema[name], "time_zone", None)

    def _with_local_time(self, frame: Any, key: Key, alias: str) -> Any:
        """`frame` with a last column whose clock shows the key's time in the key's zone."""
        return frame.with_columns(self.column(key.name).dt.convert_time_zone(key.zone).alias(alias))

    def _select(self, names: Iterable[str], widest: Any = None) -> Any:
        """`widest` is a type for the 128-bit integers, which Arrow cannot hold."""
        columns = {}
        for place, name in enumerate(names):
            wide = widest and self.schema[name] in (self.nw.Int128, self.nw.UInt128)
            columns[f"key{place}"] = self.column(name).cast(widest) if wide else self.column(name)
        return self.frame.select(**columns)

    def _as_frame(self, names: Sequence[str], table: Any) -> pd.DataFrame:
        columns = zip(names, table.columns, strict=True)
        return pd.DataFrame({name: self.to_pandas(name, column) for name, column in columns})


def own_names(names: Sequence[str]) -> list[str]:
    return [f"column{place}" for place in range(len(names))]


def _days(*parts: Any, zone: Any) -> "pd.Series[Any]":
    known = ~pd.isna(parts[0])
    year, month, day = (np.where(known, part, 1).astype(np.int64) for part in parts)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = (months.astype("datetime64[D]") + (day - 1)).astype("datetime64[us]")
    dates = pd.Series(days).where(known)
    # Noon, since a change of the clocks can skip or repeat midnight.
    return dates if zone is None else (dates + pd.Timedelta(hours=12)).dt.tz_localize(zone)
