"""The signs that an item's value is a code for no answer, such as 6 for "never used"."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._checks import is_number
from nps_pandas._errors import listing, plain, spell, warn
from nps_pandas._types import Floats
from nps_pandas.models._drivers_items import Item, code_list
from nps_pandas.tally._rows import Rows

_USUAL_CODES = (8, 9, 66, 77, 88, 96, 97, 98, 99, 888, 997, 998, 999, 9998, 9999)
_MOST_STEPS = 15  # an item with more values is a measurement, which has no end value
_FEWEST_RATERS = 50  # for the normal approximation behind the three limits below
_TREND_Z, _REVERSAL_Z, _OFF_LINE_Z = 2.0, 2.6, 4.0


def suspect_codes(item: Item, y: Floats, frequency: Floats) -> list[object]:
    """The values at an item's ends that look like codes for no answer, as they were typed."""
    rated = ~np.isnan(item.values) & (frequency > 0)
    position, steps = pd.factorize(item.values[rated], sort=True)
    if not item.checked or not 3 <= len(steps) <= _MOST_STEPS:
        return []
    y, frequency = y[rated], frequency[rated]
    people = np.bincount(position, frequency)
    means = np.bincount(position, frequency * y) / people
    variance = np.average((y - means[position]) ** 2, weights=frequency) + 1 / people.sum()
    found = _far_codes(steps)
    if people.sum() >= _FEWEST_RATERS:
        near = ~np.isin(steps, found)
        found += _reversals(steps[near], means[near], variance / people[near])
    typed = {number: word for word, number in item.words.items()}
    return [plain(typed.get(step, step)) for step in sorted(found)]


def _far_codes(steps: Floats) -> list[float]:
    """Negative numbers and the likes of 99, where a wide gap parts them from a short scale."""
    scale = steps[(steps >= 0) & (steps <= 10)]
    if not np.isin([6, 7, 10], steps).any():
        scale = scale[scale <= 5]
    beyond = steps[~np.isin(steps, scale)]
    gaps = np.minimum(abs(beyond - scale.min(initial=10)), abs(beyond - scale.max(initial=0)))
    like_codes = (np.isin(beyond, _USUAL_CODES) | (beyond < 0)) & (gaps >= 2)
    return beyond.tolist() if len(scale) > 1 and like_codes.all() and not (steps % 1).any() else []


def _reversals(steps: Floats, means: Floats, variances: Floats) -> list[float]:
    """The ends at which the score turns back, and so leaves the line through the other steps."""
    if len(steps) < 4:
        return []
    found = []
    precision = 1 / variances[1:-1]
    centre = np.average(steps[1:-1], weights=precision)
    level, spread = (
        np.average(means[1:-1], weights=precision),
        precision @ (steps[1:-1] - centre) ** 2,
    )
    slope = precision @ ((steps[1:-1] - centre) * means[1:-1]) / spread
    for end, neighbour in ((0, 1), (-1, -2)):
        reach = steps[end] - centre
        outwards = np.sign(slope * reach)
        reversal = (means[neighbour] - means[end]) / np.sqrt(variances[neighbour] + variances[end])
        line_variance = 1 / precision.sum() + reach**2 / spread
        off_line = (level + slope * reach - means[end]) / np.sqrt(line_variance + variances[end])
        if (
            abs(slope) * np.sqrt(spread) > _TREND_Z
            and outwards * reversal > _REVERSAL_Z
            and outwards * off_line > _OFF_LINE_Z
        ):
            found.append(float(steps[end]))
    return found


def warn_of_codes(items: Sequence[Item], rows: Rows, given: Any) -> list[object]:
    """Warn of values that may be codes, and of codes that may be answers. Return the former."""
    y, frequency = rows.y, rows.frequency * rows.answered
    suspects = {item.name: suspect_codes(item, y, frequency) for item in items}
    suspects = {name: codes for name, codes in suspects.items() if codes}
    codes = list(dict.fromkeys(code for found in suspects.values() for code in found))
    codes.sort(key=lambda code: (0, code) if is_number(code) else (1, 0))
    if codes:
        fix: Any = code_list(given) + codes
        if isinstance(given, Mapping):
            fix = {**given} | {k: code_list(given.get(k)) + v for k, v in suspects.items()}
        warn(
            f"In {listing(suspects, 4)}, the end value{'s' * (len(codes) > 1)} {listing(codes)} "
            f"behave{'s' * (len(codes) == 1)} unlike the neighbouring ones, as a code for “not "
            "used” or a blank would. Taken as a step on the scale, a code distorts every result. "
            f"If so, pass {spell('item_missing_codes', fix)}."
        )
    inside = [item.name for item in items if _has_code_inside(item)]
    if inside and not isinstance(given, Mapping):
        warn(
            f"{spell('item_missing_codes')} drops a value from the middle of the scale of "
            f"{listing(inside)}. If it is an answer there, give each item its own codes, in a dict."
        )
    return codes


def _has_code_inside(item: Item) -> bool:
    dropped = [x for x, number in item.words.items() if is_number(x) and math.isnan(number)]
    return any((item.values == x - 1).any() and (item.values == x + 1).any() for x in dropped)
