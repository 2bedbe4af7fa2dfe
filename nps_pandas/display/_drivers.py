"""What the plot and the report of the drivers share: the items that are drawn, and where."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._types import Floats

_ALIKE = 0.7  # of the range of all the answers, which an item on the common scale spans


class Performance(NamedTuple):
    """Each item's average rating, on an axis that they can all share."""

    name: str
    bounds: Floats  # (items, 3): the average, and the ends of its interval
    rescaled: bool  # from 0 at the item's lowest answer to 1 at its highest

    @classmethod
    def of(cls, table: pd.DataFrame, item: "pd.Index | None" = None) -> "Performance":
        """`item` names each row's item, where several segments have a row for it."""
        by_item = table.groupby(pd.factorize(table.index if item is None else item)[0])
        low = by_item["lowest"].transform("min").to_numpy()[:, None]
        high = by_item["highest"].transform("max").to_numpy()[:, None]
        bounds = table[["mean", "mean_lower", "mean_upper"]].to_numpy()
        if (
            not len(table)
            or np.ptp(high) == 0
            or (high - low >= _ALIKE * np.ptp([low, high])).all()
        ):
            return cls("Average rating", bounds, False)
        name = "Average, from the item’s lowest answer to its highest"
        return cls(name, (bounds - low) / (high - low), True)


def directions(table: pd.DataFrame) -> "pd.Series[int]":
    """1 where a higher answer really goes with a higher score, -1 for a lower one, or else 0."""
    return (table["impact"].gt(0) * 2 - 1) * table["significant"]
