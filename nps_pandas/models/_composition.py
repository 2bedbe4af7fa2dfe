"""Who is in a sample: the shares of a column's categories, before and after weighting."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, quote
from nps_pandas._moments import divide
from nps_pandas._types import Floats, Ints
from nps_pandas.inference._describe import Columns
from nps_pandas.models._targets import blank_as_none
from nps_pandas.tally._request import Extra
from nps_pandas.tally._rows import Rows
from nps_pandas.tally._survey import Survey

MOST_CATEGORIES = 20


def unweighted(rows: Rows) -> Rows:
    """The rows with equal weights, and each respondent once."""
    ones = np.ones(len(rows))
    return replace(rows, weight=ones, square=ones).once_each()


def code_categories(values: "pd.Series[Any]") -> tuple[Ints, list[Hashable]]:
    """Each row's position among the distinct values, of which None stands for every blank."""
    try:
        codes, distinct = pd.factorize(values)
    except (TypeError, NotImplementedError):
        raise ColumnError(
            f"{quote(values.name)} holds lists or records, but weighting needs each person in one "
            "category. Make a yes/no column for each item, and use those."
        ) from None
    labels = [*map(blank_as_none, distinct), None]
    places = {label: place for place, label in enumerate(dict.fromkeys(labels))}
    return np.array([places[label] for label in labels])[codes], list(places)


def composition(survey: Survey, extra: Extra) -> tuple[Columns, pd.Index]:
    """``sample`` and ``weighted`` shares of those who rated, and ``pooled``, by category.

    The smallest categories are pooled in a last row: those past the first `MOST_CATEGORIES`, those
    under ``min_n``, and as many more as bring that row up to ``min_n``.
    """
    rows = survey.rows(extra, once_each=False)
    rows = rows.take(np.flatnonzero(rows.answered))
    codes, labels = code_categories(rows.columns[0])
    plain, weighted = unweighted(rows), rows.once_each()

    def shares(of: Rows, groups: Ints, size: int) -> Floats:
        amounts = of.frequency * of.weight
        return divide(np.bincount(groups, amounts, size), amounts.sum())

    def people(groups: Ints, size: int) -> Ints:
        return weighted.regroup(groups, size).tally().headcount

    heads, least = people(codes, len(labels)), rows.min_n or 0
    present = np.flatnonzero(np.bincount(codes, minlength=len(labels)))
    present = np.array(sorted(present, key=lambda at: _order(rows.columns[0], labels[at])), np.intp)
    largest = present[np.argsort(-heads[present], kind="stable")]  # ties go by name, not row order
    kept = largest[heads[largest] >= least]
    kept = kept if len(largest) <= MOST_CATEGORIES + 1 else kept[:MOST_CATEGORIES]
    if 0 < len(kept) < len(present) and people(np.isin(codes, kept) * 1, 2)[0] < least:
        kept = kept[:-1]
    kept = present[np.isin(present, kept)]
    place = np.full(len(labels), len(kept))
    place[kept] = np.arange(len(kept))
    pooled = [0] * len(kept) + [len(present) - len(kept)] * (len(kept) < len(present))
    columns = {
        "sample": shares(plain, place[codes], len(pooled)),
        "weighted": shares(weighted, place[codes], len(pooled)),
        "pooled": pooled,
    }
    names = [*(labels[at] for at in kept), None][: len(pooled)]
    return columns, pd.Index(names, dtype=object, tupleize_cols=False)


def _order(values: "pd.Series[Any]", label: object) -> tuple[int, float, str]:
    """A categorical's own order; or numbers, then text, then the blank."""
    if label is None:
        return 2, 0, ""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return 0, list(values.dtype.categories).index(label), ""
    return (
        (0, float(label), "") if isinstance(label, int | float | np.number) else (1, 0, str(label))
    )
