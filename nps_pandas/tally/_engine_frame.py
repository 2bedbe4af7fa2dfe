"""Another engine's frame, with its columns told apart by position, and the ways to fetch rows."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from nps_pandas._errors import NPSError, spell, warn
from nps_pandas._extras import require

_SAMPLE_ROWS, _SAMPLE_CELLS = 100_000, 2_500_000
_ENOUGH_FILLED = 50
# Spark writes fixed offsets as '+09', 'GMT+9' or 'UTC+09:00', none of which is a zone's name.
_OFFSET = re.compile(r"(?:GMT|UTC?)?([+-])(\d\d?):?(\d\d)?")
_STREAM_FIX = "Read the stream into a table first, as with reader.read_all(), and wrap that."


class EngineFrame:
    """A narwhals LazyFrame. `schema` has the user's names, and `repeated` those that come twice.

    The frame itself may have names of our own: DuckDB and Spark read 'Q7. Why?' as a field of Q7,
    differ on case, and let a join repeat a name.
    """

    def __init__(self, native: Any) -> None:
        self.nw = nw = require("narwhals", "engines", "wrap")
        names = None
        if nw.dependencies.is_pyarrow_table(native):
            names = native.column_names
            # Arrow cannot group chunks whose codes differ.
            native = native.unify_dictionaries().rename_columns(_own_names(names))
        frame = nw.from_native(native, allow_series=False).lazy()
        if frame.implementation.is_spark_like():
            names = list(frame.to_native().columns)
            frame = nw.from_native(frame.to_native().toDF(*_own_names(names)))
        elif frame.implementation.is_duckdb():
            names = list(frame.to_native().columns)
            renamed = (f"#{place} AS {name}" for place, name in enumerate(_own_names(names), 1))
            frame = nw.from_native(frame.to_native().project(", ".join(renamed)))
        types = frame.collect_schema()
        self.frame, names = frame, list(types) if names is None else names
        self.schema = dict(zip(names, types.values(), strict=True))
        self.repeated = {name for name, count in Counter(names).items() if count > 1}
        self._places = {name: place for place, name in enumerate(names)}
        self._gave_rows = False

    def column(self, name: str) -> Any:
        return self.nw.nth(self._places[name])

    def zone(self, name: str) -> str | datetime.timezone | None:
        """The time zone that the engine shows a column in, if it holds timestamps that have one."""
        zone: str | None = getattr(self.schema[name], "time_zone", None)
        if zone and self.frame.implementation.is_spark_like():
            # narwhals remembers the zone that a session had at first.
            zone = self.frame.to_native().sparkSession.conf.get("spark.sql.session.timeZone")
        if not (zone and (match := _OFFSET.fullmatch(zone))):
            return "UTC" if zone == "Z" else zone
        offset = datetime.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return datetime.timezone(-offset if match[1] == "-" else offset)

    @cached_property
    def may_be_stream(self) -> bool:
        """Whether DuckDB scans Arrow data. Its plan does not tell a table from a stream."""
        return self.frame.implementation.is_duckdb() and "ARROW_SCAN" in self._plan()

    def rows(self, names: Sequence[str], limit: int) -> pd.DataFrame:
        """The named columns, for at most `limit` + 1 rows."""
        return self._as_frame(names, self.collect_all(self._select(names).head(limit + 1)))

    def head(self, names: Sequence[str], rows: int) -> pd.DataFrame:
        """The leading rows of the named columns."""
        return self._as_frame(names, self.collect(self._select(names).head(rows)))

    def samples(self, names: Sequence[str]) -> dict[str, "pd.Series[Any]"]:
        """Leading values of many columns in one query, and more for those that begin blank."""
        found: dict[str, pd.Series[Any]] = {}
        pending = list(names)
        while pending:
            limit = max(min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(pending)), len(pending))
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
        try:
            table = query.collect(backend="pyarrow", **options).to_native()
        except Exception as error:
            if self.frame.implementation.is_duckdb() and "been consumed" in str(error):
                raise _stream_used_up() from error
            raise
        if self._gave_rows and self.may_be_stream and not self._has_rows():
            raise _stream_used_up()
        self._gave_rows |= len(table) > 0
        return table

    def collect_all(self, query: Any) -> Any:
        """Run a query that must see every row. Older DuckDB gives a stream's rows just once."""
        table = self.collect(query)
        if not len(table) and self.may_be_stream:
            warn(
                "The relation has no rows. If it scans an Arrow stream, that may have been read "
                f"already. {_STREAM_FIX}"
            )
        return table

    def to_pandas(self, name: str, column: Any) -> "pd.Series[Any]":
        """Integers with nulls stay integers, so that long ids do not merge as floats."""
        if column.null_count and str(column.type).startswith(("int", "uint")):
            kind = pd.UInt64Dtype() if str(column.type) == "uint64" else pd.Int64Dtype()
            return pd.Series(kind.__from_arrow__(column))  # type: ignore[union-attr]
        values: pd.Series[Any] = column.to_pandas(integer_object_nulls=True)
        zone = self.zone(name)
        if zone is not None and isinstance(values.dtype, pd.DatetimeTZDtype):
            values = values.dt.tz_convert(zone)  # Spark hands its timestamps over in UTC
        return values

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

    def _plan(self) -> str:
        return str(self.frame.to_native().project("1").explain())

    def _has_rows(self) -> bool:
        return bool(self.frame.to_native().project("1").limit(1).fetchall())


def _own_names(names: Sequence[str]) -> list[str]:
    return [f"column{place}" for place in range(len(names))]


def _stream_used_up() -> NPSError:
    return NPSError(
        "This relation scans an Arrow stream, which gives its rows only once, and they have been "
        f"read. {_STREAM_FIX} For one pass over a new stream, name the ratings with "
        f"{spell('column')}."
    )
