"""The segments' scores, with the names and notes that every plot and report gives them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from nps_pandas._checks import is_number
from nps_pandas._errors import counted
from nps_pandas.display._words import Wording, distinct, joined, shorten, text_of
from nps_pandas.inference._overview import Overview
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._request import Request

MOST_DRAWN = 60
PROTECTING = "Hidden to protect others"
BOUNDS = ["nps", "lower", "upper"]


@dataclass(frozen=True)
class Scores:
    """Each segment's score, and that of all of them together."""

    table: pd.DataFrame  # by position: ``name, hidden, small`` and the columns of ``summary``
    overall: "pd.Series[Any] | None"  # None for several questions, which are never pooled
    index: pd.Index | None  # the segments' own labels
    keys: list[str]  # what the rows are split by; none for one row of all answers
    dropped: int  # respondents in no segment
    min_n: int | None
    by_person: bool  # whether each respondent counts once
    weighted: bool
    uneven: bool  # whether parts with their own populations are pooled without weights
    wording: Wording

    @classmethod
    def of(
        cls,
        overview: Overview,
        index: pd.Index | None,
        estimator: IntervalEstimator,
        dropped: int,
        request: Request,
    ) -> "Scores":
        table, overall = overview.segments, overview.overall.assign(name="Overall").iloc[0]
        keys = (
            [] if index is None else [text_of("segment" if k is None else k) for k in index.names]
        )
        weighted = request.weights is not None
        sized = request.population is not None and not is_number(request.population)
        return cls(
            table.assign(name=pd.Series(_names(index), dtype=object)),
            overall,
            index,
            keys,
            dropped,
            request.min_n,
            request.respondent is not None,
            weighted,
            sized and not weighted and len(table) > 1,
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

    @property
    def threshold(self) -> str:
        """``min_n`` in words, such as '5 answers'."""
        return counted(self.min_n or 0, "respondent" if self.by_person else "answer")

    def absence(self, row: Any) -> str:
        """Why a row has no score."""
        if row["hidden"]:
            return f"Hidden: fewer than {self.threshold}" if row.get("small", True) else PROTECTING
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


def _names(index: pd.Index | None) -> list[str]:
    if index is None:
        return ["All answers"]
    levels = [map(text_of, index.get_level_values(level)) for level in range(index.nlevels)]
    return distinct(" · ".join(parts) for parts in zip(*levels, strict=True))
