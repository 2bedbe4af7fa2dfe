"""What a report says, whichever file it goes into."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._errors import counted
from nps_pandas.display._scores import Scores, Trend
from nps_pandas.display._words import joined, rounded, shorten, text_of
from nps_pandas.inference._compare import against_rest
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._request import Request
from nps_pandas.tally._tally import Tally

_MOST_SENTENCES = 6  # for the higher segments, and as many for the lower
_METHODS = {
    "iterative_score": "iterative score",
    "may_johnson": "May–Johnson",
    "mid_p": "mid-p",
    "wald": "Wald",
    "goodman": "Goodman",
    "bayes": "Bayesian",
}


class Finding(NamedTuple):
    """A sentence, which may open with a segment's name."""

    direction: int  # 1 for higher, -1 for lower, 0 for neither
    name: str
    text: str


@dataclass(frozen=True)
class Report:
    """A report's tables, and what its sentences need to know of the call."""

    title: str
    scores: Scores  # its table has the columns of `with_comparisons`
    trend: Trend | None
    column: Hashable
    question: str | None  # the column's wording, where the file had one
    values: pd.DataFrame | None  # as ``diagnose`` gives them; None for counts
    request: Request
    methods: tuple[str, str]  # for scores, and for differences

    @property
    def overall(self) -> "pd.Series[Any]":
        assert self.scores.overall is not None
        return self.scores.overall

    @property
    def compared(self) -> bool:
        return bool(self.scores.table["p_adjusted"].notna().any())

    @property
    def subtitle(self) -> str:
        parts = [counted(self.overall["n"], "answer")]
        if self.scores.keys:
            parts.append(counted(len(self.scores.table), "segment") + self.scores.by)
        if self.trend is not None and len(calendar := self.trend.calendar):
            ends = " to ".join([calendar.name(0), calendar.name(-1)][: len(calendar)])
            weeks = f"week{'s' * (len(calendar) > 1)} of " if calendar.unit == "week" else ""
            parts.append(weeks + ends)
        return " · ".join(parts + ["weighted"] * self.scores.weighted)

    def findings(self) -> list[Finding]:
        """Which segments really differ from the rest, the widest gaps first."""
        table, wording = self.scores.table, self.scores.wording
        if not self.scores.keys:
            return []
        if not self.compared:
            return [Finding(0, "", "Too few segments have a score for any to be compared.")]
        found = []
        for sign, word in ((1, "higher"), (-1, "lower")):
            side = table[table["direction"] == sign]
            side = side.sort_values("gap", ascending=sign < 0, kind="stable")
            for _, row in side.iloc[:_MOST_SENTENCES].iterrows():
                pair = (
                    f"{wording.score(row['nps'])} against {wording.score(row['nps'] - row['gap'])}"
                )
                text = (
                    f"scores {wording.gap(row['gap'])} {word} than the rest: {pair}, "
                    f"from {counted(row['n'], 'answer')}."
                )
                found.append(Finding(sign, row["name"], text))
            if (more := len(side) - _MOST_SENTENCES) > 0:
                verb = "is" if more == 1 else "are"
                text = f"{counted(more, 'more segment')} {verb} {word} too, as the table shows."
                found.append(Finding(sign, "", text))
        unclear = int((table["p_adjusted"].notna() & (table["direction"] == 0)).sum())
        caution = "A real gap may still be there, too small to show in this many answers."
        if not found:
            text = "No segment differs from the rest by more than chance could explain."
            return [Finding(0, "", f"{text} {caution}")]
        if unclear:
            who = "One other segment" if unclear == 1 else f"The other {unclear:,} segments"
            if unclear > 1 and table["p_adjusted"].isna().any():
                who += " with a score"
            found.append(Finding(0, "", f"{who} cannot be told from the rest. {caution}"))
        return found

    def movement(self) -> Finding | None:
        """The overall score's latest change."""
        if self.trend is None or self.trend.overall is None:
            return None
        trend, wording, calendar = self.trend, self.scores.wording, self.trend.calendar
        scored = np.flatnonzero(self.trend.overall["nps"].notna())
        if not len(scored):
            return Finding(0, "", f"No {calendar.unit} has enough dated answers for a score.")
        if len(calendar) == 1:
            text = f"All the dates fall in one {calendar.unit} ({calendar.name(0)})"
            return Finding(0, "", f"{text}, so there is no trend to show.")
        row, when = self.trend.overall.iloc[scored[-1]], calendar.phrase(scored[-1])
        if (pooled := min(trend.window, scored[-1] + 1)) > 1:
            when = f"In the {pooled} {calendar.unit}s to {when}"
        else:
            lead = {"day": "On", "period": "In the period dated"}.get(calendar.unit, "In")
            when = f"{lead} {when}"
        text = f"{when} the overall score was {wording.score(row['nps'])}"
        if pd.isna(row["change"]):
            return Finding(0, "", f"{text}. There is no score for {trend.earlier} to compare.")
        if not rounded(row["change"], wording.decimals) and not row["significant"]:
            return Finding(0, "", f"{text}, level with {trend.earlier}.")
        sign = int(np.sign(row["change"]))
        text += f", {'up' if sign > 0 else 'down'} {wording.gap(row['change'])} on {trend.earlier}"
        if not row["significant"]:
            return Finding(0, "", f"{text}. Chance alone could explain that.")
        return Finding(sign, "", f"{text}. That is a real {'rise' if sign > 0 else 'fall'}.")

    def method(self) -> list[str]:
        """Two lines: the score and its interval, then the tests."""
        request, wording, scale = self.request, self.scores.wording, self.request.reader.scale
        top = _rated(scale.promoter_min, scale.high) if request.counts is None else ""
        bottom = _rated(scale.low, scale.detractor_max) if request.counts is None else ""
        design = joined([name for name, _ in design_parts(request)]).lower()
        score = (
            f"The score is the share of promoters{top} less the share of detractors{bottom}, from "
            f"−{wording.factor:g} to +{wording.factor:g}."
        )
        interval = (
            f"Its {wording.full} is by the {_method(self.methods[0])} method"
            f"{f', allows for the survey’s {design},' if design else ''} and covers sampling error "
            "only, not bias in who answered."
        )
        tests = []
        if self.compared:
            tests.append(
                "each segment against all the others’ answers together, with Holm’s correction "
                "for the number of segments"
            )
        if self.trend is not None and self.trend.table["change"].notna().any():
            tests.append("each change over time by itself, so a few marks will be chance")
        if not tests:
            return [score, interval]
        return [
            f"{score} {interval}",
            f"“Real” means significant at the {(1 - wording.level) * 100:.6g}% level by the "
            f"{_method(self.methods[1])} method, testing {'; and '.join(tests)}.",
        ]


def with_comparisons(table: pd.DataFrame, tally: Tally, tester: IntervalEstimator) -> pd.DataFrame:
    """Add each segment's ``gap`` to the rest, as ``vs_rest`` gives it, and its ``direction``."""
    found = against_rest(tester, tally, "holm")
    return table.assign(
        gap=found["difference"],
        gap_lower=found["lower"],
        gap_upper=found["upper"],
        p_adjusted=found["p_adjusted"],
        direction=np.where(found["significant"], np.sign(found["difference"]), 0).astype(int),
    )


def design_parts(request: Request) -> list[tuple[str, str]]:
    """Each part of the sample design that was given, and where it came from."""
    parts = []
    for option in ("weights", "strata", "clusters", "population"):
        if (given := getattr(request, option)) is None:
            continue
        name = given if isinstance(given, Hashable) else getattr(given, "name", None)
        source = "Given directly" if name is None else f"From the column {named(name)}"
        if option == "population" and isinstance(given, int | float | np.number):
            source = f"{given:,.0f}"
        parts.append((option.capitalize(), source))
    return parts


def named(value: object) -> str:
    """One of the user's names or values, inside a sentence."""
    return f"“{shorten(text_of(value).strip(), 160)}”"


def _rated(low: int, high: int) -> str:
    return f" (rating {low})" if low == high else f" (ratings {low} to {high})"


def _method(label: str) -> str:
    return f"adjusted Wald {label}" if label.startswith("AW(") else _METHODS.get(label, label)
