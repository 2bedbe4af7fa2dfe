"""A report's account of its data: what was read, and what was left out or hidden."""

from typing import NamedTuple

import pandas as pd

from nps_pandas._errors import counted
from nps_pandas.display._report import Report, design_parts, named
from nps_pandas.display._words import joined, percent, whole
from nps_pandas.ratings._column import looks_like_short_scale
from nps_pandas.ratings._scale import STANDARD

SMALL = 30  # answers; with fewer, a 95% interval is often over 50 points wide
_MOST_LISTED = 8


class Check(NamedTuple):
    """One line of the account."""

    label: str
    number: int | None
    detail: str


def checks(report: Report) -> list[Check]:
    return [*_source(report), *_rows(report), *_segments(report)]


def caution(report: Report) -> str | None:
    """A doubt so grave that it belongs beside the headline."""
    values = report.values
    if values is None or report.request.reader.scale != STANDARD or report.overall["hidden"]:
        return None
    if not looks_like_short_scale(values):
        return None
    return (
        "Every rating is 5 or less, yet they are scored as 0 to 10. If the question had another "
        "scale, the scores in this report are wrong."
    )


def _source(report: Report) -> list[Check]:
    request = report.request
    if request.counts is not None:
        found = [Check("Count columns", None, joined([named(name) for name in request.counts]))]
    else:
        column = "An unnamed column" if report.column is None else named(report.column)
        scale = f"read on a scale of {request.reader.scale.low} to {request.reader.scale.high}"
        found = [Check("Rating column", None, f"{column}, {scale}")]
    if report.trend is not None and (name := report.trend.calendar.periods.name) is not None:
        found.append(Check("Date column", None, named(name)))
    return found + [Check(label, None, source) for label, source in design_parts(request)]


def _rows(report: Report) -> list[Check]:
    scores, overall, values = report.scores, report.overall, report.values
    answers, missing = int(overall["n"]), int(overall["missing"])
    worth = ""
    if pd.notna(size := overall.get("n_eff")) and answers:
        worth = f"As precise as {whole(size)} from a simple random sample"
        worth = "The whole population" if size == float("inf") else worth
    found = [Check("Answers scored", answers, worth)]
    if values is not None:
        share = percent(missing / max(answers + missing, 1))
        detail = f"{share} of the rows; left out of every score" if missing else ""
        found.append(Check("Missing ratings", missing, detail))
        found.append(_unreadable(values[values["read_as"] == "unreadable"], report))
    if scores.dropped:
        keys = " or ".join(named(key) for key in scores.keys)
        detail = f"No value for {keys}; left out of every figure, the overall score too"
        found.append(Check("Rows in no segment", scores.dropped, detail))
    if report.trend is not None:
        detail = "Left out of the trend only" if report.trend.undated else ""
        found.append(Check("Rows without a date", report.trend.undated, detail))
    return found


def _unreadable(values: pd.DataFrame, report: Report) -> Check:
    values = values[values["count"] > 0].sort_values("count", ascending=False, kind="stable")
    # What a few people typed may tell who they are.
    quoted = values[values["count"] >= (report.scores.min_n or 0)].iloc[:_MOST_LISTED]
    examples = [
        f"{named(value)} ({count:,})"
        for value, count in zip(quoted["value"], quoted["count"], strict=True)
    ]
    detail = "Counted as missing" if len(values) else ""
    if detail and report.scores.dropped:
        detail += ", or in no segment"
    if examples:
        detail += f": {_some(examples, len(values))}"
    return Check("Unreadable values", int(values["count"].sum()), detail)


def _segments(report: Report) -> list[Check]:
    scores, table = report.scores, report.scores.table
    too_few = f"Fewer than {counted(scores.min_n or 0, 'answer')}"
    found = []

    def add(label: str, chosen: "pd.Series[bool]", why: str, always: bool = False) -> None:
        names = list(table.loc[chosen, "name"])
        if names or always:
            listed = _some([named(name) for name in names[:_MOST_LISTED]], len(names))
            found.append(Check(label, len(names), f"{why}: {listed}" if names else ""))

    if scores.keys:
        small = table["nps"].notna() & (table["n"] < SMALL)
        add("Small segments", small, f"Fewer than {SMALL} answers, so read with care", True)
        add("Hidden segments", table["hidden"], too_few, bool(scores.min_n))
        add("Empty segments", table["nps"].isna() & ~table["hidden"], "No answers that count")
        if scores.uneven:
            detail = "Pools the answers unweighted, so leans to the most heavily sampled segments"
            found.append(Check("Overall score", None, detail))
    if report.trend is not None and (hidden := int(report.trend.table["hidden"].sum())):
        found.append(Check("Hidden trend points", hidden, too_few))
    if pd.notna(report.overall["nps"]) and pd.isna(report.overall["promoters"]):
        detail = "Its split into the three categories is withheld, to protect the hidden answers"
        found.append(Check("Overall score", None, detail))
    return found


def _some(listed: list[str], total: int) -> str:
    return joined(listed + [f"{total - len(listed):,} more"] * (total > len(listed)))
