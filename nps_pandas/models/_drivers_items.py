"""Rated items as numbers."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._checks import is_number
from nps_pandas._errors import NPSError, RatingError, listing, plain, quote, spell, warn
from nps_pandas._types import Floats
from nps_pandas.ratings._column import distinct_values
from nps_pandas.ratings._reader import meaning_of
from nps_pandas.ratings._text import normalise

_YES_NO = {
    normalise(word): number
    for number, words in enumerate(
        ["no n false non nein nee não いいえ нет", "yes y true oui ja sí sim はい да"]
    )
    for word in words.split()
}


class _SomeStep:
    """Stands in a suggested option for a step that only the user can know."""

    def __repr__(self) -> str:
        return "<step>"


class Item(NamedTuple):
    """One item's answers."""

    name: Hashable
    values: Floats  # NaN where it was skipped
    words: dict[Any, float]  # the number that each value was read as, unless it was one already
    checked: bool = True  # False where the caller says that it has no missing codes


def read_items(
    names: Sequence[Hashable],
    columns: Sequence["pd.Series[Any]"],
    missing_codes: Any = None,
    labels: Any = None,
    coerce: bool = False,
    known: Sequence[Mapping[Any, float]] | None = None,
) -> list[Item]:
    """Read the items. The codes and the labels hold for them all, or are given item by item.

    `known` has the `Item.words` of an earlier reading, which this one keeps to.
    """
    if labels is not None and not isinstance(labels, Mapping):
        raise NPSError(
            f"{spell('item_labels')} maps each answer to its number, as in "
            f"{spell('item_labels', {'Disagree': 1, 'Agree': 2})}; got {quote(labels)}."
        )
    nested = labels is not None and all(isinstance(each, Mapping) for each in labels.values())
    codes = _for_each(
        names, "item_missing_codes", missing_codes, isinstance(missing_codes, Mapping)
    )
    words = _for_each(names, "item_labels", labels, nested)
    if known is not None:
        words = [{**old, **(new or {})} for old, new in zip(known, words, strict=True)]
    return [_read(*each, coerce) for each in zip(names, columns, codes, words, strict=True)]


def _for_each(names: Sequence[Hashable], option: str, given: Any, by_item: bool) -> list[Any]:
    if by_item and (unknown := [name for name in given if name not in names]):
        raise NPSError(
            f"{spell(option)} is given for {listing(unknown)}, but the items are {listing(names)}."
        )
    return [given.get(name) if by_item else given for name in names]


def code_list(codes: Any) -> list[Any]:
    """No code, one or several, as a list."""
    if isinstance(codes, str) or not isinstance(codes, Iterable):
        return [] if codes is None else [codes]
    return list(codes)


def _read(name: Hashable, column: "pd.Series[Any]", codes: Any, labels: Any, coerce: bool) -> Item:
    """Numbers stay as they are, yes and no are 1 and 0, and ordered categories count from 1."""
    listed = code_list(codes)
    checked, given = codes is None or bool(listed), _overrides(listed, labels or {})
    words: dict[Any, float] = {}
    if column.dtype.kind in "iuf":
        raw = column.to_numpy(dtype=np.float64, na_value=np.nan)
        values = raw.copy()
        for key, number in given.items():
            if isinstance(key, float) and (found := raw == key).any():
                values[found] = words[key] = number
        unreadable: list[object] = list(np.unique(values[np.isinf(values)]))
        values[np.isinf(values)] = np.nan
    else:
        positions, distinct = distinct_values(column)
        numbers = _numbers(distinct, given, getattr(column.dtype, "ordered", False))
        used = np.unique(positions)
        unreadable = [distinct[at] for at in used if numbers[at] is None]
        words = {x: n for x, n in zip(distinct[:-1], numbers, strict=False) if n is not None}
        values = np.array(numbers, dtype=np.float64)[positions]
    if unreadable:
        problem = f"Item {quote(name)} has values that are not numbers: {listing(unreadable)}."
        if not coerce:
            example = {str(unreadable[0]): _SomeStep()}
            raise RatingError(
                f"{problem} Give each its step on the scale, as in {spell('item_labels', example)}"
                f", and list those that mean no answer in {spell('item_missing_codes')}. Answers "
                "that have no order need a yes/no column each."
            )
        warn(f"{problem} They count as skipped.")
    return Item(name, values, words, checked)


def _key(value: object) -> Hashable:
    """One key for 6, 6.0 and ' 6', and one for 'Agree' and 'agree'. True is not 1."""
    text, number = normalise(str(plain(value))), meaning_of(value).number
    return text if number is None or (isinstance(value, str) and text.islower()) else number


def _overrides(codes: list[Any], labels: Mapping[Any, Any]) -> dict[Hashable, float]:
    given = {_key(code): math.nan for code in codes}
    for label, number in labels.items():
        if not (is_number(number) or meaning_of(number).blank):
            raise NPSError(
                f"{spell('item_labels')} maps {quote(label)} to {quote(number)}. Give a number."
            )
        number = float(number) if is_number(number) else math.nan
        if not np.array_equal(given.setdefault(_key(label), number), number, equal_nan=True):
            raise NPSError(
                f"{quote(label)} is given two meanings in {spell('item_labels')} and "
                f"{spell('item_missing_codes')}. Keep one."
            )
    return given


def _numbers(distinct: list[object], given: dict[Hashable, float], ordered: bool) -> list[Any]:
    """Each distinct value's number: NaN for no answer, and None if it cannot be read."""
    keys, meanings = [*map(_key, distinct)], [*map(meaning_of, distinct)]
    stated = [given.get(k, given.get(m.number)) for k, m in zip(keys, meanings, strict=True)]
    own = [m.number for m, number in zip(meanings, stated, strict=True) if number is None]
    yes_no: Mapping[Any, int] = _YES_NO if set(own) <= {None, 0, 1} else {}
    numbers: list[Any] = []
    for key, meaning, number in zip(keys, meanings, stated, strict=True):
        if number is None:
            number = math.nan if meaning.blank else yes_no.get(key, meaning.number)
        numbers.append(None if number is not None and math.isinf(number) else number)
    if ordered and None in numbers and not any(map(is_number, stated)):
        # As the first of ordered categories, "None" is an amount.
        steps = [
            number is None or not math.isnan(number) or (at == 0 and keys[0] == "none" not in given)
            for at, number in enumerate(numbers)
        ]
        return [float(at) for at in np.where(steps, np.cumsum(steps), np.nan)]
    return numbers
