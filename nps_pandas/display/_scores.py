"""The tables behind every plot and report. What ``min_n`` hides is gone before any is drawn."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._checks import is_number
from nps_pandas._errors import counted
from nps_pandas._types import Ints
from nps_pandas.display._calendar import Calendar
from nps_pandas.display._look import CATEGORIES
from nps_pandas.display._words import Wording, distinct, joined, shorten, text_of
from nps_pandas.inference._describe import Columns, summary_columns
from nps_pandas.inference._trend import trend_columns
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._request import Request
from nps_pandas.tally._tally import Tally

MOST_DRAWN = 60
BOUNDS = ["nps", "lower", "upper"]
SPLIT = [name for category in CATEGORIES for name in (category.name.lower(), category.share)]


@dataclass(frozen=True)
class Scores:
    """Each segment's score, and that of all of them together."""

    table: pd.DataFrame  # by position: ``name``, ``hidden`` and the columns of ``summary``
    overall: "pd.Series[Any] | None"  # None for several questions, which are never pooled
    index: pd.Index | None  # the segments' own labels
    keys: list[str]  # what the rows are split by; none for one row of all answers
    dropped: int  # respondents in no segment
    min_n: int | None
    weighted: bool
    uneven: bool  # whether parts with their own populations are pooled without weights
    wording: Wording

    @classmethod
    def of(
        cls,
        tally: Tally,
        index: pd.Index | None,
        estimator: IntervalEstimator,
        respondents: int,
        request: Request,
    ) -> "Scores":
        table = _frame(summary_columns(estimator, tally)).assign(hidden=tally.hidden)
        whole = tally.pool(sparse.csr_array(np.ones((1, len(tally)))))
        pooled = _frame(summary_columns(estimator, whole)).assign(hidden=whole.hidden)
        # Less the visible segments' counts, these would be the answers of too few people.
        if 0 < tally.n[tally.suppressed].sum() < (tally.min_n or 0):
            pooled[SPLIT] = np.nan
        keys = (
            [] if index is None else [text_of("segment" if k is None else k) for k in index.names]
        )
        weighted = request.weights is not None
        sized = request.population is not None and not is_number(request.population)
        return cls(
            table.assign(name=pd.Series(_names(index), dtype=object)),
            pooled.assign(name="Overall").iloc[0],
            index,
            keys,
            respondents - int(whole.n[0] + whole.missing[0]),
            tally.min_n,
            weighted,
            sized and not weighted and len(tally) > 1,
            Wording.of(estimator),
        )

    @classmethod
    def of_questions(cls, parts: Sequence["Scores"], questions: Sequence[Hashable]) -> "Scores":
        """Several rating columns as one table, with a row for each segment and question."""
        first = parts[0]
        if len(parts) == 1:
            return first
        names = [
            f"{name} · {text_of(question)}" if first.keys else text_of(question)
            for part, question in zip(parts, questions, strict=True)
            for name in part.table["name"]
        ]
        table = pd.concat([part.table for part in parts], ignore_index=True)
        table, keys = table.assign(name=distinct(names)), [*first.keys, "question"]
        return replace(first, table=table, overall=None, index=None, keys=keys)

    @property
    def by(self) -> str:
        """Such as ' by company and region', or nothing."""
        return f" by {joined([shorten(key, 40) for key in self.keys])}" if self.keys else ""

    @property
    def reference(self) -> "pd.Series[Any] | None":
        """The overall score, where there is one to set the segments against."""
        overall = self.overall
        return None if overall is None or not self.keys or pd.isna(overall["nps"]) else overall

    def ranked(self, most: int | None = MOST_DRAWN) -> pd.DataFrame:
        """The `most` segments with the most answers, from the highest score down."""
        largest = self.table.sort_values("n", ascending=False, kind="stable").iloc[:most]
        return largest.sort_values("nps", ascending=False, kind="stable")

    def absence(self, row: Any) -> str:
        """Why a row has no score."""
        if row["hidden"]:
            return f"Hidden: fewer than {counted(self.min_n or 0, 'answer')}"
        return "No answers with any weight" if row["n"] else "No answers"

    def selection(self, most: int = MOST_DRAWN) -> list[str]:
        """What `ranked` leaves out, if anything."""
        if len(self.table) <= most:
            return []
        return [f"Showing the {most:,} segments with the most answers, of {len(self.table):,}."]

    def footnotes(self) -> list[str]:
        """What a plot that travels alone must say of itself."""
        notes = self.selection()
        if self.weighted:
            notes.append("Weighted, except for n.")
        if self.uneven and self.overall is not None:
            notes.append("The overall score is not weighted by population.")
        if self.dropped:
            notes.append(f"Leaves out {counted(self.dropped, 'row')} in no segment.")
        return notes


@dataclass(frozen=True)
class Trend:
    """Each segment's score in each period, and that of all of them together."""

    table: pd.DataFrame  # the columns of ``trend``; each segment's periods in turn
    overall: pd.DataFrame | None
    calendar: Calendar
    window: int
    answers: Ints  # each segment's, with a date
    undated: int

    @classmethod
    def of(
        cls,
        tally: Tally,
        calendar: Calendar,
        window: int,
        estimator: IntervalEstimator,
        tester: IntervalEstimator,
    ) -> "Trend":
        """From a tally with, for each segment, a row a period and then one for the undated."""
        size = len(calendar)
        segments = len(tally) // (size + 1)
        dated = sparse.identity(size + 1, format="csr")[:size]

        def follow(members: Any) -> pd.DataFrame:
            pooled = tally.pool(sparse.kron(members, dated, "csr"))
            columns = trend_columns(estimator, tester, pooled, size, window)
            return _frame(columns).assign(hidden=lambda t: (t.n > 0) & (t.n < (tally.min_n or 0)))

        table = follow(sparse.identity(segments))
        overall = table if segments == 1 else follow(np.ones((1, segments)))
        undated = int((tally.n + tally.missing)[size :: size + 1].sum())
        answers = tally.n.reshape(segments, size + 1)[:, :size].sum(axis=1)
        return cls(table, overall, calendar, window, answers, undated)

    @classmethod
    def of_questions(cls, parts: Sequence["Trend"]) -> "Trend":
        """In the order of `Scores.of_questions`."""
        if len(parts) == 1:
            return parts[0]
        table = pd.concat([part.table for part in parts], ignore_index=True)
        answers = np.concatenate([part.answers for part in parts])
        return replace(parts[0], table=table, overall=None, answers=answers)

    def segment(self, position: Any) -> pd.DataFrame:
        size = len(self.calendar)
        return self.table.iloc[position * size : (position + 1) * size]

    @property
    def step(self) -> str:
        """What one point stands for."""
        unit = self.calendar.unit
        return f"by {unit}" if self.window == 1 else f"over rolling {self.window}-{unit} windows"

    @property
    def heading(self) -> str:
        """Of a table's column of periods."""
        unit = self.calendar.unit
        if self.window > 1:
            return f"{self.window} {unit}s to{' week of' * (unit == 'week')}"
        return "Week of" if unit == "week" else unit.capitalize()

    @property
    def earlier(self) -> str:
        """What a change is measured from."""
        unit = self.calendar.unit
        return f"the {unit} before" if self.window == 1 else f"the {self.window} {unit}s before"


def across_periods(tally: Tally, periods: int) -> Tally:
    """The segments of the tally that `Trend.of` takes, with all their answers, dated or not."""
    segments = sparse.identity(len(tally) // (periods + 1))
    return tally.pool(sparse.kron(segments, np.ones((1, periods + 1)), "csr"))


def _frame(columns: Columns) -> pd.DataFrame:
    """With NaN for every hidden number, the counts too."""
    frame = pd.DataFrame(columns)
    for category in CATEGORIES:
        name = category.name.lower()
        frame[name] = frame[name].to_numpy(dtype=float, na_value=np.nan)
    return frame


def _names(index: pd.Index | None) -> list[str]:
    if index is None:
        return ["All answers"]
    levels = [map(text_of, index.get_level_values(level)) for level in range(index.nlevels)]
    return distinct(" · ".join(parts) for parts in zip(*levels, strict=True))
