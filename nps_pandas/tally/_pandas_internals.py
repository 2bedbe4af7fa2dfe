"""Every private name of pandas that the package uses. Tested on pandas 2.2 to 3.1."""

from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy, Resampler

from nps_pandas._errors import NPSError
from nps_pandas._types import Ints

LONG_AXIS = 10_000
_PANDAS_2 = pd.__version__.startswith("2.")
_CACHED_CODES = frozenset({"group_info", "result_index_and_ids"})


class Key(NamedTuple):
    """One key of a groupby."""

    name: Hashable
    values: Any
    categories: Any  # a categorical's own, before pandas dropped or reordered them


def check_supported(grouped: Any) -> None:
    """Refuse the groupings that have no codes for their rows."""
    if isinstance(grouped, Resampler) and "_groupby" in vars(grouped):
        raise NPSError(
            "groupby(...).resample(...) is not supported. Group by both at once, as in "
            "df.groupby([key, pd.Grouper(key='date', freq='MS')]), or use .nps.trend(date)."
        )
    if vars(grouped).get("axis", 0) != 0:
        raise NPSError("Grouping columns (axis=1) is not supported. Group the rows.")


def codes_and_index(grouped: Any) -> tuple[Ints, pd.Index]:
    """Each row's position in the index that ``sum`` would give, or -1; and that index."""
    grouper = grouped._grouper
    if not _PANDAS_2:
        return grouper.ids, grouper.result_index
    codes, index = grouper.group_info[0], grouper.result_index
    if grouper.nkeys == 1 or grouped.observed:
        return codes, index
    # pandas 2 adds the unobserved combinations only as it wraps a result.
    again = grouped.obj.groupby(grouper, sort=grouped.sort, dropna=grouped.dropna, observed=False)
    source = again._reindex_output(pd.Series(np.arange(len(index)), index=index), fill_value=-1)
    target = np.full(len(index) + 1, -1)
    observed = np.flatnonzero(source.to_numpy() >= 0)
    target[source.to_numpy()[observed]] = observed
    return target[codes], source.index


def plain_keys(grouped: Any) -> list[Key]:
    """A groupby's keys, unless one has periods or rules of its own, or pandas has coded them."""
    grouper = grouped._grouper
    coded = not _CACHED_CODES.isdisjoint(getattr(grouper, "_cache", ()))
    if coded or isinstance(grouped, Resampler):
        return []
    keys = []
    for key in vars(grouper).get("_groupings", ()):
        values, rules = key.grouping_vector, (key._sort, key._dropna, key._observed)
        if isinstance(values, pd.Index) and not isinstance(values, pd.MultiIndex):
            values = cast(Any, values)._values
        if (
            rules != (grouped.sort, grouped.dropna, grouped.observed)
            or key._uniques is not None
            or not isinstance(values, np.ndarray | pd.api.extensions.ExtensionArray)
            or values.shape != (len(grouped.obj),)
        ):
            return []
        keys.append(Key(key.name, values, key._orig_cats))
    return keys


def row_order(grouped: Any) -> Ints | None:
    """Where each row of ``grouped.obj`` stood in the caller's frame, if pandas sorted a copy."""
    order: Ints | None = getattr(grouped._grouper, "indexer", None)
    if order is None and isinstance(grouped.keys, pd.Grouper) and vars(grouped.keys)["sort"]:
        order = (
            None if hasattr(grouped._grouper, "bins") else vars(grouped.keys)["_indexer_deprecated"]
        )
    return order


def selection(grouped: Any) -> Any:
    """The column or columns picked with ``grouped[...]``, or None."""
    from_resampler = isinstance(grouped, DataFrameGroupBy) and grouped.keys is None
    if grouped._selection is None and from_resampler and hasattr(grouped._grouper, "bins"):
        return list(grouped.obj.columns)
    return grouped._selection


def key_names(grouped: Any) -> list[Hashable]:
    """The columns that serve as keys."""
    return list(grouped.exclusions)


def key_values(grouped: Any) -> list[tuple[Hashable, Any]]:
    """The name of each key, and its value for each row."""
    groupings = vars(grouped._grouper).get("_groupings", ())
    return [(grouping.name, grouping.grouping_vector) for grouping in groupings]


def loses_undated_rows(grouped: Any) -> bool:
    """Whether a key's periods drop the rows without a date, though asked to keep every row."""
    if isinstance(grouped, Resampler) or grouped.dropna:
        return False
    keys = grouped.keys if isinstance(grouped.keys, list) else [grouped.keys]
    return any(isinstance(key, pd.Grouper) and vars(key)["freq"] is not None for key in keys)


def column_arrays(frame: Any) -> list[Any]:
    """Each column's NumPy or pandas array, to be read only."""
    return list(frame._iter_column_arrays())


def frame_of(columns: Mapping[str, Any], index: pd.Index) -> pd.DataFrame:
    """``pd.DataFrame(columns, index, copy=False)``, with less ado if all are plain numbers."""
    arrays, shape = list(columns.values()), (len(index),)
    if not arrays or not all(
        type(array) is np.ndarray and array.dtype.kind in "biuf" and array.shape == shape
        for array in arrays
    ):
        return pd.DataFrame(columns, index=index, copy=False)
    build: Any = pd.DataFrame
    names = _names(tuple(columns)).copy()
    frame: pd.DataFrame = build._from_arrays(arrays, names, index, verify_integrity=False)
    return frame


@lru_cache(maxsize=64)
def _names(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names)


def holds_label(container: "pd.Series[Any] | pd.DataFrame", name: str) -> bool:
    """Whether pandas alone would answer ``container.name`` with ``container[name]``."""
    axis: Any = container.columns if isinstance(container, pd.DataFrame) else container.index
    if len(axis) > LONG_AXIS and "_engine" not in axis._cache:
        # pandas would build a hash table of all the labels, which takes far longer than a scan.
        labels = axis.levels[0] if isinstance(axis, pd.MultiIndex) else axis
        if labels.dtype.kind not in "OU" or not (labels == name).any():
            return False
    return bool(axis._can_hold_identifiers_and_holds_name(name))
