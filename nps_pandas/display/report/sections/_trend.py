"""The trend: its latest change in words, its charts, and its tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._types import Ints
from nps_pandas.display._scores import BOUNDS, Scores
from nps_pandas.display._trend import Trend, absence
from nps_pandas.display._words import Wording, rounded, whole
from nps_pandas.display.report._blocks import (
    Block,
    Column,
    Finding,
    Heading,
    Measure,
    Section,
    Table,
    Text,
)
from nps_pandas.display.report._context import Context
from nps_pandas.display.report._formats import P_VALUE, date, score
from nps_pandas.display.report._series import Line, Series
from nps_pandas.display.report.sections._shared import (
    SEE_EXCEL,
    key_columns,
    score_columns,
    small_note,
)

_MOST_PERIODS = 36  # in a page's table
_VERDICTS = {1: "Real rise", -1: "Real fall"}
_TEST = "each change over time by itself, so a few marks will be chance"


def build(context: Context) -> Iterator[Section]:
    scores, trend = context.scores, context.trend
    if trend is None or (overall := trend.overall) is None:
        return
    moving = len(trend.calendar) > 1 and bool(overall["nps"].notna().any())
    yield Section(
        "trend",
        f"Trend {trend.step}",
        _charts(scores, trend, overall) if moving else [],
        findings=[_movement(trend, overall, scores.wording)],
        tests=[_TEST] if trend.table["change"].notna().any() else [],
    )
    tables = _tables(scores, trend, overall)
    if not moving:
        tables = [replace(block, only="xlsx") for block in tables if isinstance(block, Table)]
    yield Section("periods", f"Overall, {trend.step}", tables, place="appendix")


def _movement(trend: Trend, overall: pd.DataFrame, wording: Wording) -> Finding:
    """The overall score's latest change."""
    calendar = trend.calendar
    scored = np.flatnonzero(overall["nps"].notna())
    if not len(scored):
        return Finding(f"No {calendar.unit} has enough dated answers for a score.")
    if len(calendar) == 1:
        text = f"All the dates fall in one {calendar.unit} ({calendar.name(0)})"
        return Finding(f"{text}, so there is no trend to show.")
    row, when = overall.iloc[scored[-1]], calendar.phrase(scored[-1])
    if (pooled := min(trend.window, scored[-1] + 1)) > 1:
        when = f"In the {pooled} {calendar.unit}s to {when}"
    else:
        lead = {"day": "On", "period": "In the period dated"}.get(calendar.unit, "In")
        when = f"{lead} {when}"
    text = f"{when} the overall score was {wording.score(row['nps'])}"
    if pd.isna(row["change"]):
        return Finding(f"{text}. There is no score for {trend.earlier} to compare.")
    if not rounded(row["change"], wording.decimals) and not row["significant"]:
        return Finding(f"{text}, level with {trend.earlier}.")
    sign = int(np.sign(row["change"]))
    text += f", {'up' if sign > 0 else 'down'} {wording.gap(row['change'])} on {trend.earlier}"
    if not row["significant"]:
        return Finding(f"{text}. Chance alone could explain that.")
    return Finding(f"{text}. That is a real {'rise' if sign > 0 else 'fall'}.", direction=sign)


def _charts(scores: Scores, trend: Trend, overall: pd.DataFrame) -> list[Block]:
    wording, drawn = scores.wording, scores.ranked()

    def line(name: str, part: pd.DataFrame, caption: str = "") -> Line:
        measure = Measure("Score", score(wording), *(part[column] for column in BOUNDS))
        return Line(name, measure, part["n"], _directions(part), caption, absence(part))

    shared: dict[str, Any] = {
        "calendar": trend.calendar,
        "period": trend.heading,
        "interval": wording.short,
        "key": {sign: f"{words} on {trend.earlier}" for sign, words in _VERDICTS.items()},
    }
    everyone = line("Overall", overall)
    footnote = f"This is the overall score. Error bars are {wording.full}s."
    chart = Series(lines=[everyone], footnote=footnote, sheet="Trend chart data", **shared)
    if len(drawn) < 2:
        return [chart]
    lines = [
        line(name, trend.segment(at), f"n = {whole(trend.answers[at])}")
        for at, name in zip(drawn.index, drawn["name"], strict=True)
    ]
    gap = f"A gap is a {trend.calendar.unit} with {'too few' if scores.min_n else 'no'} answers."
    note = " ".join(["All on one scale.", gap, *scores.selection()])
    panels = Series(lines=lines, behind=everyone, note=note, only="html", **shared)
    return [chart, Heading("Each segment", only="html"), panels]


def _tables(scores: Scores, trend: Trend, overall: pd.DataFrame) -> list[Block]:
    count = len(overall)
    latest = range(max(count - _MOST_PERIODS, 0), count)
    blocks: list[Block] = [*small_note(overall.iloc[latest.start :])]
    if latest.start:
        text = f"The latest {len(latest)} of {count:,}. {SEE_EXCEL}"
        blocks.append(Text(text, "note", only="html"))
    blocks.append(Table("Trend", _columns(scores, trend, overall), page_rows=latest))
    if scores.keys:
        keys = key_columns(scores, np.repeat(np.arange(len(scores.table)), count))
        columns = keys + _columns(scores, trend, trend.table)
        blocks.append(Table("Trend by segment", columns, keys=len(keys) + 1, only="xlsx"))
    return blocks


def _columns(scores: Scores, trend: Trend, table: pd.DataFrame) -> list[Column]:
    calendar, marks = trend.calendar, _directions(table)
    repeats = len(table) // max(len(calendar), 1)
    dates, names = list(calendar.periods), [calendar.name(at) for at in range(len(calendar))]
    verdicts = np.select([marks > 0, marks < 0], [_VERDICTS[1], _VERDICTS[-1]], "").astype(object)
    verdicts[table["hidden"].to_numpy()] = scores.absence({"hidden": True})
    return [
        Column(
            trend.heading, dates * repeats, date(calendar.number_format), labels=names * repeats
        ),
        *score_columns(table, scores.wording),
        Column("Change", table["change"], score(scores.wording)),
        Column("p-value", table["p_value"], P_VALUE, only="xlsx"),
        Column("Finding", verdicts, marks=marks),
    ]


def _directions(table: pd.DataFrame) -> Ints:
    return np.where(table["significant"], np.sign(table["change"]), 0).astype(int)
