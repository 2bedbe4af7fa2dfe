"""Covariates as a sparse model matrix, and checks that the segments can be compared on them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._errors import ColumnError, NPSError, quote
from nps_pandas._moments import divide
from nps_pandas._types import Bools, Floats, Ints

MOST_COLUMNS = 1_000
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")
_FAR = 2.0  # standard deviations within segments, between a segment's mean and the others'
_RARE, _SEVERAL = 10, 5  # times as common as among the others, for at least so many answers


@dataclass(frozen=True)
class Covariates:
    """A column for each category, the blank too. A number has one, and another for its blanks."""

    matrix: Any  # sparse (rows, k)
    names: Sequence[Hashable]
    owner: Ints  # each column's position in `names`
    numeric: Bools  # for each column

    @classmethod
    def of(cls, columns: Sequence["pd.Series[Any]"], segment: Ints) -> "Covariates":
        # A row has one entry for each covariate: a 1 in its category's column, or its number.
        places = np.zeros((len(segment), len(columns)), dtype=np.int32)
        entries = np.ones(places.shape)
        numeric: list[bool] = []
        widths = []
        for at, values in enumerate(columns):
            numbers = _as_numbers(values)
            if numbers is None:
                _check_varies(values.name, codes := _as_codes(values), segment)
                codes = codes - codes.min()
            else:
                _check_varies(values.name, numbers, segment)
                known = numbers[~(codes := np.isnan(numbers))]
                entries[:, at] = np.where(codes, 1, (numbers - known.mean()) / (known.std() or 1))
            places[:, at] = len(numeric) + codes
            widths.append(int(codes.max()) + 1)
            numeric += [numbers is not None] + [False] * (widths[-1] - 1)
        if len(numeric) > MOST_COLUMNS:
            raise ColumnError(
                f"{quote(columns[int(np.argmax(widths))].name)} has {max(widths):,} categories, "
                f"and the covariates may have {MOST_COLUMNS:,} in all. Merge the small ones, "
                "convert it to numbers if it holds them, or leave it out."
            )
        names, owner = [x.name for x in columns], np.repeat(np.arange(len(widths)), widths)
        return cls(by_row(entries, places, len(numeric)), names, owner, np.array(numeric))

    def far_outside(self, means: Floats, weights: Floats, answers: Floats, spread: Floats) -> Bools:
        """(segments, covariates): where a segment's customers are unlike all the others'.

        `means` has each segment's mean of each column, and `spread` its variance within segments.
        """
        rest = divide(weights @ means - weights[:, None] * means, weights.sum() - weights[:, None])
        chance = 3 / np.sqrt(np.maximum(answers, 1))[:, None]
        far = self.numeric & (np.abs(means - rest) > (_FAR + chance) * np.sqrt(spread))
        rare = ~self.numeric & (means > _RARE * rest) & (means * answers[:, None] >= _SEVERAL)
        by_covariate = self.owner[:, None] == np.arange(len(self.names))
        compared = (weights > 0) & (np.count_nonzero(weights) > 1)
        return np.asarray(((far + rare * means) @ by_covariate > 0.5) & compared[:, None])


def by_row(entries: Floats, places: Ints, width: int) -> Any:
    """A sparse matrix with the same number of entries in each row, in the columns `places`."""
    starts = np.arange(0, entries.size + 1, entries.size // len(entries), dtype=np.int32)
    parts = entries.ravel(), places.ravel().astype(np.int32, copy=False), starts
    return sparse.csr_array(parts, shape=(len(entries), width))


def _as_numbers(values: "pd.Series[Any]") -> Any:
    """Floats with NaN for a blank; or None for categories."""
    kind = values.dtype.kind
    if kind == "O" and pd.api.types.infer_dtype(values) in ("date", "datetime"):
        values, kind = pd.to_datetime(values, utc=True, errors="coerce"), "M"
    if kind in "mM":
        values = (values - values.min()).dt.total_seconds()
    elif kind == "O" and pd.api.types.infer_dtype(values) in _NUMBERS:
        values = pd.to_numeric(values.astype(object))
    elif kind not in "iuf":
        return None
    numbers = values.to_numpy(dtype=np.float64, na_value=np.nan)
    if np.isinf(numbers).any():
        raise NPSError(f"{quote(values.name)} has infinite values. Make them blank.")
    return numbers


def _as_codes(values: "pd.Series[Any]") -> Ints:
    try:
        return pd.factorize(values)[0]
    except (TypeError, NotImplementedError):
        raise ColumnError(
            f"{quote(values.name)} holds lists or records. Make a yes/no column for each item, "
            "and adjust for those."
        ) from None


def _check_varies(name: Hashable, values: Any, segment: Ints) -> None:
    known = values >= 0 if values.dtype.kind == "i" else ~np.isnan(values)
    values, segment = values[known], segment[known]
    one_each = np.zeros(segment.max(initial=0) + 1, dtype=values.dtype)
    one_each[segment] = values
    # A column that is one value or blank, as a tick box is, varies by its blanks.
    ticked = len(values) and not known.all() and (values == values[0]).all()
    if (values == one_each[segment]).all() and not ticked:
        raise ColumnError(
            f"{quote(name)} is the same for everyone within each segment, so its effect cannot "
            f"be told from the segments' own. Leave it out, and adjust "
            "only for what differs between one segment's customers."
        )
