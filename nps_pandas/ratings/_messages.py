"""What we tell the user about values that are not ratings."""

from collections.abc import Hashable

import pandas as pd

from nps_pandas._errors import RatingError, counted, plain, quote, spell, warn
from nps_pandas.ratings._reader import Reader, meaning_of
from nps_pandas.ratings._scale import STANDARD
from nps_pandas.reading._header import is_import_id

_SHOWN = 5
QUALTRICS_HINT = (
    "This looks like a Qualtrics export whose header rows were read as respondents: "
    "open it with nps_pandas.read_survey(path)."
)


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
        f"{_subject(column)} has {counted(bad['count'].sum(), 'value')} that cannot be read on "
        f"the {reader.scale.low}-{reader.scale.high} scale: {shown}."
    )
    if reader.coerce:
        warn(f"{found} They are counted as missing.")
    else:
        has_zero = bool((described["rating"] == 0).any())
        if len(values) > 1 and described["read_as"].isin(["missing", "unreadable"]).all():
            found += f" None is a rating: if it holds the segments, give it as {spell('by')}."
        raise RatingError(f"{found} {_mends(values, reader, has_zero)}")


def warn_of_short_scale(column: Hashable, answers: int, top: float) -> None:
    """Warn that low ratings alone suggest another scale."""
    warn(
        f"{_subject(column)} has {counted(answers, 'answer')} and none above {top:g}, so all count "
        f"as detractors. If the scale is not 0-10, name it, as in {spell('scale', '1-5')}."
    )


def _subject(column: Hashable) -> str:
    return "The column" if column is None else f"Column {quote(column)}"


def _mends(values: list[object], reader: Reader, has_zero: bool) -> str:
    if any(is_import_id(value) for value in values):
        return QUALTRICS_HINT
    numbers = [plain(meaning_of(value).number) for value in values]
    scale = reader.scale
    codes = [x for x in numbers if isinstance(x, int) and not scale.low <= x <= scale.high]
    words = [x for x, number in zip(values, numbers, strict=True) if number not in codes]
    mends = []
    if codes:
        codes = list(dict.fromkeys(codes))[:_SHOWN]
        mends.append(f"For codes that mean no answer, pass {spell('missing_codes', codes)}.")
        if 11 in codes and scale == STANDARD:
            caveat = ", though this column also has a 0" if has_zero else ""
            mends.append(f"If 1-11 stand for 0-10, pass {spell('scale', '1-11')}{caveat}.")
        else:
            mends.append(f"For another scale, pass {spell('scale')}.")
    if any(isinstance(number, float) for number in numbers):
        mends.append("Ratings are whole numbers: use the answers themselves, not averages.")
    elif words:
        short = [word for word in words if isinstance(word, str) and len(word) < 60][:1]
        label = spell("labels", dict.fromkeys(short or ["Absolutely"], scale.high))
        mends.append(
            f"If a value is an answer, give its own rating: {label} gives a {scale.high}. If "
            f"it means no answer, pass {spell('missing_codes', short or ...)}."
        )
        if "Response" in words:
            mends.append("If 'Response' is a second header row, read_survey would pass over it.")
    mends.append(f"To count them all as missing, pass {spell('errors', 'coerce')}.")
    return " ".join(mends)
