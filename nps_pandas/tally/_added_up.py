"""Warnings about a table whose rows are totals or finished scores, and not respondents."""

from collections.abc import Callable, Hashable
from typing import Any

import pandas as pd

from nps_pandas._coding import listed
from nps_pandas._errors import listing, quote, spell, warn
from nps_pandas.ratings._names import (
    category_named,
    counts_people,
    is_index,
    is_share,
    may_be_net_score,
)
from nps_pandas.ratings._scale import DETRACTOR, PASSIVE, PROMOTER

_ANSWERS = list(range(11))
_LONGEST = 20_000  # rows
_FEWEST_BEHIND_A_SCORE = 10  # answers; with fewer, no score lies above 0 and up to 10
_FEWEST_STEPS = 5  # different ratings, once each, that can only be a list of the answers


def warn_if_added_up(
    frame: pd.DataFrame, column: Hashable, in_use: Callable[[], list[Hashable]]
) -> None:
    """Look for counts of people beside `column`, other than the columns `in_use` by the call."""
    if len(frame) > _LONGEST:
        return
    if len(frame) == len(_ANSWERS) and _check_list_of_answers(frame, column, in_use()):
        return
    names = [n for n in listed(frame.columns.array) if isinstance(n, str) and n != column]
    names = [name for name in names if counts_people(name) or category_named(name) is not None]
    if not (names and frame.columns.is_unique and column in frame):
        return
    taken = in_use()
    names = [name for name in names if name not in taken and frame[name].dtype.kind in "iuf"]
    by_category = [name for name in names if category_named(name) is not None]
    people = [name for name in names if counts_people(name) and (frame[name] > 1).any()]
    people = [name for name in people if not _has_fractions(frame[name])]
    if may_be_net_score(column) and _are_totals(frame[by_category]):
        _warn_of_scores(frame, column, by_category)
    elif people and len(frame) > 1:
        _check_people(frame, column, people)


def _check_list_of_answers(frame: pd.DataFrame, column: Hashable, taken: list[Hashable]) -> bool:
    """Warn if 0 to 10 stand in order beside one column of amounts, whatever its name."""
    others = [name for name in frame if name != column and name not in taken]
    if frame.shape[1] != 2 or len(others) != 1 or column not in frame:
        return False
    if any(dtype.kind not in "iuf" for dtype in frame.dtypes) or frame.isna().any(axis=None):
        return False
    (name,) = others
    amounts, ratings = frame[name], frame[column].tolist()
    large = amounts.max() > max(_ANSWERS) and amounts.diff().nunique() > 1
    if _ANSWERS not in (ratings, ratings[::-1]) or not (is_share(name) or large):
        return False
    if counts_people(str(name)):
        return False  # its name says more
    fix = f"If {quote(name)} says how many gave each rating, pass {spell('frequency', name)}."
    if is_share(name) or _has_fractions(amounts):
        fix = f"Turn {quote(name)} into numbers of people, and give it as {spell('frequency')}."
    warn(f"Each row is counted as one person, but this looks like a table of totals. {fix}")
    return True


def _are_totals(table: pd.DataFrame) -> bool:
    """Unlike a respondent's flags they go beyond 0 and 1, and unlike a merged total they vary."""
    if not {DETRACTOR, PROMOTER} <= set(map(category_named, table)):
        return False
    flags = (table.isna() | table.isin([0, 1, 100])).all(axis=None)
    return not flags and 2 * table.duplicated().sum() < len(table)


def _check_people(frame: pd.DataFrame, column: Hashable, people: list[str]) -> None:
    """A table that is already added up has no repeated row, and nothing that names a person."""
    # Shares and averages differ from row to row too, but are no labels.
    measures = [n for n in frame if n != column and (is_share(n) or _has_fractions(frame[n]))]
    rest = frame.drop(columns=[*people, *measures]).astype(str)
    if rest.duplicated().any():
        return
    labels = [name for name in rest if name != column and rest[name].is_unique]
    count = frame[people[0]]
    could_be_scores = (
        may_be_net_score(column)
        and count.median() >= _FEWEST_BEHIND_A_SCORE
        and not (count.diff().iloc[1:] == 1).all()
        and not any(_names_people(frame[name]) for name in labels)
    )
    lists_answers = len(frame) >= _FEWEST_STEPS and rest[column].is_unique
    if labels and could_be_scores and not (lists_answers and _is_sorted(frame[column])):
        _warn_of_scores(frame, column, people[:1])
    elif not labels or (lists_answers and could_be_scores):
        scores = (
            f" If {quote(column)} holds finished scores, start from the answers behind them."
            if could_be_scores and rest.shape[1] > 1
            else ""
        )
        warn(
            f"Each row is counted as one person, but this looks like a table of totals. If "
            f"{quote(people[0])} says how many gave each rating, pass "
            f"{spell('frequency', people[0])}; if not, drop that column.{scores}"
        )


def _warn_of_scores(frame: pd.DataFrame, column: Hashable, beside: list[str]) -> None:
    whole = [name for name in beside if not is_share(name) and not _has_fractions(frame[name])]
    named = {category_named(name): name for name in reversed(whole)}
    counts = [named[kind] for kind in (DETRACTOR, PASSIVE, PROMOTER) if kind in named]
    if len(counts) == 3:
        fix = f"If those count people, pass {spell('counts', counts)} and no {spell('column')}."
    else:
        fix = (
            "An interval needs the ratings, or the numbers of detractors, passives and promoters "
            f"in {spell('counts')}."
        )
    warn(
        f"Each row of {quote(column)} is read as one person's rating, but beside "
        f"{listing(beside)} it looks like a table of finished scores. {fix}"
    )


def _has_fractions(values: "pd.Series[Any]") -> bool:
    return values.dtype.kind == "f" and bool(
        (values.dropna().astype(float).round() != values.dropna()).any()
    )


def _is_sorted(values: "pd.Series[Any]") -> bool:
    return values.is_monotonic_increasing or values.is_monotonic_decreasing


def _names_people(labels: "pd.Series[Any]") -> bool:
    """Whether labels that differ on every row stand for people, and not for stores or months."""
    name = str(labels.name).casefold()
    personal = any(word in name for word in ("respon", "user", "customer", "mail", "person"))
    return personal or is_index(labels.name) or name in ("id", "name", "uuid")
