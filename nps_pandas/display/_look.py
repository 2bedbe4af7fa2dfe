"""The colours and axes that the plots, the page and the workbook share."""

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


class ValueAxis(NamedTuple):
    """From one round number to another."""

    low: float
    high: float
    step: float
    signed: bool = True
    percent: bool = False  # whether shares from 0 to 1 are labelled in percents

    @classmethod
    def around(
        cls, values: ArrayLike, steps: int = 7, signed: bool = False, percent: bool = False
    ) -> "ValueAxis":
        """The axis of any measure that holds all of `values`, in `steps` steps or fewer."""
        known = np.asarray(values, dtype=float).ravel()
        known = known[np.isfinite(known)]
        low, high = (known.min(), known.max()) if len(known) else (0.0, 1.0)
        if high - low <= 1e-9 * abs(high):
            margin = abs(high) / 10 or 0.1
            low, high = low - margin, high + margin
        power = 10.0 ** math.floor(math.log10((high - low) / steps))
        for step in (power * multiple for multiple in (1, 2, 5, 10, 20)):
            first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
            if last - first <= steps:
                break
        return cls(first * step, last * step, step, signed, percent)

    @classmethod
    def for_scores(cls, values: ArrayLike, factor: float, steps: int = 7) -> "ValueAxis":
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
        return [(value, self._label(value)) for value in values]

    def _label(self, value: float) -> str:
        shape = "+,.10g" if self.signed else ",.10g"
        digits = format(value * 100 if self.percent else value, shape) if value else "0"
        return digits.replace("-", "−") + "%" * self.percent

    def padded(self, share: float) -> tuple[float, float]:
        margin = (self.high - self.low) * share
        return self.low - margin, self.high + margin


def diverging(shares: Floats, middle: int = 1) -> tuple[Floats, float, float]:
    """Where each of the (rows, parts) shares starts with one part astride 0, and the two ends."""
    left = -shares[:, :middle].sum(axis=1, keepdims=True) - shares[:, middle : middle + 1] / 2
    starts = left + shares.cumsum(axis=1) - shares
    return (starts, float(left.min()), float(left.max()) + 1) if len(left) else (starts, -0.5, 0.5)


def runs(shown: Any) -> list[slice]:
    """The unbroken stretches of periods that have a score."""
    edges = np.flatnonzero(np.diff(np.r_[0, np.asarray(shown, dtype=int), 0]))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
