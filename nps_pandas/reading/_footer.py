"""Totals and notes around the answers. A company may be called Total, so a word is not enough."""

import math
import re
from collections.abc import Sequence

from nps_pandas._errors import listing, warn
from nps_pandas.reading._cells import Body, Row, cell, filled, is_value, kind_of
from nps_pandas.reading._numbers import loose_number

DEPTH = 12  # a footer has no more rows than this
_SAMPLE_ROWS = 200
_WORDS = (
    r"(?:grand |sub-?|overall )?tota(?:ls?|le|les|ux|al)|sum|summe|somme|suma|soma|overall"
    r"|gesamt(?:summe|ergebnis)?|insgesamt|average|avg|mean|median|count|nps|net promoter score"
    r"|durchschnitt|mittelwert|anzahl|moyenne|promedio|m[eé]dia|合計|総計|小計|平均|合计|总计|итого"
)
_LABEL = re.compile(
    rf"(?:{_WORDS})(?: (?:g[eé]n[eé]ral|geral|responses|respondents|score|rating|nps))?"
    r" ?(?:\(.*\))? ?[:.=]?",
    re.IGNORECASE,
)
_EVERYONE = re.compile(r"all(?: \w+)?|alle|tous|todos|ensemble|全体", re.IGNORECASE)
_NOTE = re.compile(r"[#*©`(].*|.*:.*|\S+\s+\S+\s+\S.*", re.DOTALL)


def is_total_label(text: str) -> bool:
    """Whether a cell is a word that totals go by."""
    return bool(_LABEL.fullmatch(text) or _EVERYONE.fullmatch(text))


def drop_footer(rows: list[Row], places: list[int], width: int) -> None:
    """Remove totals and notes from `rows` and their `places` in the file, with a warning."""
    start = _footer_start(rows, places, width)
    dropped = list(range(start, len(rows)))
    if start > 2 and any(map(is_total_label, rows[0])) and _adds_up(rows[0], rows[1:start], 2):
        dropped.insert(0, 0)
    if dropped:
        shown = "; ".join(_show(rows[index], places[index]) for index in dropped)
        warn(f"Left out as totals or notes, not answers: {shown}.")
    for index in reversed(dropped):
        del rows[index], places[index]
    if len(rows) > 1 and (label := _label_of(rows[-1])) is not None:
        text = rows[-1][label]
        if _LABEL.fullmatch(text) and not Body(rows[:-1]).has(label, text):
            warn(
                f"The last row is kept as an answer: {_show(rows[-1], places[-1])}. If it holds "
                "totals, delete it from the file."
            )


def _show(row: Row, place: int) -> str:
    return f"row {place + 1:,} ({listing(filter(None, row), 4)})"


def _footer_start(rows: list[Row], places: list[int], width: int) -> int:
    """The first of the last rows that are all totals or notes."""
    for start in range(max(1, len(rows) - DEPTH), len(rows)):
        above = rows[:start]
        sample = Body(above[-_SAMPLE_ROWS:])
        apart = places[start] > places[start - 1] + 1 and (
            start == 1 or places[start - 1] == places[start - 2] + 1
        )
        if all(
            _is_total(row, above, sample, apart or index > 0)
            or _is_note(row, above, sample, apart or index > 0 or len(row) < width, width)
            for index, row in enumerate(rows[start:])
        ):
            return start
    return len(rows)


def _label_of(row: Row) -> int | None:
    words = [column for column in filled(row) if kind_of(row[column]) == "text"]
    return words[0] if words and is_total_label(row[words[0]]) else None


def _is_total(row: Row, above: list[Row], sample: Body, apart: bool) -> bool:
    label = _label_of(row)
    if label is None:
        only_numbers = all(kind_of(text) == "number" for text in row if text)
        return only_numbers and len(above) > 2 and bool(sample.gaps(row)) and _adds_up(row, above)
    if not _LABEL.fullmatch(row[label]) or Body(above).has(label, row[label]):
        return _adds_up(row, above, 2)
    if any(kind_of(text) == "date" for text in row):
        return False
    return (
        apart
        or (sample.holds_values(label) and len(filled(row)) > 1)
        or (len(above) > 2 and any(_identifies(sample, c) for c in sample.gaps(row) if c < label))
        or (len(above) > 2 and any(sample.kind(c) != "number" for c in sample.gaps(row)))
        or _adds_up(row, above, 1 if label == filled(row)[0] else 2, averages=True)
        or _has_odd_fraction(row, above)
    )


def _identifies(sample: Body, column: int) -> bool:
    return len(set(sample.column(column))) == len(sample.rows)


def _numbers(rows: Sequence[Row], column: int) -> list[float]:
    found = (loose_number(cell(row, column)) for row in rows)
    return [number for number in found if number is not None]


def _adds_up(row: Row, others: list[Row], least: int = 1, *, averages: bool = False) -> bool:
    """Whether at least `least` numbers of the row, and half of all, sum up their columns."""
    columns = [column for column in filled(row) if loose_number(row[column]) is not None]
    matches = 0
    for column in columns:
        (total,), numbers = _numbers([row], column), _numbers(others, column)
        if len(numbers) < 2 or not total:
            continue
        targets = [math.fsum(numbers)]
        if averages:
            targets += [targets[0] / len(numbers), len(numbers)]
        decimals = len(re.split("[.,]", row[column] + ".")[1])
        slack = 0.51 * 10.0**-decimals if decimals else 0
        matches += any(math.isclose(total, target, abs_tol=slack) for target in targets)
    return matches >= max(least, len(columns) / 2)


def _has_odd_fraction(row: Row, above: list[Row]) -> bool:
    """Whether the row has a fraction in a column of whole numbers, as an average or a score is."""
    for column in filled(row):
        if (number := loose_number(row[column].removesuffix("%"))) is not None and number % 1:
            numbers = _numbers(above, column)
            if len(numbers) > 2 and not any(other % 1 for other in numbers):
                return True
    return False


def _is_note(row: Row, above: list[Row], sample: Body, apart: bool, width: int) -> bool:
    columns = filled(row)
    if width < 2 or len(columns) > 1 or not _NOTE.fullmatch(text := row[columns[0]]):
        return False
    first = min(filled(other)[0] for other in sample.rows if any(other))
    if columns[0] != first or is_value(text) or text[0].isdigit() or Body(above).has(first, text):
        return False
    return apart or (sample.kind(first) == "date" and bool(sample.gaps(row)))
