"""The types of a report's values: how each is written on a page, in a cell and on an axis."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from nps_pandas.display._look import ValueAxis
from nps_pandas.display._words import NOTHING, Wording, fixed, percent, text_of, whole


@dataclass(frozen=True)
class Format:
    """One type of value."""

    text: Callable[[Any], str]
    number_format: str | None  # a spreadsheet's; None for text
    axis: Callable[[ArrayLike, int], ValueAxis] = ValueAxis.around  # from values and most steps

    def span(self, lower: Any, upper: Any) -> str:
        return NOTHING if pd.isna(lower) else f"{self.text(lower)} to {self.text(upper)}"


def number(decimals: int, signed: bool = False) -> Format:
    """Any measure, such as a mean or an impact."""
    digits = f"{0:.{decimals}f}"
    return Format(
        partial(fixed, decimals=decimals, signed=signed),
        f"+{digits};-{digits};{digits}" if signed else digits,
        partial(ValueAxis.around, signed=signed),
    )


def score(wording: Wording) -> Format:
    """A score, or a gap between scores, in the call's units."""
    axis = partial(_score_axis, wording.factor)
    return Format(wording.score, number(wording.decimals, signed=True).number_format, axis)


def date(number_format: str) -> Format:
    """Real dates in a sheet. A column's `labels` can name them on the page."""
    return Format(text_of, number_format)


def _score_axis(factor: float, values: ArrayLike, steps: int) -> ValueAxis:
    return ValueAxis.for_scores(values, factor, steps)


def _text(value: Any) -> str:
    return "" if value is None or (isinstance(value, str) and not value) else text_of(value)


def _p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else fixed(value, 3)


TEXT = Format(_text, None)
COUNT = Format(whole, "#,##0")
SHARE = Format(percent, "0.0%", partial(ValueAxis.around, percent=True))  # from 0 to 1
P_VALUE = Format(_p_value, '[<0.001]"<0.001";0.000')
