"""The colours and score axes that the plots, the page and the workbook share."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nps_pandas._types import Floats

# After Okabe and Ito's palette for colour-blind readers; the orange is darker, to carry white text.
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#c4500a", "#009e73", "#cfd4da"
INK, MUTED = "#1b2430", "#5b6572"


class Category(NamedTuple):
    name: str
    share: str  # its column in a table
    colour: str
    ink: str  # for text on that colour


CATEGORIES = (
    Category("Detractors", "detractor_share", ORANGE, "#ffffff"),
    Category("Passives", "passive_share", GREY, INK),
    Category("Promoters", "promoter_share", BLUE, "#ffffff"),
)
_LEAST_SPAN = 0.1  # ten points, so that a trifle never fills a plot


class ScoreAxis(NamedTuple):
    """From one round score to another."""

    low: float
    high: float
    step: float

    @classmethod
    def around(cls, values: ArrayLike, factor: float, steps: int = 7) -> "ScoreAxis":
        """The axis that holds all of `values`, in about `steps` steps or fewer."""
        scores = np.asarray(values, dtype=float).ravel() / factor
        scores = scores[np.isfinite(scores)]
        low, high = (scores.min(), scores.max()) if len(scores) else (-1.0, 1.0)
        if high - low < _LEAST_SPAN:
            middle = np.clip((low + high) / 2, _LEAST_SPAN / 2 - 1, 1 - _LEAST_SPAN / 2)
            low, high = min(low, middle - _LEAST_SPAN / 2), max(high, middle + _LEAST_SPAN / 2)
        for step in (0.02, 0.05, 0.1, 0.2, 0.25, 0.5, max(1, math.ceil((high - low) / steps))):
            first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
            if last - first <= steps:
                break
        return cls(first * step * factor, last * step * factor, step * factor)

    def ticks(self) -> list[tuple[float, str]]:
        count = round((self.high - self.low) / self.step)
        values = (round(self.low + i * self.step, 9) for i in range(count + 1))
        return [(value, f"{value:+g}".replace("-", "−") if value else "0") for value in values]

    def padded(self, share: float) -> tuple[float, float]:
        margin = (self.high - self.low) * share
        return self.low - margin, self.high + margin


def diverging(shares: Floats) -> tuple[Floats, float, float]:
    """Where each of the (rows, 3) shares starts with the passives astride 0, and the two ends."""
    left = -shares[:, :1] - shares[:, 1:2] / 2
    starts = left + shares.cumsum(axis=1) - shares
    return (starts, float(left.min()), float(left.max()) + 1) if len(left) else (starts, -0.5, 0.5)


def runs(shown: Any) -> list[slice]:
    """The unbroken stretches of periods that have a score."""
    edges = np.flatnonzero(np.diff(np.r_[0, np.asarray(shown, dtype=int), 0]))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
