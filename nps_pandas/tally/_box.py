"""Ratings read as inside or outside a box, such as 4 and 5 of a satisfaction scale."""

import re
from collections.abc import Hashable

import numpy as np

from nps_pandas._checks import is_number
from nps_pandas._errors import NPSError, RatingError, listing, quote, spell
from nps_pandas._types import Ints
from nps_pandas.ratings._column import distinct_values
from nps_pandas.ratings._scale import DETRACTOR, MISSING, NAMED_SCALES, PROMOTER, Scale, category_of
from nps_pandas.tally._survey import Survey

_ENDS = re.compile(r"(\d{1,3})-(\d{1,3})")


def with_any_ends(scale: object) -> object:
    """A scale such as "1-7", whose promoters are its top rating; any other value as it is."""
    match = _ENDS.fullmatch(scale) if isinstance(scale, str) and scale not in NAMED_SCALES else None
    if match is None or (low := int(match[1])) >= (high := int(match[2])):
        return scale
    return Scale(low, high, high - 1, high)


def box_of(scale: Scale, at_least: object, at_most: object) -> range:
    """The ratings in the box."""
    for name, value in (("at_least", at_least), ("at_most", at_most)):
        if value is not None and not (is_number(value) and category_of(scale, value) < MISSING):
            raise NPSError(
                f"{spell(name)} takes a whole number from {scale.low} to {scale.high}, not "
                f"{quote(value)}. For another scale, give its ends, as in {spell('scale', '1-7')}."
            )
    low = scale.promoter_min if at_most is None else scale.low
    box = range(
        int(at_least) if is_number(at_least) else low,
        1 + (int(at_most) if is_number(at_most) else scale.high),
    )
    if not 0 < len(box) <= scale.high - scale.low:
        raise NPSError(
            f"A box from {box.start} to {box.stop - 1} holds {'every' if box else 'no'} rating of "
            f"the {scale.low}-{scale.high} scale. Change {spell('at_least')} or {spell('at_most')}."
        )
    return box


class BoxedSurvey(Survey):
    """A survey whose answers count as promoters inside `box`, and as detractors outside it."""

    def __init__(self, survey: Survey, box: range) -> None:
        vars(self).update(vars(survey))
        self.box = box

    def categories(self, column: Hashable) -> Ints:
        answered = super().categories(column) < MISSING
        reader, (codes, values) = self.request.reader, distinct_values(self.source.ratings(column))
        ratings = range(reader.scale.low, reader.scale.high + 1)
        # A word such as "Promoter" stands for several ratings, which may lie on both sides.
        sides = [
            {r in self.box for r in ratings if category_of(reader.scale, r) == reading.category}
            if np.isnan(reading.rating)
            else {int(reading.rating) in self.box}
            for reading in reader.read(values)
        ]
        unclear = np.array([len(side) != 1 for side in sides])[codes] & answered
        if unclear.any():
            words = listing(values[code] for code in np.unique(codes[unclear]))
            raise RatingError(
                f"Column {quote(column)} has answers that name a category and no rating, so they "
                f"may be inside the box or outside it: {words}. Give each its rating in "
                f"{spell('labels')}."
            )
        table = np.array([PROMOTER if True in side else DETRACTOR for side in sides], dtype=np.int8)
        return np.where(answered, table[codes], np.int8(MISSING))
