"""A report's account of its data: what was read, and what was left out or hidden."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nps_pandas.display._words import joined, named, percent, text_of, whole
from nps_pandas.display.report._blocks import Fact, Facts, Section
from nps_pandas.display.report._context import Context
from nps_pandas.display.report.sections._method import each_person
from nps_pandas.display.report.sections._shared import few_answers, is_small
from nps_pandas.display.report.sections._weighting import design_parts
from nps_pandas.inference._suppression import may_quote

_MOST_LISTED = 8
_PROTECTING = "Enough answers, but subtraction would then give away a smaller group’s score"
_KINDS = {"repeats": "Repeated ids", "tests": "Test rows", "hidden": "Hidden rows"}


def build(context: Context) -> Iterator[Section]:
    facts = [*_source(context), *_reading(context), *_rows(context), *_segments(context)]
    heading = "Data quality"
    block = Facts(heading, ("Check", "Count", "Detail"), facts)
    yield Section("quality", heading, [block], place="appendix")


def _source(context: Context) -> list[Fact]:
    request = context.request
    if request.counts is not None:
        found = [Fact("Count columns", None, joined([named(name) for name in request.counts]))]
    else:
        name = context.survey.column
        column = "An unnamed column" if name is None else named(name)
        scale = f"read on a scale of {request.reader.scale.low} to {request.reader.scale.high}"
        found = [Fact("Rating column", None, f"{column}, {scale}")]
    if context.trend is not None and (name := context.trend.calendar.periods.name) is not None:
        found.append(Fact("Date column", None, named(name)))
    return found + [Fact(label, None, source) for label, source in design_parts(context)]


def _reading(context: Context) -> list[Fact]:
    """What ``read_survey`` noticed in the file, before any rows were chosen from it."""
    return [
        Fact(
            f"{_KINDS.get(note['kind'], 'Doubtful rows')} in the file",
            note["rows"],
            text_of(note["message"]),
        )
        for note in context.reading_notes
    ]


def _rows(context: Context) -> list[Fact]:
    scores, overall, values = context.scores, context.overall, context.values
    answers, missing = int(overall["n"]), int(overall["missing"])
    worth = ""
    if pd.notna(size := overall.get("n_eff")) and answers:
        worth = f"As precise as {whole(size)} from a simple random sample"
        worth = "The whole population" if size == float("inf") else worth
    found = [Fact("Answers scored", answers, worth)]
    if context.request.respondent is not None:
        detail = f"Each counts once in a score, by {each_person(context)}"
        found.append(Fact("People who answered", int(overall["respondents"]), detail))
    if values is not None:
        share = percent(missing / max(answers + missing, 1))
        detail = f"{share} of the rows; left out of every score" if missing else ""
        found.append(Fact("Missing ratings", missing, detail))
        found.append(_unreadable(values[values["read_as"] == "unreadable"], context))
    dropped = _in_no_segment(context)
    if context.request.latest is not None:
        rows = context.survey.rows_among(np.ones(len(context.survey.source.data), dtype=bool))
        detail = "Replaced by the same person’s latest answer in the overall score"
        found.append(Fact("Earlier answers", rows - dropped - answers - missing, detail))
    if dropped:
        keys = " or ".join(named(key) for key in scores.keys)
        detail = f"No value for {keys}; left out of every figure, the overall score too"
        found.append(Fact("Rows in no segment", dropped, detail))
    if context.trend is not None:
        detail = "Left out of the trend only" if context.trend.undated else ""
        found.append(Fact("Rows without a date", context.trend.undated, detail))
    return found


def _in_no_segment(context: Context) -> int:
    codes = context.survey.groups.codes
    return 0 if codes is None else context.survey.rows_among(codes < 0)


def _unreadable(values: pd.DataFrame, context: Context) -> Fact:
    values = values[values["count"] > 0].sort_values("count", ascending=False, kind="stable")
    quoted = values[may_quote(values["count"].to_numpy(), context.scores.min_n)].iloc[:_MOST_LISTED]
    examples = [
        f"{named(value)} ({count:,})"
        for value, count in zip(quoted["value"], quoted["count"], strict=True)
    ]
    detail = "Counted as missing" if len(values) else ""
    if detail and _in_no_segment(context):
        detail += ", or in no segment"
    if examples:
        detail += f": {_some(examples, len(values))}"
    return Fact("Unreadable values", int(values["count"].sum()), detail)


def _segments(context: Context) -> list[Fact]:
    scores, table = context.scores, context.scores.table
    too_few = f"Fewer than {scores.threshold}"
    found = []

    def add(label: str, chosen: "pd.Series[bool]", why: str, always: bool = False) -> None:
        names = list(table.loc[chosen, "name"])
        if names or always:
            listed = _some([named(name) for name in names[:_MOST_LISTED]], len(names))
            found.append(Fact(label, len(names), f"{why}: {listed}" if names else ""))

    if scores.keys:
        why = f"Fewer than {few_answers(table)}, so read with care"
        add("Small segments", is_small(table), why, True)
        add("Hidden segments", table["small"], too_few, bool(scores.min_n))
        protecting = table["hidden"] & ~table["small"]
        add("Segments hidden to protect others", protecting, _PROTECTING)
        add("Empty segments", table["nps"].isna() & ~table["hidden"], "No answers that count")
        if scores.uneven:
            detail = "Pools the answers unweighted, so leans to the most heavily sampled segments"
            found.append(Fact("Overall score", None, detail))
    if context.trend is not None:
        hidden, small = context.trend.table["hidden"], context.trend.table["small"]
        for label, chosen, why in (
            ("Hidden trend points", small, too_few),
            ("Trend points hidden to protect others", hidden & ~small, _PROTECTING),
        ):
            found += [Fact(label, int(chosen.sum()), why)] * bool(chosen.any())
    return found


def _some(listed: list[str], total: int) -> str:
    return joined(listed + [f"{total - len(listed):,} more"] * (total > len(listed)))
