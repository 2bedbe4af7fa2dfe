"""The sections of a report, and their order."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from nps_pandas._errors import counted
from nps_pandas.display._words import text_of
from nps_pandas.display.report._blocks import Document, Section
from nps_pandas.display.report._context import Context
from nps_pandas.display.report._findings import lead_with_findings
from nps_pandas.display.report.sections import (
    _crosstab,
    _drivers,
    _headline,
    _hierarchy,
    _method,
    _quality,
    _response,
    _segments,
    _themes,
    _trend,
)

# A builder yields any number of sections, and none if the call did not ask for them.
BUILDERS: list[Callable[[Context], Iterable[Section]]] = [
    _headline.build,
    _segments.build,
    _trend.build,
    _drivers.build,
    _themes.build,
    _crosstab.build,
    _hierarchy.build,
    _response.build,
    _quality.build,
    _method.build,  # last, since it speaks for the others
]


def compose(context: Context, title: str | None) -> Document:
    """The headline, then the findings, then the sections, then their appendices."""
    built: list[Section] = []
    for build in BUILDERS:
        built += build(replace(context, earlier=tuple(built)))
    sections = lead_with_findings(built)
    sections.sort(key=lambda section: ("top", "body", "appendix").index(section.place))
    question = context.survey.source.questions.get(context.survey.column)
    return Document(
        "Net Promoter Score" if title is None else text_of(title),
        text_of(question) if question else None,
        _subtitle(context),
        sections,
    )


def _subtitle(context: Context) -> str:
    scores, parts = context.scores, [counted(context.overall["n"], "answer")]
    if scores.by_person:
        parts[0] += f" from {counted(context.overall['respondents'], 'person', 'people')}"
    if scores.keys:
        parts.append(counted(len(scores.table), "segment") + scores.by)
    if context.trend is not None and len(calendar := context.trend.calendar):
        ends = " to ".join([calendar.name(0), calendar.name(-1)][: len(calendar)])
        weeks = f"week{'s' * (len(calendar) > 1)} of " if calendar.unit == "week" else ""
        parts.append(weeks + ends)
    return " · ".join(parts + ["weighted"] * scores.weighted)
