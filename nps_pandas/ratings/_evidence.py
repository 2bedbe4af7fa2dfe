"""What a sample of a column's values says about whether it holds ratings."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas.ratings._column import distinct_values
from nps_pandas.ratings._messages import MOST_OFFERED, can_be_offered
from nps_pandas.ratings._names import is_bookkeeping, is_index
from nps_pandas.ratings._reader import Reader, meaning_of
from nps_pandas.ratings._scale import DETRACTOR, MISSING, UNREADABLE

_MOST_PARSED = 100  # distinct values; of a column with more, only this many rows are read
_SHORT_ANSWERS, _SHORT_TOP = 20, 5
_QUESTION_CODE = re.compile(r"q\d", re.IGNORECASE)


class Evidence(NamedTuple):
    """Shares are of the filled cells."""

    filled: int
    readable: float  # the share that are ratings or categories
    fractions: float  # the share that are numbers, but not whole
    numbers: bool  # whether the readable ones are mostly numbers, not category words
    short: bool  # whether it stays at the bottom of the scale
    reaches: bool  # whether anyone is a passive or a promoter
    top: float  # the highest rating
    words: list[str]  # its values, if they are a few words or codes that labels could map


def weigh(values: "pd.Series[Any]", reader: Reader) -> Evidence:
    codes, distinct = distinct_values(values)
    codes = codes[codes >= 0]
    present, count = np.unique(codes, return_counts=True)
    if len(present) > _MOST_PARSED:
        present, count = np.unique(codes[:: len(codes) // _MOST_PARSED], return_counts=True)
    cells = [distinct[code] for code in present]
    category, rating = np.array(reader.read(cells), dtype=float).reshape(-1, 2).T
    answered, rated = category < MISSING, ~np.isnan(rating)
    unreadable = np.flatnonzero(category == UNREADABLE)
    fractions = [place for place in unreadable if (meaning_of(cells[place]).number or 0) % 1]
    filled, readable = int(count[category != MISSING].sum()), int(count[answered].sum())
    return Evidence(
        filled=filled,
        readable=readable / max(filled, 1),
        fractions=count[fractions].sum() / max(filled, 1),
        numbers=bool(2 * count[rated].sum() > readable),
        short=readable >= _SHORT_ANSWERS
        and bool(((rating <= _SHORT_TOP) & (category == DETRACTOR))[answered].all()),
        reaches=bool((category[answered] != DETRACTOR).any()),
        top=rating[rated].max() if rated.any() else np.nan,
        words=_few_words([cells[place] for place in unreadable]),
    )


def is_clerical(name: Hashable, values: "pd.Series[Any]", *, ordered_by_row: bool) -> str | None:
    """What a column of numbers is, if it is a row index or a survey tool's own record.

    `ordered_by_row` says that 0, 1, 2 and so on can only be row numbers. In a table of totals
    they are the ratings.
    """
    if is_bookkeeping(name):
        return "is an id or a survey tool's own record"
    if len(values) < 2 or not (is_index(name) or ordered_by_row):
        return None
    if values.dtype.kind not in "iuf":
        values = pd.to_numeric(values.iloc[:_MOST_PARSED].astype(str), errors="coerce")
    numbers = values.to_numpy(dtype=np.float64, na_value=np.nan)
    if not np.isfinite(numbers).all():
        return None
    steps = np.diff(numbers)
    if is_index(name):  # also after a filter, a shuffle or a concat
        index = len(np.unique(numbers)) == len(numbers) or (steps == 1).mean() > 0.6
    else:
        index = numbers[0] in (0, 1) and (steps == 1).all() and not _QUESTION_CODE.match(str(name))
    return "numbers the rows" if index else None


def _few_words(cells: list[object]) -> list[str]:
    words = [cell for cell in cells if isinstance(cell, str) and can_be_offered(cell)]
    return sorted(words) if len(words) == len(cells) <= MOST_OFFERED else []
