"""The one group-by that an engine runs, written to mean the same on all of them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._types import Floats
from nps_pandas.tally._engine_frame import EngineFrame, Key


class EngineCells(NamedTuple):
    """A row for each combination of keys. The lists have an item for each column of people."""

    keys: pd.DataFrame
    rows: Floats
    people: list[Floats]
    weights: list[Floats]
    squares: list[Floats]
    invalid: dict[str, "pd.Series[Any]"]  # by column: an example in each cell of invalid amounts


def count_in_engine(
    source: EngineFrame,
    keys: Sequence[Key],
    people: Sequence[str | None],
    weight: str | None,
    limit: int,
) -> EngineCells:
    """Add up, bringing back at most `limit` + 1 cells. None stands for one person a row."""
    amounts = list(dict.fromkeys(name for name in (*people, weight) if name is not None))
    query, sums = _group_by(source, keys, amounts, people, weight)
    table = source.collect_all(query.head(limit + 1))

    def floats(name: str) -> Floats:
        return np.asarray(table[name].to_numpy(), dtype=np.float64)

    def each(prefix: str) -> list[Floats]:
        return [floats(name) for name in sums if name.startswith(prefix)]

    invalid = {
        name: pd.Series(floats(f"raw{number}"), name=name)[floats(f"valid{number}") == 0]
        for number, name in enumerate(amounts)
    }
    columns = {key.name: source.key_values(table, number, key) for number, key in enumerate(keys)}
    rows = floats("rows")
    return EngineCells(
        pd.DataFrame(columns, index=pd.RangeIndex(len(table))),
        rows,
        each("people") or [rows],
        each("weights"),
        each("squares"),
        invalid,
    )


def _group_by(
    source: EngineFrame,
    keys: Sequence[Key],
    amounts: Sequence[str],
    people: Sequence[str | None],
    weight: str | None,
) -> tuple[Any, list[str]]:
    """The query, and the names of its sums."""
    nw, frame = source.nw, source.project(keys, amounts)
    raw = [f"raw{number}" for number in range(len(amounts))]
    flags, clean, sums = {}, {}, {}
    for number, name in enumerate(amounts):
        value = nw.col(raw[number])
        valid = ((value >= 0) & source.is_finite(value)).fill_null(False)
        clean[name] = nw.when(valid).then(value).otherwise(0.0)
        if name in people:
            valid = valid & (clean[name] == clean[name].round(0))
        # Invalid rows get cells of their own, since `sum` skips nulls that `len` counts.
        flags[f"valid{number}"] = valid
    if weight is not None:
        flags["weighed"] = clean[weight] > 0  # people of no weight do not count towards min_n
    for number, counter in enumerate(people):
        size = 1.0 if counter is None else clean[counter]
        if counter is not None:
            sums[f"people{number}"] = size
        if weight is not None:
            sums[f"weights{number}"] = clean[weight] * size
            sums[f"squares{number}"] = clean[weight] * clean[weight] * size
    by = [name for name in frame.collect_schema() if name not in raw] + list(flags)
    if amounts:  # products are columns before the group-by, since Dask takes only plain sums
        frame = frame.with_columns(**flags, **sums)
    totals = [nw.col(name).sum() for name in sums] + [nw.col(name).min() for name in raw]
    return frame.group_by(*by).agg(nw.len().alias("rows"), *totals), list(sums)
