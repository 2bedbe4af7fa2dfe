"""Checks on what comes beside the ratings: weights, frequencies and counts."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import DesignError, NPSError, counted, listing, quote
from nps_pandas._types import Bools, Floats


def as_columns(X: Any) -> tuple[list["pd.Series[Any]"], Any]:
    """The columns of an estimator's input, each with its own dtype, and the input as a table."""
    if isinstance(X, pd.Series):
        return [X], np.empty((len(X), 1))
    if isinstance(X, pd.Categorical | pd.api.extensions.ExtensionArray | pd.Index):
        return as_columns(pd.Series(X))
    frame = X
    if not isinstance(X, pd.DataFrame):
        # A list keeps its cells' own types, so that True is not taken for 1.
        array = np.asarray(X, dtype=object if isinstance(X, list | tuple) else None)
        if array.ndim not in (1, 2):
            raise NPSError(f"X must be one or more columns of ratings; got shape {array.shape}.")
        frame = pd.DataFrame(array, copy=False)
    if frame.shape[1] == 0:
        raise NPSError(
            f"X has 0 feature(s) (shape={frame.shape}) while a minimum of 1 is required. "
            "Pass a column of ratings."
        )
    table = X if hasattr(X, "columns") else frame
    return [frame.iloc[:, position] for position in range(frame.shape[1])], table


def check_amounts(
    name: str,
    values: Any,
    rows: int,
    *,
    whole: bool = False,
    needed: Callable[[], Bools] | None = None,
    people: Floats | None = None,
) -> Floats:
    """One finite number of 0 or more a row. Outside the `needed` rows, anything else becomes 0."""
    if not isinstance(values, pd.Series):
        values = np.asarray(values)
    if values.shape != (rows,):
        raise NPSError(
            f"{name} needs one number for each of {rows:,} rows; got shape {values.shape}."
        )
    raw = pd.Series(values, copy=False)
    numbers = raw
    if raw.dtype.kind not in "iuf":
        cells = raw.astype(object)
        numbers = pd.to_numeric(cells.astype(str), errors="coerce")
    amounts = numbers.to_numpy(dtype=np.float64, na_value=np.nan)
    # As unsigned bits, negative numbers and NaN lie above infinity, so one pass finds them all.
    in_range = amounts.view(np.uint64).max(initial=0) < np.float64(np.inf).view(np.uint64)
    if in_range and (not whole or numbers.dtype.kind in "iu" or not (amounts % 1).any()):
        return amounts
    good = np.isfinite(amounts) & (amounts >= 0)
    if whole:
        good &= amounts == np.floor(amounts)
    bad = ~good if needed is None else ~good & needed()
    if not bad.any():
        return np.where(good, amounts, 0.0)
    subject = (
        name.rstrip("=")
        if raw.name is None
        else f"Column {quote(raw.name)}, given as {name.rstrip('=')},"
    )
    how_many = bad.sum() if people is None else people[bad].sum()
    found = f"{counted(how_many, 'row')} with {listing(raw[bad].drop_duplicates(), 5)}"
    if whole:
        raise NPSError(
            f"{subject} counts people, so takes whole numbers of 0 or more; found {found}. Write "
            "0 for none, turn shares into counts, and give sampling weights as weights."
        )
    raise DesignError(
        f"{subject} takes finite numbers of 0 or more, not text, blanks or negative numbers; "
        f"found {found}. Correct those rows, or give them 0 to leave them out of the score."
    )
