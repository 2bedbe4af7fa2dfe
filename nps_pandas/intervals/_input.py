"""An estimator's X and weights, checked in scikit-learn's way and added up."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.utils.validation import validate_data

from nps_pandas._errors import NPSError, RatingError, warn
from nps_pandas._types import Floats, Ints
from nps_pandas.ratings._column import read_ratings
from nps_pandas.ratings._reader import Reader
from nps_pandas.tally._count import count_cells
from nps_pandas.tally._values import as_columns, check_amounts


def category_totals(
    estimator: Any,
    X: Any,
    frequency: ArrayLike | None,
    weight: ArrayLike | None,
    unit: float,
    *,
    reset: bool,
) -> tuple[Floats, float]:
    """Counts, sums of weights and sums of their squares, with shape (3, n_columns, 3).

    Weights are divided by `unit`, or by their largest while that is 0. It is returned too.
    """
    if issparse(X):
        raise TypeError("Sparse input cannot tell a rating of 0 from a blank. Use X.toarray().")
    columns, table = as_columns(X)
    validate_data(estimator, table, reset=reset, skip_check_array=True)
    rows = len(columns[0])
    if reset and rows == 0:
        raise NPSError("X has 0 samples, while a minimum of 1 is required. Pass some ratings.")
    frequencies = weights = None
    if frequency is not None:
        frequencies = check_amounts("sample_weight", frequency, rows)
        if reset and not frequencies.any():
            raise NPSError("Every sample_weight is zero. At least one weight must be above zero.")
        if (frequencies % 1).any():
            warn(
                "sample_weight counts people, and some values are fractions. For sampling weights "
                "use survey_weight, or the interval will have the wrong width."
            )
    reader = Reader(estimator.scale)
    totals = np.empty((3, len(columns), 3))
    categories = _read(columns, reader, frequencies)
    if weight is not None:
        answered = np.logical_or.reduce([category < 3 for category in categories])
        weights = check_amounts("survey_weight", weight, rows, needed=lambda: answered)
        unit = unit or float(weights.max(initial=0))
    for position, category in enumerate(categories):
        cells = count_cells(None, 1, category, frequencies, weights, unit=unit or 1.0)
        totals[:, position] = [sums[0, :3] for sums in cells]
    return totals, unit


def _read(columns: list[Any], reader: Reader, frequency: Floats | None) -> list[Ints]:
    """Read ratings, opening errors with the words that scikit-learn's users know."""
    if any(column.dtype.kind == "c" for column in columns):
        raise RatingError("Complex data not supported. Pass ratings as real numbers.")
    try:
        return [read_ratings(column, reader, frequency) for column in columns]
    except RatingError as error:
        cells = (cell for column in columns if column.dtype == object for cell in column)
        if any(isinstance(cell, dict | list | set) for cell in cells):
            raise TypeError("Each rating argument must be a string or a number.") from error
        negative = any(column.dtype.kind in "if" and (column < 0).any() for column in columns)
        raise RatingError(
            f"{'Negative values in data. ' if negative else ''}{error} Estimators take only "
            "scale; for the other options, pass them column.nps.categorize(...)."
        ) from None
