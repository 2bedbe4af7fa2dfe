"""The one group-by that an engine runs, written to mean the same on all of them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._types import Floats
from nps_pandas.tally._engine_frame import EngineFrame

_DATE_PARTS = ("year", "month", "day")


class EngineCells(NamedTuple):
    """A row for each combination of keys. The lists have an item for each column of people."""

    keys: pd.DataFrame
    rows: Floats
    people: list[Floats]
    weights: list[Floats]
    squares: list[Floats]
    invalid: dict[str, "pd.Series[Any]"]  # by column: an example in each cell of invalid amounts


class Query:
    """A group-by, built up key by key."""

    def __init__(self, source: EngineFrame) -> None:
        self.source, self.nw = source, source.nw
        self.frame, self.schema = source.frame, source.schema
        self.by_day: dict[str, bool] = {}

    def key(self, name: str, *, by_day: bool = False) -> None:
        """Group by a column; or, for timestamps, by its calendar day in its own time zone."""
        self.by_day.setdefault(name, by_day and self.schema[name] == self.nw.Datetime)

    def run(self, people: Sequence[str | None], weight: str | None, limit: int) -> EngineCells:
        """Add up, bringing back at most `limit` + 1 cells. None stands for one person a row."""
        nw = self.nw
        keys = self._key_expressions()
        amounts = list(dict.fromkeys(name for name in (*people, weight) if name is not None))
        raw, clean = {}, {}
        for number, name in enumerate(amounts):
            # Float64 first: a product of 32-bit integers wraps silently.
            raw[f"raw{number}"] = value = self.source.column(name).cast(nw.Float64)
            # Not `< inf`: DuckDB settles that from Parquet's statistics, which leave out NaN.
            valid = (value >= 0) & value.is_finite()
            if name in people:
                valid = valid & (value == value.round(0))
            # Invalid rows get cells of their own, since `sum` skips nulls that `len` counts.
            keys[f"valid{number}"] = valid = valid.fill_null(False)
            clean[name] = nw.when(valid).then(value).otherwise(0.0)
        if weight is not None:
            keys["weighed"] = clean[weight] > 0  # people of no weight do not count towards min_n
        sums = {}
        for number, counter in enumerate(people):
            size = 1.0 if counter is None else clean[counter]
            if counter is not None:
                sums[f"people{number}"] = size
            if weight is not None:
                sums[f"weights{number}"] = clean[weight] * size
                sums[f"squares{number}"] = clean[weight] * clean[weight] * size
        # Products are columns before the group-by, since Dask takes only plain aggregations.
        grouped = self.frame.select(**keys, **raw, **sums).group_by(*keys)
        totals = [nw.col(name).sum() for name in sums] + [nw.col(name).min() for name in raw]
        table = self.source.collect_all(
            grouped.agg(nw.len().alias("rows"), *totals).head(limit + 1)
        )

        def floats(name: str) -> Floats:
            return np.asarray(table[name].to_numpy(), dtype=np.float64)

        def each(prefix: str) -> list[Floats]:
            return [floats(name) for name in sums if name.startswith(prefix)]

        invalid = {
            name: pd.Series(floats(f"raw{number}"), name=name)[floats(f"valid{number}") == 0]
            for number, name in enumerate(amounts)
        }
        rows = floats("rows")
        return EngineCells(
            self._key_frame(table),
            rows,
            each("people") or [rows],
            each("weights"),
            each("squares"),
            invalid,
        )

    def _key_expressions(self) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for number, (name, by_day) in enumerate(self.by_day.items()):
            column = self.source.column(name)
            if by_day:
                keys |= {f"{part}{number}": getattr(column.dt, part)() for part in _DATE_PARTS}
            elif self.frame.implementation.is_polars() and self.schema[name] == self.nw.Categorical:
                keys[f"key{number}"] = column.cast(self.nw.String)  # its codes have no set order
            else:
                keys[f"key{number}"] = column
        return keys

    def _key_frame(self, table: Any) -> pd.DataFrame:
        columns = {}
        for number, (name, by_day) in enumerate(self.by_day.items()):
            if by_day:
                parts = (table[f"{part}{number}"].to_numpy() for part in _DATE_PARTS)
                columns[name] = _days(*parts, zone=self.source.zone(name))
            else:
                columns[name] = self.source.to_pandas(name, table[f"key{number}"])
        return pd.DataFrame(columns, index=pd.RangeIndex(len(table)))


def _days(*parts: Any, zone: Any) -> "pd.Series[Any]":
    known = ~pd.isna(parts[0])
    year, month, day = (np.where(known, part, 1).astype(np.int64) for part in parts)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = (months.astype("datetime64[D]") + (day - 1)).astype("datetime64[us]")
    dates = pd.Series(days).where(known)
    # Noon, since a change of the clocks can skip or repeat midnight.
    return dates if zone is None else (dates + pd.Timedelta(hours=12)).dt.tz_localize(zone)
