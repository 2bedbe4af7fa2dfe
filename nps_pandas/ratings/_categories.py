"""Checking ratings against a column of promoters, passives and detractors beside them."""

from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._coding import listed
from nps_pandas._errors import counted, quote, spell, warn
from nps_pandas._types import Floats, Ints
from nps_pandas.ratings._column import distinct_values
from nps_pandas.ratings._messages import subject
from nps_pandas.ratings._names import Claim, claim_of, is_earlier, is_group
from nps_pandas.ratings._reader import Reader
from nps_pandas.ratings._scale import MISSING, NAMED_SCALES, UNREADABLE, Scale, category_of
from nps_pandas.ratings._text import parse_text

_SAMPLE = 2_000  # rows that are compared; all are, once these disagree
_GLANCE = 10  # leading rows that tell whether a column of any name holds categories
_MOST_VALUES = 40  # distinct values in a column of ratings or categories
_NEARLY_ALL = 0.95
_CODES = ((1, 2, 3), (-1, 0, 1), (-100, 0, 100))
_USUAL_TOPS = (5, 7, 10)


class _Read(NamedTuple):
    """A column, row by row."""

    categories: Ints
    ratings: Floats


def is_named_for_categories(name: Hashable, column: Hashable) -> bool:
    """Whether a name, such as 'nps_group', says that it sorts the ratings in `column`."""
    return _is_named_for_categories(str(name), str(column))


def check_against_categories(
    frame: pd.DataFrame, column: Hashable, reader: Reader, arrays: Sequence[Any] = ()
) -> bool:
    """Warn if a column of categories disagrees with the ratings. Return whether it did.

    `arrays` are the frame's columns, if they are at hand: making each a Series is slow.
    """
    own = frame.columns.get_loc(column) if column in frame.columns else None
    if not isinstance(own, int) or len(frame) == 0:
        return False
    others = [place for place in range(frame.shape[1]) if place != own]
    arrays = arrays or [values.array for _, values in frame.items()]
    candidates = list(_candidates(listed(frame.columns.array), arrays, others, column))
    if not candidates:
        return False
    rows = slice(None, None, -(-len(frame) // _SAMPLE))
    rated = _read(frame.iloc[rows, own], reader)
    if rated is None or np.isnan(rated.ratings).all():
        return False
    stated = {place: _stated(frame.iloc[rows, place]) for place in candidates}
    shares = {
        place: share
        for place, categories in stated.items()
        if (share := _agreement(rated.categories, categories)) is not None
    }
    if not shares or shares[place := max(shares, key=shares.__getitem__)] == 1:
        return False
    # With several questions in a frame, the categories may be those of another one.
    for other in set(others) - set(candidates):
        rival = _read(frame.iloc[rows, other], Reader())
        if rival is not None and not np.isnan(rival.ratings).all():
            share = _agreement(rival.categories, stated[place]) or 0
            if share > max(shares[place], _NEARLY_ALL):
                return False
    rated = _read(frame.iloc[:, own], reader)
    return rated is not None and _warn(column, frame.iloc[:, place], rated, reader)


def _warn(column: Hashable, labels: "pd.Series[Any]", rated: _Read, reader: Reader) -> bool:
    stated = _stated(labels)
    both = (rated.categories < MISSING) & (stated < MISSING) & ~np.isnan(rated.ratings)
    differing = int((rated.categories != stated)[both].sum())
    if not differing or ((rated.categories == UNREADABLE).any() and not reader.coerce):
        return False  # the error for those values comes first
    scale = _implied_scale(rated.ratings, stated, both, differing)
    if scale is not None:
        fix = f"The two agree on another scale: to use it, pass {spell('scale', scale)}."
    elif labels.dtype.kind in "iuf":
        return False  # numbers that follow no scale are not known to be categories
    else:
        fix = (
            "Check whether the ratings are reversed or recoded. To score the categories "
            f"instead, pass {spell('column', labels.name)}."
        )
    warn(
        f"{subject(column)}, read as {reader.scale.low}-{reader.scale.high}, disagrees with "
        f"{quote(labels.name)} on {differing:,} of the {counted(both.sum(), 'row')} compared. {fix}"
    )
    return True


def _implied_scale(ratings: Floats, stated: Ints, both: Any, differing: int) -> Scale | str | None:
    """The scale that puts nearly all rows in their stated category, by name if it has one."""
    steps, step = np.unique(ratings[both].astype(int), return_inverse=True)
    table = np.bincount(3 * step + stated[both], minlength=3 * len(steps)).reshape(-1, 3)
    least, most = int(np.nanmin(ratings)), int(np.nanmax(ratings))
    low, high = min(least, 1), next((top for top in _USUAL_TOPS if top >= most), most)

    def misses(scale: Scale) -> int:
        if not scale.low <= least <= most <= scale.high:
            return int(table.sum())
        placed = [category_of(scale, rating) for rating in steps]
        return int(table.sum() - table[np.arange(len(steps)), placed].sum())

    if high - low > _MOST_VALUES or np.count_nonzero(table.sum(axis=0)) < 2:
        return None
    named = {scale: name for name, scale in NAMED_SCALES.items() if scale.high - high in (0, 1)}
    cuts = [Scale(low, high, *pair) for pair in combinations(range(low, high + 1), 2)]
    # Where no answer settles a cut, take the band of passives nearest to the usual two steps.
    cuts.sort(key=lambda scale: abs(scale.promoter_min - scale.detractor_max - 3))
    best = min([*named, *cuts], key=misses)
    if misses(best) > (1 - _NEARLY_ALL) * table.sum() or misses(best) >= differing:
        return None
    return named.get(best, best)


def _candidates(
    names: Sequence[Hashable], arrays: Sequence[Any], places: Sequence[int], column: Hashable
) -> Iterator[int]:
    """The columns that are named as categories, or that begin with category words."""
    kinds = [array.dtype.kind for array in arrays]
    for place in places:
        if is_named_for_categories(names[place], column):
            found = kinds[place] in "iufOU"
        elif kinds[place] in "OU":
            array = arrays[place]
            array = array.categories.array if isinstance(array, pd.Categorical) else array
            found = any(map(_is_category, listed(array, _GLANCE)))
        else:
            continue
        if found and not is_earlier(names[place]):
            yield place


@lru_cache(maxsize=4096)
def _is_named_for_categories(name: str, column: str) -> bool:
    return is_group(name) and (column in name or claim_of(name) == Claim.RECOMMEND)


def _is_category(value: object) -> bool:
    return isinstance(value, str) and 5 < len(value) < 25 and _is_category_word(value)


@lru_cache(maxsize=1024)
def _is_category_word(text: str) -> bool:
    meaning = parse_text(text)
    return meaning.category is not None and meaning.number is None


def _read(values: "pd.Series[Any]", reader: Reader) -> _Read | None:
    """None for a column with too many distinct values to hold ratings."""
    codes, distinct = distinct_values(values)
    if len(distinct) > _MOST_VALUES:
        return None
    categories, ratings = np.array(reader.read(distinct), dtype=float).T
    return _Read(categories.astype(np.int8)[codes], ratings[codes])


def _stated(values: "pd.Series[Any]") -> Ints:
    """Each row's category, from words or from codes such as 1, 2 and 3; or else MISSING."""
    nothing = np.full(len(values), MISSING, dtype=np.int8)
    if values.dtype.kind in "iuf":
        numbers = values.to_numpy(dtype=np.float64, na_value=np.nan)
        seen = set(np.unique(numbers[~np.isnan(numbers)]))
        codes = next((codes for codes in _CODES if seen <= set(codes)), ())
        for category, code in enumerate(codes if len(seen) > 1 else ()):
            nothing[numbers == code] = category
        return nothing
    read = _read(values, Reader())
    if read is None:
        return nothing
    words = (read.categories < MISSING) & np.isnan(read.ratings)
    # 'Active' and 'Passive', or 'Positive' and 'Neutral', are something else.
    if words.sum() < 0.8 * (read.categories != MISSING).sum():
        return nothing
    return np.where(words, read.categories, nothing)


def _agreement(first: Ints, second: Ints) -> float | None:
    both = (first < MISSING) & (second < MISSING)
    return float((first == second)[both].mean()) if both.any() else None
