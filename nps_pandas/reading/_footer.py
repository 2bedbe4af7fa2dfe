"""Totals and notes around the answers. A company may be called Total, so a word is not enough."""

import functools
import math
import re
from collections.abc import Sequence
from itertools import chain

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
_CATEGORY = re.compile(r"[%#]? ?(?:d[eé]tra[ck]?t|pass?i[vf]|promot)[a-z]+ ?(?:%|\(.*\))?:?", re.I)
_SUBTOTAL = re.compile(r"(?:(.+) (?:total|average|count|ergebnis)|sub-?total)", re.IGNORECASE)
_NOTE = re.compile(r"[#*©`(].*|.*:.*|\S+\s+\S+\s+\S.*", re.DOTALL)


def is_total_label(text: str) -> bool:
    """Whether a cell is a word that totals go by."""
    return bool(_LABEL.fullmatch(text) or _EVERYONE.fullmatch(text))


def drop_footer(rows: list[Row], places: list[int], width: int) -> None:
    """Remove totals and notes from `rows` and their `places` in the file, with a warning."""
    dropped = _subtotals(rows)
    kept = [index for index in range(len(rows)) if index not in dropped]
    answers = [rows[index] for index in kept]
    start = _footer_start(
        answers, [places[index] - index + n for n, index in enumerate(kept)], width
    )
    dropped.update(kept[start:])
    if start > 2 and _adds_up(rows[0], answers[1:start], _sums_needed(rows[0])):
        dropped.add(0)
    if dropped:
        shown = "; ".join(_show(rows[index], places[index]) for index in sorted(dropped)[:DEPTH])
        more = f" and {len(dropped) - DEPTH:,} more" if len(dropped) > DEPTH else ""
        warn(f"Left out as totals or notes, not answers: {shown}{more}.")
    for index in sorted(dropped, reverse=True):
        del rows[index], places[index]
    if len(rows) > 1 and _may_be_total(rows[-1], rows[:-1]):
        warn(
            f"The last row is kept as an answer: {_show(rows[-1], places[-1])}. If it holds "
            "totals, delete it from the file."
        )


def _may_be_total(row: Row, above: list[Row]) -> bool:
    if (label := _label_of(row)) is not None:
        return bool(_LABEL.fullmatch(row[label])) and not Body(above).has(label, row[label])
    return _is_bare(row, above, Body(above[-_SAMPLE_ROWS:])) and _adds_up(row, above, averages=True)


def _is_bare(row: Row, above: list[Row], sample: Body) -> bool:
    """Whether a row has only numbers, and leaves out what every other row gives."""
    only_numbers = all(kind_of(text) == "number" for text in row if text)
    return only_numbers and len(above) > 2 and bool(sample.gaps(row))


def _sums_needed(row: Row) -> int:
    """How many sums it takes to call a row totals, where nothing else sets it apart."""
    return 2 if _label_of(row) is not None else 3


def _subtotals(rows: list[Row]) -> set[int]:
    """Rows such as ``North Total`` below the rows of ``North``, if one of them adds up."""
    found: dict[int, list[Row]] = {}
    if not any(is_total_label(text) for row in rows[-DEPTH:] for text in row):
        return set()  # subtotals come with a grand total
    labels = {text for text in set(chain.from_iterable(rows)) if _SUBTOTAL.fullmatch(text)}
    start = 0
    for index, row in enumerate(rows):
        for label in labels.intersection(row):
            column, group = row.index(label), _SUBTOTAL.sub(r"\1", label)
            run = [other for other in rows[start:index] if group in ("", cell(other, column))]
            if run and run[-1] is rows[index - 1]:
                found[index], start = run, index + 1
    confirmed = any(_adds_up(rows[index], run, averages=True) for index, run in found.items())
    return set(found) if confirmed else set()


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
        if _is_summary(rows[start:], above, apart) or all(
            _is_total(row, above, sample, apart or index > 0)
            or _is_note(row, above, sample, apart or index > 0 or len(row) < width, width)
            for index, row in enumerate(rows[start:])
        ):
            return start
    return len(rows)


def _is_summary(block: list[Row], above: list[Row], apart: bool) -> bool:
    """Whether the rows are a small table of results, such as promoters, detractors and NPS."""
    labels = []
    for row in block:
        words = [column for column in filled(row) if kind_of(row[column]) != "number"]
        if len(words) != 1 or words[0] != filled(row)[0] or kind_of(row[words[0]]) != "text":
            return False
        labels.append((words[0], row[words[0]]))
    categories = sum(bool(_CATEGORY.fullmatch(text)) for _, text in labels)
    totals = sum(bool(_LABEL.fullmatch(text)) for _, text in labels)
    if not ((apart and totals) or (categories > 1 and categories + totals == len(block))):
        return False
    known = {text for column in dict(labels) for text in Body(above).column(column)}
    return len(above) > 1 and not any(
        _CATEGORY.fullmatch(text) or text in {label for _, label in labels} for text in known
    )


def _label_of(row: Row) -> int | None:
    words = [column for column in filled(row) if kind_of(row[column]) == "text"]
    return words[0] if words and is_total_label(row[words[0]]) else None


def _is_total(row: Row, above: list[Row], sample: Body, apart: bool) -> bool:
    label = _label_of(row)
    if label is None:
        return _adds_up(row, above, 1 if _is_bare(row, above, sample) else _sums_needed(row))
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
    found = map(functools.cache(loose_number), (cell(row, column) for row in rows))
    return [number for number in found if number is not None]


def _adds_up(row: Row, others: list[Row], least: int = 1, *, averages: bool = False) -> bool:
    """Whether at least `least` numbers of the row, and half of all, sum up their columns."""
    columns = [column for column in filled(row) if loose_number(row[column]) is not None]
    needed = max(least, len(columns) / 2)
    if not averages:
        # A few rows that already pass the total rule it out, without reading the whole column.
        recent = others[-_SAMPLE_ROWS:]
        columns = [c for c in columns if not _exceed(_numbers(recent, c), *_numbers([row], c))]
    if len(columns) < needed:
        return False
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
    return matches >= needed


def _exceed(numbers: list[float], total: float) -> bool:
    return min(numbers, default=0) >= 0 and sum(numbers) > total * 1.01 + 0.1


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
