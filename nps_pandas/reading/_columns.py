"""A column of text to numbers or dates, where every cell agrees and nothing is lost."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._blanks import is_blank
from nps_pandas._errors import DateError, warn
from nps_pandas._types import Array, Floats, Ints
from nps_pandas.reading._date_text import looks_like_date
from nps_pandas.reading._dates import OrderError, parse_texts
from nps_pandas.reading._numbers import Notation, to_numbers

_BOOLEANS = ({"True", "False"}, {"TRUE", "FALSE"}, {"true", "false"})
_DATES_CHECKED = 50


def encode(cells: Sequence[str] | Array) -> tuple[Ints, list[str]]:
    """The distinct texts of a column, and each row's position among them, or -1 for a blank."""
    # pd.factorize would cut a text at a NUL, and so merge two.
    positions = defaultdict(count().__next__, {"": -1})
    found = map(positions.__getitem__, cells)
    return np.fromiter(found, dtype=np.intp, count=len(cells)), list(positions)[1:]


def convert(
    codes: Ints, texts: list[str], name: str, notation: Notation, dayfirst: bool | None
) -> "pd.Series[Any]":
    """The column as numbers, dates or booleans if all of it is, and otherwise as text."""
    if (numbers := to_numbers(texts, notation, name)) is not None:
        return narrow(np.append(numbers, np.nan)[codes])
    if (dates := to_dates(texts, name, dayfirst)) is not None:
        return pd.Series(dates.array.take(codes, allow_fill=True))
    if set(texts) in _BOOLEANS:
        truths = np.array([text.lower() == "true" for text in texts])[codes]
        blank = codes < 0
        return pd.Series(pd.arrays.BooleanArray(truths, blank) if blank.any() else truths)
    return as_text(codes, texts)


def as_text(codes: Ints, texts: list[str]) -> "pd.Series[Any]":
    """The column in pandas' own dtype for text."""
    distinct = pd.Series([*texts, ""])
    values = distinct.array.take(codes, allow_fill=True)
    return pd.Series(values, dtype=distinct.dtype)


def narrow(numbers: Floats) -> "pd.Series[Any]":
    """Whole numbers as integers, so that store 7 is not 7.0 because another row is blank."""
    blank = np.isnan(numbers)
    known = np.where(blank, 0, numbers)
    if blank.all() or not -(2**53) < known.min() <= known.max() < 2**53:
        return pd.Series(numbers, copy=False)
    whole = known.astype(np.int64)
    if not (whole == known).all():
        return pd.Series(numbers, copy=False)
    return pd.Series(pd.arrays.IntegerArray(whole, blank) if blank.any() else whole, copy=False)


def are_dates(texts: Sequence[str]) -> bool:
    """Whether the first texts all have the shape of a day."""
    written = [text for text in texts[:_DATES_CHECKED] if not is_blank(text)]
    return bool(written) and all(map(looks_like_date, written))


def to_dates(texts: Sequence[str], name: str, dayfirst: bool | None) -> pd.DatetimeIndex | None:
    """The texts as dates. None leaves any doubt to the verb that needs them, which explains it."""
    if not are_dates(texts):
        return None
    try:
        return parse_texts(texts, dayfirst, name)
    except OrderError as error:
        warn(f"{error} They stay text.")
    except DateError:
        pass
    return None
