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
from typing import Any, Unpack

import pandas as pd

from nps_pandas._errors import NPSError
from nps_pandas.accessor._options import Options
from nps_pandas.accessor._pandas import GroupAccessor

__all__ = ["lower", "nps", "upper"]


def nps(ratings: "pd.Series[Any]", **options: Unpack[Options]) -> float:
    """The score of one group's ratings; NaN without answers."""
    return float(_accessor(ratings, options).score(**options))


def lower(ratings: "pd.Series[Any]", **options: Unpack[Options]) -> float:
    """The lower bound of one group's score."""
    return float(_accessor(ratings, options).interval(**options)["lower"].iloc[0])


def upper(ratings: "pd.Series[Any]", **options: Unpack[Options]) -> float:
    """The upper bound of one group's score."""
    return float(_accessor(ratings, options).interval(**options)["upper"].iloc[0])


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
