"""The trend: its movements in words, its charts, and its tables."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import counted
from nps_pandas._types import Ints
from nps_pandas.display._scores import BOUNDS, Scores
from nps_pandas.display._trend import FITTED, Fit, Trend, absence
from nps_pandas.display._words import joined, whole
from nps_pandas.display.report._blocks import (
    Block,
    Column,
    Finding,
    Findings,
    Heading,
    Measure,
    Section,
    Table,
    Text,
)
from nps_pandas.display.report._context import Context
from nps_pandas.display.report._formats import P_VALUE, date, score
from nps_pandas.display.report._series import Line, Series
from nps_pandas.display.report.sections._movement import (
    latest,
    movements,
    single_changes,
    steadiness,
)
from nps_pandas.display.report.sections._shared import (
    SEE_EXCEL,
    key_columns,
    score_columns,
    small_note,
)
from nps_pandas.inference._mix import Mix

_MOST_PERIODS = 36  # in a page's table
_MOST_FINDINGS, _MOST_ON_PAGE, _MOST_CHARTS = 4, 40, 12  # of the steps and drifts
_VERDICTS = {1: "Real rise", -1: "Real fall"}


def build(context: Context) -> Iterator[Section]:
    scores, trend = context.scores, context.trend
    if trend is None or (overall := trend.overall) is None:
        return
    calendar, heading = trend.calendar, f"Trend {trend.step}"
    tables = _tables(scores, trend, overall)
    if len(calendar) > 1 and overall["nps"].notna().any():
        yield _section(scores, trend, overall, heading)
    else:
        text = f"No {calendar.unit} has enough dated answers for a score."
        if overall["nps"].notna().any():
            text = f"All the dates fall in one {calendar.unit} ({calendar.name(0)})"
            text += ", so there is no trend to show."
        yield Section("trend", heading, findings=[Finding(text)])
        tables = [replace(block, only="xlsx") for block in tables if isinstance(block, Table)]
    yield Section("periods", f"Overall, {trend.step}", tables, place="appendix")


def _section(scores: Scores, trend: Trend, overall: pd.DataFrame, heading: str) -> Section:
    """It leads with every step and drift, of which the findings have only the surest."""
    found = movements(scores, trend)
    findings = _first(found, _MOST_FINDINGS, "The trend section lists them.")
    findings = findings or [steadiness(scores, trend), *single_changes(trend)]
    findings.append(latest(scores, trend, overall))
    if unfinished := trend.unfinished():
        findings.append(Finding(f"{unfinished} Its score may still change."))
    lead: list[Block] = []
    if found:
        lead.append(Findings(_first(found, _MOST_ON_PAGE, SEE_EXCEL), only="html"))
    if len(found) > _MOST_FINDINGS:
        lead.append(Findings(found, only="xlsx"))
    tested = trend.changes["p_value"].notna().any() or overall["p_value"].notna().any()
    return Section(
        "trend",
        heading,
        lead + _charts(scores, trend, overall),
        findings=findings,
        method=[_method(scores, trend)] if tested else [],
    )


def _first(found: list[Finding], most: int, where: str) -> list[Finding]:
    if len(found) <= most:
        return list(found)
    rest = [finding.direction for finding in found[most - 1 :]]
    ways = {way: rest.count(sign) for way, sign in (("rose", 1), ("fell", -1)) if sign in rest}
    more = joined([f"{counted(count, 'more segment')} {way}" for way, count in ways.items()])
    return [*found[: most - 1], Finding(f"{more}. {where}", pointer=True)]


def _method(scores: Scores, trend: Trend) -> str:
    chance = f"{trend.tester._alpha() * 100:.6g}%"
    tried = "date and segment" if len(scores.table) > 1 else "date"
    text = (
        "Over time, each series is tested as a whole for a step or a steady drift. A movement is "
        f"called real only after allowing for every {tried} tried, so a steady score gives any "
        f"such claim in at most {chance} of reports. A step’s date is an estimate."
    )
    if scores.by_person:
        text += f" Each person counts once in each {trend.calendar.unit}."
    return text + " Hidden scores take no part." * bool(trend.table["hidden"].any())


def _charts(scores: Scores, trend: Trend, overall: pd.DataFrame) -> list[Block]:
    wording, (drawn, also) = scores.wording, trend.drawn(scores)

    def line(name: str, part: pd.DataFrame, marks: Ints, fit: Fit | None, caption: str) -> Line:
        measure = Measure("Score", score(wording), *(part[column] for column in BOUNDS))
        return Line(name, measure, part["n"], marks, caption, absence(part), fit)

    def segment(at: Any) -> Line:
        part, caption = trend.segment(at), f"n = {whole(trend.answers[at])}"
        return line(scores.table["name"][at], part, _directions(part), trend.fit(at), caption)

    shared: dict[str, Any] = {
        "calendar": trend.calendar,
        "period": trend.heading,
        "interval": wording.short,
        "key": {sign: f"{words} on {trend.earlier}" for sign, words in _VERDICTS.items()},
        "complete": trend.complete,
        "partial": trend.partial,
    }
    of_mix = trend.mix is not None and trend.mix.mostly
    marks, fit = _directions(overall, trend.mixes), Fit.of(trend.overall_change)
    everyone, bars = line("Overall", overall, marks, fit, ""), f"Error bars are {wording.full}s."
    chart = Series(
        lines=[everyone],
        fitted="Change from the mix of segments" if of_mix else FITTED,
        note=trend.unfinished(),
        footnote=f"This is the overall score. {bars}",
        sheet="Trend chart data",
        **shared,
    )
    if len(drawn) < 2:
        return [chart]
    gap = f"A gap is a {trend.calendar.unit} with {'too few' if scores.min_n else 'no'} answers"
    gap += ", or one that is hidden to protect others." if trend.protects else "."
    note = " ".join(["All on one scale.", gap, *scores.selection(), *also])
    shared |= {"behind": everyone, "fitted": FITTED}
    panels = Series(lines=list(map(segment, drawn.index)), note=note, only="html", **shared)
    blocks: list[Block] = [chart, Heading("Each segment", only="html"), panels]
    if moved := list(map(segment, trend.moved.index[:_MOST_CHARTS])):
        charts = Series(
            lines=moved, footnote=bars, sheet="Change chart data", only="xlsx", **shared
        )
        blocks += [Heading("Moved over time", only="xlsx"), charts]
    return blocks


def _tables(scores: Scores, trend: Trend, overall: pd.DataFrame) -> list[Block]:
    count = len(overall)
    shown = range(max(count - _MOST_PERIODS, 0), count)
    blocks: list[Block] = [*small_note(overall.iloc[shown.start :])]
    if shown.start:
        text = f"The latest {len(shown)} of {count:,}. {SEE_EXCEL}"
        blocks.append(Text(text, "note", only="html"))
    blocks.append(Table("Trend", _columns(scores, trend, overall, trend.mixes), page_rows=shown))
    if scores.keys:
        keys = key_columns(scores, np.repeat(np.arange(len(scores.table)), count))
        columns = keys + _columns(scores, trend, trend.table, {})
        blocks.append(Table("Trend by segment", columns, keys=len(keys) + 1, only="xlsx"))
    return blocks


def _columns(
    scores: Scores, trend: Trend, table: pd.DataFrame, mixes: Mapping[int, Mix]
) -> list[Column]:
    calendar, marks = trend.calendar, _directions(table, mixes)
    repeats = len(table) // max(len(calendar), 1)
    dates, names = list(calendar.periods), [calendar.name(at) for at in range(len(calendar))]
    verdicts = np.select([marks > 0, marks < 0], [_VERDICTS[1], _VERDICTS[-1]], "").astype(object)
    verdicts[[at for at, mix in mixes.items() if mix.mostly]] = "Change of mix"
    verdicts[np.tile(~trend.complete, repeats)] = "Incomplete"
    if trend.stopped is not None:
        verdicts[len(calendar) - 1 :: len(calendar)] = "Unfinished"
    verdicts[table["hidden"].to_numpy()] = scores.absence({"hidden": True, "small": False})
    verdicts[table["small"].to_numpy()] = scores.absence({"hidden": True, "small": True})
    return [
        Column(
            trend.heading, dates * repeats, date(calendar.number_format), labels=names * repeats
        ),
        *score_columns(table, scores.wording),
        Column("Change", table["change"], score(scores.wording)),
        Column("p-value", table["p_value"], P_VALUE, only="xlsx"),
        Column("Finding", verdicts, marks=marks),
    ]


def _directions(table: pd.DataFrame, mixes: Mapping[int, Mix] | None = None) -> Ints:
    """Each real change's, unless it comes from the mix of segments."""
    marks = np.where(table["significant"], np.sign(table["change"]), 0).astype(int)
    marks[[at for at, mix in (mixes or {}).items() if mix.mostly]] = 0
    return marks
