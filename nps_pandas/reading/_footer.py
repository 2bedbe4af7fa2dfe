"""Totals and notes around the answers. A company may be called Total, so a word is not enough."""

import math
import re
from itertools import chain
from typing import NamedTuple

import numpy as np

from nps_pandas._errors import listing
from nps_pandas.reading._above import RECENT_ROWS, Above, Earlier
from nps_pandas.reading._cells import Body, Row, cell, filled, is_value, kind_of
from nps_pandas.reading._numbers import loose_number

_DEPTH = 12  # a footer has no more rows than this
TAIL_ROWS = RECENT_ROWS + _DEPTH + 1  # the last rows, which `find_footer` needs cell by cell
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


class Footer(NamedTuple):
    """What to leave out of a table, and what to tell the user."""

    first: bool  # whether its first row holds totals
    start: int  # the position of the footer among its last rows
    warnings: list[str]


def find_footer(
    earlier: Earlier, rows: list[Row], places: list[int], width: int, others: dict[int, Row]
) -> Footer:
    """Judge the last `rows` of a table, and its first row.

    `places` has the position in the file of the first row, then of each of `rows`. `others` has
    rows that are already left out, by position, to be named in the same warning.
    """
    first_place, *places = places
    lines = (places - np.searchsorted(sorted(others), places)).tolist()
    start = _footer_start(earlier, rows, lines, width)
    dropped = others | dict(zip(places[start:], rows[start:], strict=True))
    answers, above = Above(earlier, rows[:start]), Above(earlier, rows[: start - 1])
    first = len(answers) > 2 and _adds_up(
        earlier.first, answers.without_first(), _sums_needed(earlier.first)
    )
    if first:
        dropped[first_place], above = earlier.first, above.without_first()
    warnings = []
    if dropped:
        shown = "; ".join(_show(dropped[place], place) for place in sorted(dropped)[:_DEPTH])
        more = f" and {len(dropped) - _DEPTH:,} more" if len(dropped) > _DEPTH else ""
        warnings.append(f"Left out as totals or notes, not answers: {shown}{more}.")
    if len(above) and _may_be_total(rows[start - 1], above):
        warnings.append(
            f"The last row is kept as an answer: {_show(rows[start - 1], places[start - 1])}. If "
            "it holds totals, delete it from the file."
        )
    elif aside := _set_aside(earlier, rows[:start], lines):
        shown = "; ".join(_show(rows[index], places[index]) for index in aside)
        warnings.append(
            f"Kept as answers, though they stand below a blank row and have blanks that no other "
            f"row has: {shown}. If they are totals or notes, delete them from the file."
        )
    return Footer(first, start, warnings)


def may_have_subtotals(first: list[Row], last: list[Row]) -> bool:
    """Whether a table ends in a grand total, and has a subtotal among its first or last rows."""
    return any(_is_total_label(text) for row in last[-_DEPTH:] for text in row) and bool(
        _subtotal_runs(first) or _subtotal_runs(last)
    )


def find_subtotals(rows: list[Row]) -> set[int]:
    """Rows such as ``North Total`` below the rows of ``North``, if one of them adds up."""
    if not may_have_subtotals(rows[:RECENT_ROWS], rows[-TAIL_ROWS:]):
        return set()
    runs = _subtotal_runs(rows)
    confirmed = any(
        _adds_up(rows[index], Above(Earlier.of(run, 0), run), averages=True)
        for index, run in runs.items()
    )
    return set(runs) if confirmed else set()


def _subtotal_runs(rows: list[Row]) -> dict[int, list[Row]]:
    """For each row that is labelled as a subtotal, the rows that it would add up."""
    matches = filter(None, map(_SUBTOTAL.fullmatch, set(chain.from_iterable(rows))))
    labels = {match[0]: match[1] or "" for match in matches}
    runs: dict[int, list[Row]] = {}
    start = 0
    for index, row in enumerate(rows):
        for label in labels.keys() & row:
            column, group = row.index(label), labels[label]
            if index > start and group in ("", cell(rows[index - 1], column)):
                run = [other for other in rows[start:index] if group in ("", cell(other, column))]
                runs[index], start = run, index + 1
    return runs


def _is_total_label(text: str) -> bool:
    return bool(_LABEL.fullmatch(text) or _EVERYONE.fullmatch(text))


def _may_be_total(row: Row, above: Above) -> bool:
    if (label := _label_of(row)) is not None:
        return bool(_LABEL.fullmatch(row[label])) and not above.has(label, row[label])
    return _is_bare(row, above) and _adds_up(row, above, averages=True)


def _is_bare(row: Row, above: Above) -> bool:
    """Whether a row has only numbers, and leaves out what every other row gives."""
    only_numbers = all(kind_of(text) == "number" for text in row if text)
    return only_numbers and len(above) > 2 and bool(above.recent.gaps(row))


def _sums_needed(row: Row) -> int:
    """How many sums it takes to call a row totals, where nothing else sets it apart."""
    return 2 if _label_of(row) is not None else 3


def _show(row: Row, place: int) -> str:
    return f"row {place + 1:,} ({listing(filter(None, row), 4)})"


def _footer_start(earlier: Earlier, rows: list[Row], places: list[int], width: int) -> int:
    """The first of the last rows that are all totals or notes."""
    for start in range(max(1, len(rows) - _DEPTH), len(rows)):
        above, apart = Above(earlier, rows[:start]), _is_apart(places, start)
        if _is_summary(rows[start:], above, apart) or all(
            _is_total(row, above, apart or index > 0)
            or _is_note(row, above, apart or index > 0 or len(row) < width, width)
            or (apart and _is_side_calculation(row, above))
            for index, row in enumerate(rows[start:])
        ):
            return start
    return len(rows)


def _is_apart(places: list[int], start: int) -> bool:
    """Whether a row is below a blank one, in a table that is not double-spaced."""
    return places[start] > places[start - 1] + 1 and (
        start == 1 or places[start - 1] == places[start - 2] + 1
    )


def _set_aside(earlier: Earlier, rows: list[Row], places: list[int]) -> range:
    """The last rows, if they stand apart and each lacks something that every answer gives."""
    for start in range(max(3, len(rows) - _DEPTH), len(rows)):
        if _is_apart(places, start) and all(
            map(Above(earlier, rows[:start]).recent.gaps, rows[start:])
        ):
            return range(start, len(rows))
    return range(0)


def _is_summary(block: list[Row], above: Above, apart: bool) -> bool:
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
    return len(above) > 1 and not any(
        above.has(column, text) or any(map(_CATEGORY.fullmatch, above.recent.column(column)))
        for column, text in labels
    )


def _label_of(row: Row) -> int | None:
    words = [column for column in filled(row) if kind_of(row[column]) == "text"]
    return words[0] if words and _is_total_label(row[words[0]]) else None


def _is_total(row: Row, above: Above, apart: bool) -> bool:
    label, sample = _label_of(row), above.recent
    if label is None:
        return _adds_up(row, above, 1 if _is_bare(row, above) else _sums_needed(row))
    if not _LABEL.fullmatch(row[label]) or above.has(label, row[label]):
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


def _is_side_calculation(row: Row, above: Above) -> bool:
    """Whether a row lacks what every answer gives, and has what no answer has."""
    gaps = above.recent.gaps(row) if len(above) > 2 else []
    if not gaps or any(kind_of(text) == "date" for text in row):
        return False
    first = filled(row)[0]
    labelled = gaps[0] < first and kind_of(row[first]) == "text"
    if labelled and above.recent.kind(first) == "number":
        # A word alone in a column of numbers may be a rating, such as Absolutely.
        return len(filled(row)) > 1 and len(gaps) >= len(filled(row)) - 1
    return _has_odd_fraction(row, above) or any(
        abs(number) > 10 * np.abs(above.numbers(column)).max(initial=10)
        for column, number in _numbers(row).items()
    )


def _identifies(sample: Body, column: int) -> bool:
    return len(set(sample.column(column))) == len(sample.rows)


def _numbers(row: Row) -> dict[int, float]:
    found = {column: loose_number(row[column]) for column in filled(row)}
    return {column: number for column, number in found.items() if number is not None}


def _adds_up(row: Row, others: Above, least: int = 1, *, averages: bool = False) -> bool:
    """Whether at least `least` numbers of the row, and half of all, sum up their columns."""
    totals = _numbers(row)
    needed = max(least, len(totals) / 2)
    if len(totals) < needed:
        return False
    if not averages:
        # A few rows that already pass the total rule it out, without reading the whole column.
        totals = {c: n for c, n in totals.items() if not others.exceed(c, n)}
    if len(totals) < needed:
        return False
    matches = 0
    for column, total in totals.items():
        numbers = others.numbers(column)
        if len(numbers) < 2 or not total:
            continue
        targets = [float(numbers.sum())]
        if averages:
            targets += [targets[0] / len(numbers), len(numbers)]
        decimals = len(re.split("[.,]", row[column] + ".")[1])
        slack = 0.51 * 10.0**-decimals if decimals else 0
        matches += any(math.isclose(total, target, abs_tol=slack) for target in targets)
    return matches >= needed


def _has_odd_fraction(row: Row, above: Above) -> bool:
    """Whether the row has a fraction in a column of whole numbers, as an average or a score is."""
    for column, number in _numbers([text.removesuffix("%") for text in row]).items():
        if number % 1:
            numbers = above.numbers(column)
            if len(numbers) > 2 and (numbers == numbers.round()).all():
                return True
    return False


def _is_note(row: Row, above: Above, apart: bool, width: int) -> bool:
    columns, sample = filled(row), above.recent
    if width < 2 or len(columns) > 1 or not _NOTE.fullmatch(text := row[columns[0]]):
        return False
    first = min(filled(other)[0] for other in sample.rows if any(other))
    if columns[0] != first or is_value(text) or text[0].isdigit() or above.has(first, text):
        return False
    return apart or (sample.kind(first) == "date" and bool(sample.gaps(row)))
