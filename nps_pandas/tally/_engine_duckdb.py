"""What is particular to a DuckDB relation."""

from functools import cached_property
from typing import Any

from nps_pandas._errors import NPSError, spell, warn
from nps_pandas._extras import require
from nps_pandas.tally._engine_frame import EngineFrame, Key, own_names

_STREAM_FIX = "Read the stream into a table first, as with reader.read_all(), and wrap that."


class DuckDBFrame(EngineFrame):
    _gave_rows = False

    def _prepare(self, native: Any) -> tuple[Any, list[str]]:
        names = list(native.columns)
        # Text is compared byte for byte, whatever collation the column has.
        collations = [' COLLATE "binary"' * (kind == "VARCHAR") for kind in native.types]
        columns = enumerate(zip(collations, own_names(names), strict=True), 1)
        renamed = (f"#{place}{collation} AS {name}" for place, (collation, name) in columns)
        return native.project(", ".join(renamed)), names

    @cached_property
    def may_be_stream(self) -> bool:  # type: ignore[override]
        """Whether it scans Arrow data. Its plan does not tell a table from a stream."""
        return "ARROW_SCAN" in str(self.frame.to_native().project("1").explain())

    def collect(self, query: Any) -> Any:
        try:
            table = super().collect(query)
        except Exception as error:
            if "been consumed" in str(error):
                raise _stream_used_up() from error
            raise
        if self._gave_rows and self.may_be_stream and not self._has_rows():
            raise _stream_used_up()
        self._gave_rows |= len(table) > 0
        return table

    def collect_all(self, query: Any) -> Any:
        """Older DuckDB gives a stream's rows just once, and then none, without an error."""
        table = self.collect(query)
        if not len(table) and self.may_be_stream:
            warn(
                "The relation has no rows. If it scans an Arrow stream, that may have been read "
                f"already. {_STREAM_FIX}"
            )
        return table

    def _with_local_time(self, frame: Any, key: Key, alias: str) -> Any:
        duckdb = require("duckdb", "engines", "wrap")
        column = duckdb.ColumnExpression(frame.columns[self._places[key.name]])
        local = duckdb.FunctionExpression("timezone", duckdb.ConstantExpression(key.zone), column)
        return self.nw.from_native(
            frame.to_native().project(duckdb.StarExpression(), local.alias(alias))
        )

    def _has_rows(self) -> bool:
        return bool(self.frame.to_native().project("1").limit(1).fetchall())


def _stream_used_up() -> NPSError:
    return NPSError(
        "This relation scans an Arrow stream, which gives its rows only once, and they have been "
        f"read. {_STREAM_FIX} For one pass over a new stream, name the ratings with "
        f"{spell('column')}."
    )
