"""Answers that name several things at once: cells of lists, or of delimited text."""

import ast
from collections.abc import Hashable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._errors import ColumnError, NPSError, quote, spell
from nps_pandas._types import Bools
from nps_pandas.tally._cautions import warn_of_spellings

_LISTS = (list, tuple, set, frozenset, np.ndarray)
_TYPED_SEPARATORS = {"\\n": "\n", "\\t": "\t"}  # as a shell passes them on


class Memberships(NamedTuple):
    """Which rows name which items."""

    labels: pd.Index  # the items, sorted, and named after the column
    matrix: Any  # sparse (rows, items): 1.0 where the row names the item, however many times
    blank: Bools  # the rows whose cell is missing or empty text. An empty list is not blank.


def holds_lists(values: "pd.Series[Any]") -> bool:
    """Whether any cell is a list, a set or an array. A tuple alone is one label, as in pandas."""
    if isinstance(values.dtype, pd.ArrowDtype):
        return values.dtype.type is list
    kinds = set(map(type, values)) if values.dtype == object else ()
    return any(issubclass(kind, _LISTS) and not issubclass(kind, tuple) for kind in kinds)


def read_memberships(values: "pd.Series[Any]", sep: str | None = None) -> Memberships:
    """Read each cell as a list, as text split at `sep`, or else as one item.

    Text is stripped, and empty items are dropped. Text such as ``"['a', 'b']"``, which is how a
    list is saved to a CSV file, is read as that list.
    """
    if sep is not None and not (isinstance(sep, str) and sep):
        raise NPSError(f"{spell('sep')} takes the text between items, such as ';', not {sep!r}.")
    sep = None if sep is None else _TYPED_SEPARATORS.get(sep, sep)
    cells = np.empty(len(values), dtype=object)
    cells[:] = [tuple(x) if isinstance(x, _LISTS) else x for x in values.astype(object)]
    try:
        codes, distinct = pd.factorize(cells)
    except TypeError:
        raise ColumnError(
            f"Column {quote(values.name)} holds records, or lists within lists. Make each cell a "
            "flat list of names."
        ) from None
    items = [_items(cell, sep) for cell in distinct]
    labels = _in_order(set(chain.from_iterable(items)), values)
    warn_of_spellings(labels)

    place = {label: position for position, label in enumerate(labels)}
    columns = np.array([place[item] for found in items for item in found], dtype=np.intp)
    starts = np.cumsum([0, *map(len, items), 0])  # the last row is for missing cells
    table = sparse.csr_array(
        (np.ones(len(columns)), columns, starts), shape=(len(items) + 1, len(labels))
    )
    table.sort_indices()
    blank = np.array([isinstance(cell, str) and not cell.strip() for cell in distinct] + [True])
    return Memberships(labels, table[codes % len(blank)], blank[codes])


def _items(cell: Any, sep: str | None) -> set[Hashable]:
    if isinstance(cell, str) and cell.startswith("[") and cell.endswith("]"):
        cell = _saved_list(cell)
    if isinstance(cell, str) and sep is not None:
        cell = tuple(cell.split(sep))
    parts = cell if isinstance(cell, tuple) else (cell,)
    stripped = (part.strip() if isinstance(part, str) else part for part in parts)
    return {part for part in stripped if pd.isna(part) is not True and part != ""}


def _saved_list(text: str) -> Any:
    try:
        found = ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return text
    flat = isinstance(found, list) and all(isinstance(part, str | int) for part in found)
    return tuple(found) if flat else text


def _in_order(items: set[Any], values: "pd.Series[Any]") -> pd.Index:
    """Sorted, with numbers before text; or in the order of a categorical whose cells they are."""
    ordered = sorted(items, key=lambda x: (0, x) if isinstance(x, int | float) else (1, str(x)))
    if all(isinstance(item, np.number) for item in items):
        ordered = sorted(items)
    if isinstance(values.dtype, pd.CategoricalDtype) and items <= set(values.dtype.categories):
        ordered = [label for label in values.dtype.categories if label in items]
    labels: pd.Index = pd.Index(ordered, name=values.name, tupleize_cols=False)
    return labels
