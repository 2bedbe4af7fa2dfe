"""Distinct raw values to categories, under a scale and the user's own codes and labels."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._checks import check_choice
from nps_pandas._errors import NPSError, quote, spell
from nps_pandas.ratings._scale import (
    DETRACTOR,
    MISSING,
    PASSIVE,
    STANDARD,
    UNREADABLE,
    Scale,
    category_of,
    resolve_scale,
)
from nps_pandas.ratings._text import Meaning, normalise, parse_text

_SHORT_SCALES = {7: 10}
# Among many groups, a few small ones have no high rating by chance.
_SHORT_SCALES_IN_A_GROUP = {5: 20, 7: 40}


class Reading(NamedTuple):
    """A value's category, and its rating where it has one."""

    category: int
    rating: float = math.nan


def meaning_of(value: object) -> Meaning:
    """What a value of any type says."""
    if isinstance(value, str):
        return parse_text(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return Meaning(blank=True)
    if isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            return Meaning()
        return Meaning(blank=True) if math.isnan(number) else Meaning(number=number)
    return Meaning()


def _key(value: object) -> Hashable:
    """One key for every spelling of a value: 11, 11.0 and ' 11 ', or 'Yes' and 'yes'."""
    meaning = meaning_of(value)
    if isinstance(value, str):
        text = normalise(value)
        labelled = meaning.out_of is not None or any(char.isalpha() for char in text)
        return text if meaning.number is None or labelled else meaning.number
    return repr(value).casefold() if meaning.number is None else meaning.number


class Reader:
    """The options that say how values are read."""

    def __init__(
        self,
        scale: object = "0-10",
        missing_codes: object = None,
        labels: object = None,
        errors: object = "raise",
    ) -> None:
        self.scale = resolve_scale(scale)
        # How many answers, with none above each rating, suggest a shorter scale than 0-10.
        self.short_scales = _SHORT_SCALES if self.scale == STANDARD else {}
        self.coerce = check_choice("errors", errors, ("raise", "coerce")) == "coerce"
        if labels is not None and not isinstance(labels, Mapping):
            raise NPSError(
                f"{spell('labels')} maps each value to its rating, as in "
                f"{spell('labels', {'Absolutely': 10})}; got {quote(labels)}."
            )
        if isinstance(missing_codes, str) or not isinstance(missing_codes, Iterable):
            missing_codes = [] if missing_codes is None else [missing_codes]
        self.overrides = {_key(code): Reading(MISSING) for code in missing_codes}
        for label, target in (labels or {}).items():
            reading = self._read_alone(meaning_of(target))
            if reading.category == UNREADABLE:
                raise NPSError(
                    f"{spell('labels')} maps {quote(label)} to {quote(target)}. Map it to a whole "
                    f"number from {self.scale.low} to {self.scale.high}, or to a category's name."
                )
            if self.overrides.setdefault(_key(label), reading) != reading:
                raise NPSError(
                    f"{quote(label)} is given two meanings in {spell('labels')} and "
                    f"{spell('missing_codes')}. Keep one."
                )

    def for_one_of_many_groups(self) -> "Reader":
        """This reader, but slower to take low ratings for another scale."""
        return self._changed(short_scales=self.short_scales and _SHORT_SCALES_IN_A_GROUP)

    def without_scale_warning(self) -> "Reader":
        return self._changed(short_scales={})

    def on_scale(self, scale: Scale) -> "Reader":
        """This reader's codes and labels, with other values read on `scale`."""
        return self._changed(scale=scale, short_scales={})

    def _changed(self, **attributes: object) -> "Reader":
        changed = copy.copy(self)
        vars(changed).update(attributes)
        return changed

    def read(self, values: Sequence[object]) -> list[Reading]:
        """Read the distinct values of one column. Some words depend on the values around them."""
        meanings = [meaning_of(value) for value in values]
        given = [self.overrides.get(_key(value)) if self.overrides else None for value in values]
        readings = [
            override or self._read_alone(meaning)
            for override, meaning in zip(given, meanings, strict=True)
        ]
        rated = {reading.category for reading in readings if not math.isnan(reading.rating)}
        # Among ratings, 'Neutral' is as likely to be the midpoint, a detractor's answer.
        neutral_is_passive = any(meaning.category is not None for meaning in meanings) or not (
            PASSIVE in rated or any(meaning.end is not None for meaning in meanings)
        )
        for position, meaning in enumerate(meanings):
            if given[position] or meaning.number is not None:
                continue
            if meaning.end is not None and rated:
                end = self.scale.low if meaning.end == DETRACTOR else self.scale.high
                readings[position] = Reading(meaning.end, end)
            elif meaning.neutral and neutral_is_passive:
                readings[position] = Reading(PASSIVE)
        return readings

    def _read_alone(self, meaning: Meaning) -> Reading:
        if meaning.blank:
            return Reading(MISSING)
        if meaning.number is None:
            return Reading(UNREADABLE if meaning.category is None else meaning.category)
        if meaning.number in self.overrides:
            return self.overrides[meaning.number]
        category = category_of(self.scale, meaning.number)
        # '4/5', '3 Promoter' and '5 (Extremely likely)' belong to some other scale.
        agrees = {meaning.category, meaning.end} <= {None, category}
        if category == UNREADABLE or not agrees or meaning.out_of not in (None, self.scale.high):
            return Reading(UNREADABLE)
        return Reading(category, meaning.number)
