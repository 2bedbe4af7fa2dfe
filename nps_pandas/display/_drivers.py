"""What the plot and the report of the drivers share: the items that are drawn, and where."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._types import Floats

_ALIKE = 0.7  # of the range of all the answers, which an item on the common scale spans
_LEAST_SPAN = 0.2  # of the scale, so that a trifling gap does not fill the axis


class Performance(NamedTuple):
    """Each item's average rating, on an axis that they can all share."""

    name: str
    bounds: Floats  # (items, 3): the average, and the ends of its interval
    rescaled: bool  # from 0 at the item's lowest answer to 1 at its highest
    scale: tuple[float, float] = (0, 1)

    @property
    def extent(self) -> Floats:
        """What the axis must hold: the bounds, and a fair part of the scale around them."""
        known = self.bounds[np.isfinite(self.bounds)]
        if not len(known):
            return known
        low, high = self.scale
        half = _LEAST_SPAN * (high - low) / 2
        middle = np.clip((known.min() + known.max()) / 2, low + half, high - half)
        return np.append(known, [middle - half, middle + half])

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
            scale = (np.nanmin(low), np.nanmax(high)) if len(table) else (0, 1)
            return cls("Average rating", bounds, False, scale)
        name = "Average, from the item’s lowest answer to its highest"
        return cls(name, (bounds - low) / (high - low), True)


def directions(table: pd.DataFrame) -> "pd.Series[int]":
    """1 where a higher answer really goes with a higher score, -1 for a lower one, or else 0."""
    return (table["impact"].gt(0) * 2 - 1) * table["significant"]
