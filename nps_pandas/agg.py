"""Aggregators for ``agg``, ``pivot_table`` and ``transform``.

pandas calls these once a group, so for many groups ``groupby(...).nps.interval()`` is faster.
Each takes the accessor's options as keywords.

>>> import pandas as pd
>>> from nps_pandas import agg
>>> df = pd.DataFrame({"store": list("aaabb"), "q7": [10, 9, 4, 8, 10]})
>>> df.groupby("store").agg(nps=("q7", agg.nps), low=("q7", agg.lower)).round(1)
        nps   low
store
a      33.3 -51.3
b      50.0 -39.4
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, Unpack

import numpy as np
import pandas as pd

from nps_pandas._checks import unit_factor
from nps_pandas._errors import NPSError
from nps_pandas._moments import net_score
from nps_pandas._types import Ints
from nps_pandas.accessor._options import Options
from nps_pandas.accessor._pandas import GroupAccessor
from nps_pandas.accessor._settings import Settings
from nps_pandas.ratings._column import read_ratings

__all__ = ["lower", "nps", "upper"]


# The options that need nothing but the group's own ratings.
_SIMPLE = frozenset(
    {"method", "confidence_level", "units", "scale", "missing_codes", "labels", "errors", "min_n"}
)


def nps(ratings: "pd.Series[Any]", **options: Unpack[Options]) -> float:
    """The score of one group's ratings; NaN without answers."""
    if (settings := _simple_settings(ratings, options)) is None:
        return float(_accessor(ratings, options).score(**options))
    counts = _counts(ratings, settings)
    return float(net_score(counts)) * unit_factor(settings.estimator.units)


def lower(ratings: "pd.Series[Any]", **options: Unpack[Options]) -> float:
    """The lower bound of one group's score."""
    return _interval(ratings, options)[0]


def upper(ratings: "pd.Series[Any]", **options: Unpack[Options]) -> float:
    """The upper bound of one group's score."""
    return _interval(ratings, options)[1]


def _interval(ratings: Any, options: Options) -> tuple[float, float]:
    if (settings := _simple_settings(ratings, options)) is None:
        table = _accessor(ratings, options).interval(**options)
        return float(table["lower"].iloc[0]), float(table["upper"].iloc[0])
    estimator = settings.estimator
    factor = unit_factor(estimator.units)
    low, high = estimator._bounds(_counts(ratings, settings), estimator._alpha())
    return float(low) * factor, float(high) * factor


def _simple_settings(ratings: Any, options: Mapping[str, Any]) -> Settings | None:
    """None for a call that needs the accessor, whose table costs more than the counting."""
    if not (isinstance(ratings, pd.Series) and options.keys() <= _SIMPLE):
        return None
    if all(type(value) in (str, int, float) for value in options.values()):
        settings = _remembered_settings(**options)
    else:
        settings = _settings(**options)
    # The accessor warns of a level that looks like an alpha.
    return settings if settings.estimator.confidence_level >= 0.5 else None


def _settings(**options: Any) -> Settings:
    settings = Settings.of(options)
    reader = settings.request.reader.for_one_of_many_groups()
    return replace(settings, request=replace(settings.request, reader=reader))


_remembered_settings = lru_cache(maxsize=32, typed=True)(_settings)


def _counts(ratings: "pd.Series[Any]", settings: Settings) -> Ints:
    """Detractors, passives and promoters; none at all if ``min_n`` hides them."""
    request = settings.request
    counts = np.bincount(read_ratings(ratings, request.reader), minlength=4)[:3]
    return 0 * counts if request.min_n and counts.sum() < request.min_n else counts


def _accessor(ratings: Any, options: Mapping[str, Any]) -> GroupAccessor:
    for name in ("by", "strata", "clusters", "population", "respondent", "latest"):
        if options.get(name) is not None:
            raise NPSError(
                f"An aggregator sees one group at a time, so cannot take {name}=. Use "
                "groupby(...).nps.interval(), which sees the whole sample."
            )
    if isinstance(ratings, pd.DataFrame):
        raise TypeError("An aggregator takes one column of ratings. Select it first: gb['q7'].")
    return GroupAccessor(ratings if isinstance(ratings, pd.Series) else pd.Series(ratings))
