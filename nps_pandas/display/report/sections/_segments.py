"""The segments: which really differ, their scores and shares as charts, and their table."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from nps_pandas._errors import counted
from nps_pandas.display._look import CATEGORIES
from nps_pandas.display._scores import BOUNDS, Scores
from nps_pandas.display.report._blocks import (
    Column,
    Finding,
    Intervals,
    Measure,
    Reference,
    Section,
    Shares,
    Table,
    Text,
)
from nps_pandas.display.report._context import Context
from nps_pandas.display.report._formats import COUNT, P_VALUE, score
from nps_pandas.display.report.sections._gaps import with_kind
from nps_pandas.display.report.sections._shared import (
    MOST_ROWS,
    SEE_EXCEL,
    interval_note,
    key_columns,
    score_columns,
    share_columns,
    share_parts,
    small_note,
)

_MOST_SENTENCES = 6  # for the higher segments, and as many for the lower
_VERDICTS = {1: "Higher than the rest", -1: "Lower than the rest"}
_TEST = (
    "each segment against all the others’ answers together, with Holm’s correction for the "
    "number of segments"
)


def build(context: Context) -> Iterator[Section]:
    scores = context.scores
    if scores.keys:
        tests = [_TEST] if _compared(scores) else []
        heading = "Which segments really differ"
        yield Section("differences", heading, findings=_findings(scores), tests=tests)
    yield from _charts(scores, context.overall)
    yield _numbers(scores, context.overall)


def _compared(scores: Scores) -> bool:
    return bool(scores.table["p_adjusted"].notna().any())


def _findings(scores: Scores) -> list[Finding]:
    """Which segments really differ from the rest, the widest gaps first."""
    table, wording = scores.table, scores.wording
    if not _compared(scores):
        return [Finding("Too few segments have a score for any to be compared.")]
    found = []
    for sign, word in ((1, "higher"), (-1, "lower")):
        side = table[table["direction"] == sign]
        side = side.sort_values("gap", ascending=sign < 0, kind="stable")
        for _, row in side.iloc[:_MOST_SENTENCES].iterrows():
            pair = f"{wording.score(row['nps'])} against {wording.score(row['rest'])}"
            text = (
                f"scores {wording.gap(row['gap'])} {word} than the rest: {pair}, "
                f"from {counted(row['n'], 'answer')}."
            )
            name = with_kind(row["name"], scores.keys[0]) if len(scores.keys) == 1 else row["name"]
            found.append(Finding(text, name, sign))
        if (more := len(side) - _MOST_SENTENCES) > 0:
            verb = "is" if more == 1 else "are"
            text = f"{counted(more, 'more segment')} {verb} {word} too, as the table shows."
            found.append(Finding(text, direction=sign))
    unclear = int((table["p_adjusted"].notna() & (table["direction"] == 0)).sum())
    caution = "A real gap may still be there, too small to show in this many answers."
    if not found:
        text = "No segment differs from the rest by more than chance could explain."
        return [Finding(f"{text} {caution}")]
    if unclear:
        who = "One other segment" if unclear == 1 else f"The other {unclear:,} segments"
        if unclear > 1 and table["p_adjusted"].isna().any():
            who += " with a score"
        found.append(Finding(f"{who} cannot be told from the rest. {caution}"))
    return found


def _charts(scores: Scores, overall: "pd.Series[Any]") -> Iterator[Section]:
    table, wording = scores.ranked(), scores.wording
    if pd.isna(overall["nps"]) or table["nps"].isna().all():
        return
    figure, _, answers, *_ = score_columns(table, wording)
    selection = scores.selection()
    footnotes = [note for note in scores.footnotes() if note not in selection]
    rows: dict[str, Any] = {
        "names": Column("Segment", table["name"]),
        "beside": [figure, answers],
        "absences": [scores.absence(row) for row in table.to_dict("records")],
        "footnote": " ".join(footnotes).replace(", except for n", ""),
        "only": None if scores.keys else "xlsx",  # on a page, one row would repeat the headline
    }
    intervals = Intervals(
        measure=Measure(figure.heading, figure.format, *(table[name] for name in BOUNDS)),
        interval=wording.short,
        reference=Reference(f"Overall {wording.score(overall['nps'])}", *overall[BOUNDS]),
        marks=table["direction"],
        key=_VERDICTS | {0: "No clear difference"} if _compared(scores) else {},
        note=" ".join([interval_note(wording), *selection]),
        **rows,
    )
    yield Section("intervals", f"Score{scores.by}", [intervals])
    note = " ".join(selection)
    shares = Shares(parts=share_parts(table), middle=1, note=note, sheet="Share chart data", **rows)
    yield Section("distribution", "How people answered", [shares])


def _numbers(scores: Scores, overall: "pd.Series[Any]") -> Section:
    ranked, listed, wording = scores.ranked(None), scores.ranked(MOST_ROWS), scores.wording
    # The page's table opens with the overall score, which a workbook has in its summary.
    first = int(bool(scores.keys))
    total = overall.to_frame().T.infer_objects().assign(direction=0)
    table = pd.concat([total, ranked]) if first and len(ranked) else total if first else ranked
    table = table.reindex(columns=ranked.columns)
    keys = _keys(scores, ranked.index)
    verdicts = [
        scores.absence(row) if pd.isna(row["nps"]) else _VERDICTS.get(row["direction"], "")
        for row in table.to_dict("records")
    ]
    finding = Column("Finding", verdicts, marks=table["direction"])
    columns = [
        Column("Segment" * first, table["name"], only="html"),
        *keys,
        *score_columns(table, wording),
        replace(finding, only="xlsx"),
        *share_columns(table),
        *(Column(c.name, table[c.name.lower()], COUNT, only="xlsx") for c in CATEGORIES),
        Column("Missing", table["missing"], COUNT, only="xlsx"),
    ]
    if _compared(scores):
        gap = Column("Gap to the rest", table["gap"], score(wording))
        columns += [
            replace(gap, labels=["", *gap.texts()[1:]]),
            Column("Gap", table["gap_lower"], gap.format, upper=table["gap_upper"], only="xlsx"),
            Column("Adjusted p-value", table["p_adjusted"], P_VALUE, only="xlsx"),
        ]
    if any(verdicts):
        short = [text.partition(":")[0].removesuffix(" than the rest") for text in verdicts]
        columns.append(replace(finding, labels=short, only="html"))
    block = Table(
        "Segments",
        columns,
        keys=len(keys),
        totals=range(first),
        page_rows=[*range(first), *(first + ranked.index.get_indexer(listed.index))],
        sheet_rows=range(first, len(table)),
        only=None if scores.keys else "html",
    )
    notes = ["Each figure is rounded by itself, so sums and gaps may be off in the last digit."]
    if cut := scores.selection(MOST_ROWS):
        notes += [*cut, SEE_EXCEL]
    blocks = [Text(" ".join(notes), "note", only="html"), *small_note(listed), block]
    return Section("table", "The numbers", blocks, place="appendix")


def _keys(scores: Scores, positions: Any) -> list[Column]:
    """The key columns, after a blank for the overall score."""
    return [replace(key, values=[None, *key.values]) for key in key_columns(scores, positions)]
