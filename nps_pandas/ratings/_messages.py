"""What we tell the user about values that are not ratings."""

from collections.abc import Hashable

import pandas as pd

from nps_pandas._errors import RatingError, counted, plain, quote, spell, warn
from nps_pandas.ratings._reader import Reader, meaning_of
from nps_pandas.ratings._scale import NAMED_SCALES, UNREADABLE, Scale
from nps_pandas.ratings._text import is_import_id

_SHOWN = 5
MOST_OFFERED, _LONGEST_OFFERED = 12, 60  # values in a suggested option, and characters in each


class _SomeRating:
    """Stands in a suggested option for a rating that only the user can know."""

    def __repr__(self) -> str:
        return "<rating>"


SOME_RATING = _SomeRating()


def qualtrics_hint() -> str:
    fix = (
        f"leave out {spell('header')}, and read the export as Qualtrics wrote it"
        if _on_command_line()
        else "open it with nps_pandas.read_survey(path)"
    )
    return f"This looks like a Qualtrics export whose header rows were read as respondents: {fix}."


def report_unreadable(column: Hashable, described: pd.DataFrame, reader: Reader) -> None:
    """Raise for the unreadable values of a described column, or warn if the reader coerces."""
    bad = described[described["read_as"] == "unreadable"]
    values = [plain(value) for value in bad["value"]]
    shown = ", ".join(
        f"{quote(value)} ({counted(count, 'row')})"
        for value, count in zip(values[:_SHOWN], bad["count"], strict=False)
    )
    if len(values) > _SHOWN:
        shown += f" and {len(values) - _SHOWN:,} more"
    found = (
        f"{subject(column)} has {counted(bad['count'].sum(), 'value')} that cannot be read on "
        f"the {reader.scale.low}-{reader.scale.high} scale: {shown}."
    )
    if reader.coerce:
        warn(f"{found} They are counted as missing.")
        return
    if any(map(is_import_id, values)):
        raise RatingError(f"{found} {qualtrics_hint()}")
    if any(map(_is_formula, values)):
        raise RatingError(
            f"{found} Those that begin with '=' are formulas that were never calculated. Open the "
            "file in Excel, recalculate it and save it."
        )
    read = list(described.loc[described["read_as"] != "unreadable", "value"])
    none_read = described["read_as"].isin(["missing", "unreadable"]).all()
    if len(values) > 1 and none_read and not meaning_of(values[0]).out_of:
        found += f" None is a rating: if it holds the segments, give it as {spell('by')}."
    fixes = [*_value_fixes(values, reader), *_scale_fixes(values, read, reader)]
    fixes.append(f"To count them all as missing, pass {spell('errors', 'coerce')}.")
    raise RatingError(" ".join([found, *fixes]))


def warn_of_short_scale(column: Hashable, answers: pd.DataFrame) -> None:
    """Warn that the described answers are all low, and name the scale that they suggest."""
    low, top = min(int(answers["rating"].min()), 1), int(answers["rating"].max())
    if top <= 2:
        fix = (
            "It may hold yes and no, or a filler. If so, name the column of ratings with "
            f"{spell('column')}."
        )
    elif (low, top <= 5) == (1, True):
        fix = f"If the scale is 1-5, pass {spell('scale', '1-5')}."
    else:
        high = 4 if top <= 4 else 5
        example = Scale(low, high, high - 2, high) if top <= 5 else Scale(low, 7, 4, 6)
        fix = (
            f"If the scale is {low}-{example.high}, give it with your survey's own cuts, since "
            f"they vary. For example, {spell('scale', example)} counts up to "
            f"{example.detractor_max} as a detractor and from {example.promoter_min} as a promoter."
        )
    if top > 2 and answers["rating"].nunique() == 1:
        fix = f"They are all the same, so first check that the column is no filler. {fix}"
    warn(
        f"{subject(column)} has {counted(answers['count'].sum(), 'answer')} and none above {top}, "
        f"so on the 0-10 scale nobody is a promoter. {fix}"
    )


def subject(column: Hashable) -> str:
    return "The column" if column is None else f"Column {quote(column)}"


def can_be_offered(value: object) -> bool:
    """Whether a value can be written out in a suggested option."""
    return (
        isinstance(value, str | int)
        and len(str(value)) < _LONGEST_OFFERED
        and not _is_formula(value)
    )


def _is_formula(value: object) -> bool:
    return isinstance(value, str) and value.startswith("=") and any(map(str.isalnum, value[2:]))


def _scale_fixes(values: list[object], read: list[object], reader: Reader) -> list[str]:
    """A named scale is offered only if it reads some of the bad values and all of the good."""
    if not any(isinstance(plain(meaning_of(value).number), int) for value in values[:100]):
        return []
    for name, scale in NAMED_SCALES.items() if len(values) <= MOST_OFFERED else ():
        readings = reader.on_scale(scale).read([*values, *read])
        left = [place for place, found in enumerate(readings) if found.category == UNREADABLE]
        if len(left) < len(values) and max(left, default=0) < len(values):
            meaning = "1-11 stand for 0-10" if name == "1-11" else f"the scale is {name}"
            rest = ", and deal with the other values as above" if left else ""
            return [f"If {meaning}, pass {spell('scale', name)}{rest}."]
    return [f"For another scale, give its ends and cuts in {spell('scale')}."]


def _value_fixes(values: list[object], reader: Reader) -> list[str]:
    numbers = [meaning_of(value).number for value in values]
    if any(number is not None and number % 1 > 0 for number in numbers):
        return ["Ratings are whole numbers: use the answers themselves, not averages."]
    if all(meaning_of(value).out_of for value in values):
        return []  # answers on another scale, and no codes
    # '99' and '99 (Refused)' are both matched by the code 99.
    scale = reader.scale
    codes = [
        value if number is None or scale.low <= number <= scale.high else plain(number)
        for value, number in zip(values, numbers, strict=True)
    ]
    codes = list(dict.fromkeys(codes))
    words = [code for code in codes if isinstance(code, str)]
    if len(codes) > MOST_OFFERED or not all(map(can_be_offered, codes)):
        return [
            f"Give the rating of each answer in {spell('labels')}, and the values that mean no "
            f"answer in {spell('missing_codes')}."
        ]
    fixes = []
    if words:
        labels = spell("labels", dict.fromkeys(words, SOME_RATING))
        fixes.append(f"If a value is an answer, fill in its rating: {labels}.")
    they = "it means" if len(codes) == 1 else "they all mean"
    fixes.append(f"If {they} no answer, pass {spell('missing_codes', codes)}.")
    if "Response" in words:
        read = "pass" if _on_command_line() else "call read_survey with"
        fixes.append(f"If 'Response' is a second header row, {read} {spell('header', [0, 1])}.")
    return fixes


def _on_command_line() -> bool:
    return spell("header").startswith("-")
