"""The themes: what each adds to or takes from the score, and which are growing."""

from collections.abc import Iterator, Mapping
from contextvars import copy_context
from dataclasses import replace
from typing import Annotated, Any, TypedDict

import numpy as np
import pandas as pd

from nps_pandas._errors import NPSError, counted, spell, spelling
from nps_pandas._option import Option
from nps_pandas.display._themes import IMPACT, MEANING, SHARE, VERDICTS, Themes, growth_of
from nps_pandas.display._words import fixed, percent
from nps_pandas.display.report import _formats as formats
from nps_pandas.display.report._blocks import (
    Block,
    Column,
    Finding,
    Heading,
    Intervals,
    Measure,
    Reference,
    Section,
    Table,
    Text,
)
from nps_pandas.display.report._context import Context
from nps_pandas.display.report._series import Line, Series
from nps_pandas.models._themes import WarningOnce

_LEAST_TYPED = 5  # people, before a typed tag is named
_MOST_DRAWN, _MOST_PANELS = 40, 12
_FINE_SHARE = replace(formats.SHARE, text=lambda x: fixed(100 * x, 1) + "%" * bool(pd.notna(x)))
_CAUTION = (
    "These are associations, not proof of cause: people who mention a theme may differ from the "
    "others in many ways."
)


class ThemeOptions(TypedDict, total=False):
    themes: Annotated[
        Any,
        Option(
            "Add the themes: 0/1 columns, a column of tags, or each theme's keywords.",
            flag="themes",
            metavar="COLUMN|THEME=WORD,WORD",
            accepts="list of labels, label or dict",
        ),
    ]
    theme_sep: Annotated[
        str | None,
        Option(
            r"The text between the tags in a cell, such as ; or \n.",
            flag="text",
            metavar="TEXT",
            accepts="str",
        ),
    ]
    comments: Annotated[
        Any,
        Option(
            "What people wrote, for keywords or a tagged sample. No comment is quoted.",
            flag="column",
            accepts="label",
        ),
    ]
    coded: Annotated[
        Any,
        Option(
            "The column that marks the tagged rows, if only a random sample was tagged.",
            flag="column",
            accepts="label",
        ),
    ]
    tagger: Annotated[Any, Option("As for `themes`.", accepts="scikit-learn classifier")]


def build(context: Context) -> Iterator[Section]:
    given = _arguments(context.options)
    if given is None:
        return
    source, min_n = given.pop("themes"), context.request.min_n

    def shown(result: pd.DataFrame) -> Themes:
        return Themes.of(result, result.index, context.scores.wording, min_n)

    def as_in_a_report(name: str, value: object) -> str:
        return outside.run(spell, "theme_sep" if name == "sep" else name, value)

    outside = copy_context()
    with WarningOnce("The trend leaves out"), spelling(as_in_a_report):
        result = context.run_overall("themes", source, **given)
        themes = shown(result).without_rare_tags(result, max(min_n or 0, _LEAST_TYPED))
        over_time = None
        if context.trend is not None and len(context.trend.calendar) > 1:
            dating = {x: context.options.get(x) for x in ("date", "freq", "dayfirst", "tz")}
            dated = context.run_overall("themes", source, **given, **dating)
            over_time = shown(dated).only(list(themes.table["name"]))
    table = themes.ranked()
    if table["share"].isna().all():
        text = "Too few people mention any theme for it to be shown."
        yield Section("themes", "What people talk about", [Text(text)])
        return
    lead = f"{MEANING} People can mention several themes, so the impacts do not add up."
    blocks: list[Block] = [Text(lead)]
    if all(section.key != "drivers" for section in context.earlier):
        blocks.append(Text(_CAUTION))
    blocks += [*_chart(themes), *_numbers(themes, table, result.attrs)]
    findings = _findings(themes, table)
    if over_time is not None:
        blocks += _over_time(over_time)
        findings += _growing(over_time)
    yield Section(
        "themes",
        "What people talk about",
        blocks,
        findings=findings,
        method=[_method(themes, over_time is not None)],
    )


def _arguments(options: Mapping[str, Any]) -> dict[str, Any] | None:
    """The section's options, as the verb takes them."""
    given = {x: options[x] for x in ThemeOptions.__annotations__ if options.get(x) is not None}
    if given and "themes" not in given:
        raise NPSError(f"{spell(next(iter(given)))} has no use without {spell('themes')}.")
    if "theme_sep" in given:
        given["sep"] = given.pop("theme_sep")
    return given or None


def _findings(themes: Themes, table: pd.DataFrame) -> list[Finding]:
    """The theme with the largest real impact, and then the largest in the other direction."""
    wording, found = themes.wording, []
    real = table[table["direction"] != 0].sort_values("impact", key=lambda x: -x.abs())
    for _, side in real.groupby("direction", sort=False):
        row = side.iloc[0]
        word = "higher" if row["direction"] > 0 else "lower"
        text = (
            f"goes with an overall score {wording.gap(row['impact'])} {word}: "
            f"{'about ' * bool(themes.coded)}{percent(row['share'])} of people mention this theme, "
            f"and they score {wording.score(row['nps'])}."
        )
        if len(side) > 1:
            many = f"{len(side) - 1:,} other themes also go"
            others = "One other theme also goes" if len(side) == 2 else many
            text += f" {others} with a {word} score."
        found.append(Finding(text, row["name"], int(row["direction"])))
    if table["p_adjusted"].isna().all():
        return [Finding("No theme has enough people both with and without it to be tested.")]
    return found or [Finding("No theme is linked to the score by more than chance could explain.")]


def _growing(themes: Themes) -> list[Finding]:
    """The theme whose share has changed most, if any really has."""
    table, calendar = themes.table.drop_duplicates("name"), themes.calendar
    real = table[table["growth_significant"]].sort_values("growth", key=lambda x: -x.abs())
    assert calendar is not None
    known = themes.table.loc[themes.table["share"].notna(), "period"]
    found = []
    for _, row in real.iloc[:1].iterrows():
        state, change = ("growing", "rose") if row["growth"] > 0 else ("shrinking", "fell")
        text = (
            f"is {state}: the share who mention it {change} by about "
            f"{fixed(abs(100 * row['growth']), 1)} percentage points from "
            f"{calendar.phrase(known.min())} to {calendar.phrase(known.max())}."
        )
        if len(real) > 1:
            text += f" The share really changed for {counted(len(real) - 1, 'other theme')} too."
        found.append(Finding(text, row["name"]))
    return found


def _chart(themes: Themes) -> list[Block]:
    table, wording = themes.only(themes.commonest(_MOST_DRAWN)).ranked(), themes.wording
    if table["impact"].isna().all():
        return []
    form = replace(formats.score(wording), axis=formats.number(0, signed=True).axis)
    notes = themes.footnotes()
    if len(table) < len(themes.table):
        notes.append(f"The chart has the {len(table)} most mentioned themes.")
    chart = Intervals(
        names=Column("Theme", table["name"]),
        beside=[
            Column("Impact", table["impact"], form, strong=True),
            Column("Share", table["share"], formats.SHARE),
        ],
        absences=[themes.absence(row) for _, row in table.iterrows()],
        measure=Measure("Impact", form, *(table[name] for name in IMPACT)),
        interval=wording.short,
        reference=Reference("Zero", 0.0),
        marks=table["direction"],
        key=VERDICTS,
        note=" ".join([f"Each line is a {wording.full}.", *notes]),
        sheet="Theme chart data",
    )
    return [chart]


def _numbers(themes: Themes, table: pd.DataFrame, attrs: Mapping[Any, Any]) -> list[Block]:
    wording, score = themes.wording, formats.score(themes.wording)
    columns = [
        Column("Theme", table["name"], wrap=True),
        Column("Estimated mentions" if themes.coded else "Mentions", table["n"], formats.COUNT),
    ]
    for heading, form, (value, lower, upper) in (
        ("Share", _FINE_SHARE, SHARE),
        ("Their score", score, ["nps", "nps_lower", "nps_upper"]),
        ("Impact", score, IMPACT),
    ):
        columns += [
            Column(heading, table[value], form, strong=heading == "Impact"),
            Column(wording.short, table[lower], form, upper=table[upper], only="html"),
            Column(heading, table[lower], form, upper=table[upper], only="xlsx"),
        ]
    verdicts = [
        themes.absence(row) if pd.isna(row["impact"]) else VERDICTS[row["direction"]]
        for _, row in table.iterrows()
    ]
    columns += [
        Column("Adjusted p-value", table["p_adjusted"], formats.P_VALUE, only="xlsx"),
        Column("Finding", verdicts, marks=table["direction"], only="xlsx"),
    ]
    if themes.coded:
        quality = pd.DataFrame(list(attrs["tagger"].values()), dtype=float).loc[table.index]
        columns += [
            Column("Tagged mentions", quality["tagged"], formats.COUNT, only="xlsx"),
            Column("Classifier’s precision", quality["precision"], formats.SHARE, only="xlsx"),
            Column("Classifier’s recall", quality["recall"], formats.SHARE, only="xlsx"),
        ]
    blocks: list[Block] = [Heading("Each theme in numbers", only="html"), Table("Themes", columns)]
    if any(verdict.startswith("Hidden") for verdict in verdicts):
        note = (
            f"A theme’s score and impact are hidden if they would give away the score of fewer "
            f"than {themes.min_n:,} people, whether they mention it or not."
        )
        note += " Only tagged comments count towards that number." * bool(themes.coded)
        blocks.append(Text(note, "note"))
    return blocks


def _over_time(themes: Themes) -> list[Block]:
    calendar, table, short = themes.calendar, themes.table, themes.wording.short
    assert calendar is not None
    each = table.drop_duplicates("name").set_index("name").loc[themes.commonest(len(table))]
    drawn = each.sort_values("growth_significant", ascending=False, kind="stable")
    lines = []
    for name, row in drawn.iloc[:_MOST_PANELS].iterrows():
        part = table[table["name"] == name]
        measure = Measure("Share", formats.SHARE, *(part[x] for x in SHARE))
        n, marks = part["n"].fillna(0).astype(int), np.zeros(len(part), dtype=int)
        caption = growth_of(row).rpartition(": ")[2].replace("No clear change", "")
        lines.append(Line(str(name), measure, n, marks, caption, "Too few answers"))
    note = (
        "The share of all who rated that mention each theme. Where it has really changed, the "
        "figure is its growth along a straight line, from the first period to the last, in "
        "percentage points (pp). A season can look like growth."
    )
    if len(lines) < len(each):
        note += f" {len(lines)} of the {len(each):,} themes are drawn, with any real changes first."
    change = formats.number(1, signed=True)
    verdicts = [growth_of(row).partition(":")[0] for _, row in each.iterrows()]
    low, high = 100 * each["growth_lower"], 100 * each["growth_upper"]
    columns = [
        Column("Theme", each.index),
        Column("Growth in percentage points", 100 * each["growth"], change),
        Column("Growth", low, change, upper=high),
        Column("Adjusted p-value", each["growth_p_adjusted"], formats.P_VALUE),
        Column("Finding", verdicts),
    ]
    series = Series(
        calendar=calendar,
        period=calendar.unit.capitalize(),
        lines=lines,
        interval=short,
        note=note,
        sheet="Theme trend data",
    )
    heading = Heading("Which themes are growing")
    return [heading, series, Table("Theme growth", columns, only="xlsx")]


def _method(themes: Themes, dated: bool) -> str:
    text = (
        f"Each theme’s impact{' and growth are' if dated else ' is'} tested at the "
        f"{(1 - themes.wording.level) * 100:.6g}% level, with Holm’s correction for the number of "
        "themes."
    )
    if themes.coded:
        text += (
            f" A classifier learned the themes from {counted(themes.coded, 'tagged comment')}, and "
            "its mistakes on those correct its counts of the rest (prediction-powered inference). "
            "This assumes that they were chosen at random among detractors, passives and promoters."
        )
    return text
