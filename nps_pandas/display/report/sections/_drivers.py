"""The report's section on the drivers: what each rated item is worth, and which matter most."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, TypedDict

import pandas as pd

from nps_pandas._errors import NPSError, counted, spell
from nps_pandas._option import Option, declared
from nps_pandas.display._drivers import Performance, directions
from nps_pandas.display._words import Wording, distinct, joined, named, percent, text_of
from nps_pandas.display.report._blocks import (
    Block,
    Column,
    Finding,
    Heading,
    Intervals,
    Measure,
    Reference,
    Scatter,
    Section,
    Table,
    Text,
)
from nps_pandas.display.report._context import Context
from nps_pandas.display.report._formats import COUNT, P_VALUE, SHARE, number, score
from nps_pandas.models._drivers_importance import MOST_EXACT

_MOST_NAMED = 5  # items in one sentence
_VERDICTS = {1: "Goes with a higher score", -1: "Goes with a lower score", 0: "No clear impact"}
_CAUSE = (
    "These are associations, not proof of cause. People who are happy overall tend to rate "
    "everything higher, so improving an item may move the score by less than is shown here."
)
_CODES = " Some items’ codes need checking, which may change this."
_CHANCE = " Among this many items, a line can miss 0 by chance, so the marks ask for more evidence."


class ItemOptions(TypedDict, total=False):
    item_missing_codes: Annotated[
        Iterable[object] | float | None,
        Option(
            "The rated items' values that mean no answer, such as 6 for never used. A dict gives "
            "each item its own. An empty list says that there are none, and stops the search.",
            flag="codes",
            accepts="list or dict",
        ),
    ]
    item_labels: Annotated[
        Mapping[Any, object] | None,
        Option(
            'Numbers for the rated items\' answers in words. An example is ``{"Agree": 4}``. '
            "A dict of such dicts gives each item its own.",
            flag="pairs",
            metavar="TEXT=NUMBER",
            accepts="dict",
        ),
    ]


class _Items(TypedDict, total=False):
    drivers: Annotated[
        Sequence[Hashable] | Hashable | None,
        Option(
            "Add what each of these rated items is worth in score points, and which matter most.",
            flag="columns",
            accepts="list of labels",
        ),
    ]


class DriverOptions(_Items, ItemOptions):
    """For the section on the drivers."""


def build(context: Context) -> Iterator[Section]:
    reading = {name: context.options.get(name) for name in declared(ItemOptions)}
    if (items := context.options.get("drivers")) is None:
        for name in (name for name, given in reading.items() if given is not None):
            raise NPSError(f"{spell(name)} is for rated items. Name them in {spell('drivers')}.")
        return
    if context.request.counts is not None:
        raise NPSError(
            f"{spell('drivers')} needs each person's answers, which {spell('counts')} lacks. "
            f"Give a row for each rating, with {spell('frequency')} if it stands for several."
        )
    table = context.run("_driver_table", items, option="drivers", pooled=True, **reading)
    notes, wording = table.attrs, context.scores.wording
    if "driver" in table:  # from a groupby with as_index=False
        table = table.set_index("driver")
    questions = context.survey.source.questions
    table["name"] = distinct(text_of(questions.get(item) or item) for item in table.index)
    table["direction"] = directions(table)
    table = table.sort_values("importance", ascending=False, kind="stable")
    shown, heading = table[table["impact"].notna()], "What drives the score"
    if shown.empty:
        text = "The results for the rated items are hidden, since too few people answered."
        yield Section("drivers", heading, [Text(text)])
        return

    blocks: list[Block] = [Text(_CAUSE, "caution")]
    if codes := notes["suspect_codes"]:
        text = (
            f"In some items, {joined([named(code) for code in codes])} may mean no answer, such as "
            "“never used”, yet was taken as a rating. If so, this whole section is distorted."
        )
        blocks.insert(0, Text(text, "caution", lead="Check the codes."))
    blocks += _charts(shown, wording, notes.get("r_squared"), bool(context.scores.keys))
    blocks += [Heading("The items in numbers", only="html"), _table(table, wording)]
    if hidden := len(table) - len(shown):
        text = (
            f"The results of {counted(hidden, 'item')} are hidden, since they rest on fewer than "
            f"{context.request.min_n} people. Importance is shared among the others."
        )
        blocks.append(Text(text, "note"))
    first, *others = _findings(shown, wording)
    shares = "Shapley share" if len(shown) <= MOST_EXACT else "relative weight (Johnson’s)"
    yield Section(
        "drivers",
        heading,
        blocks,
        findings=[first._replace(text=first.text + _CODES * bool(codes)), *others],
        tests=["each rated item’s impact, with Holm’s correction for the number of items"],
        method=[
            "An item’s impact is its slope in a regression of the score on all the rated items, "
            "which keeps those who skipped some.",
            f"Its importance is its {shares} of the variance that the items explain, with "
            "bootstrap intervals.",
        ],
    )


def _findings(table: pd.DataFrame, wording: Wording) -> list[Finding]:
    """The real impact that matters most, how sure its lead is, and the other real ones."""
    real = table[table["significant"]]
    if real.empty:
        text = (
            "No rated item has a clear impact of its own. There may be too few answers to tell, "
            "or the items may be too alike to tell apart."
        )
        return [Finding(text)]
    first = real.iloc[0]
    rivals = table[(table["rank_lower"] == 1) & (table["name"] != first["name"])]
    lead = ""
    if first["rank"] == 1 and len(table) > 1:
        lead = "matters most" if first["rank_upper"] == 1 else "seems to matter most"
    worth = (
        f"one step up goes with a score {wording.gap(first['impact'])} "
        f"{'higher' if first['impact'] > 0 else 'lower'} "
        f"({wording.short} {wording.span(first['lower'], first['upper'])})."
    )
    text = f"The item {named(first['name'])} has a real impact: {worth}"
    if lead:
        text = (
            f"Of the rated items, {named(first['name'])} {lead}, with "
            f"{percent(first['importance'])} of all that they explain. On that item, {worth}"
        )
    if lead.startswith("seems") and len(rivals):
        text += f" {_some(rivals)} may matter as much or more."
    found = [Finding(text, direction=first["direction"])]
    for direction, word in ((1, "higher"), (-1, "lower")):
        if len(others := real.iloc[1:].query(f"direction == {direction}")):
            also = "also " if direction == first["direction"] else ""
            text = f"A step up on {_some(others)} {also}goes with a {word} score."
            found.append(Finding(text, direction=direction))
    return found


def _some(table: pd.DataFrame) -> str:
    names = [named(name) for name in table["name"]]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} other items"]
    return joined(names)


def _charts(
    table: pd.DataFrame, wording: Wording, r_squared: float | None, segmented: bool
) -> Iterator[Block]:
    ranked = table.sort_values("impact", ascending=False, kind="stable")
    impact = Column("Impact", ranked["impact"], score(wording), strong=True)
    yield Heading("What one step on each item is worth")
    yield Intervals(
        names=Column("Item", ranked["name"]),
        beside=[impact, Column("Answers", ranked["n"], COUNT)],
        measure=Measure(
            "Impact", impact.format, *(ranked[x] for x in ("impact", "lower", "upper"))
        ),
        interval=wording.short,
        reference=Reference("Zero", 0.0),
        marks=ranked["direction"],
        key={mark: text for mark, text in _VERDICTS.items() if mark in set(ranked["direction"])},
        note="Impact is the difference in score between people who are one step apart on an item, "
        f"such as 3 and 4, and alike on the others. Each line is a {wording.full}."
        + _CHANCE * bool((~ranked["significant"] & (ranked["lower"] * ranked["upper"] > 0)).any())
        + " All the segments are taken together." * segmented,
        sheet="Impact chart data",
    )
    if r_squared is None or len(table) < 2:
        return
    performance = Performance.of(table)
    importance = (table[f"importance{end}"] for end in ("", "_lower", "_upper"))
    form = SHARE if performance.rescaled else number(2)
    wide = replace(form, axis=lambda _, steps: form.axis(performance.extent, steps))
    yield Heading("Where to look first")
    yield Scatter(
        names=Column("Item", table["name"]),
        x=Measure(performance.name, wide, *performance.bounds.T),
        y=Measure("Importance", SHARE, *importance),
        note=f"Together, the items explain {percent(r_squared)} of the variation in people’s "
        "scores, and importance is each item’s share of that. Items towards the top left matter "
        "most and are rated lowest.",
        sheet="Importance chart data",
    )


def _table(table: pd.DataFrame, wording: Wording) -> Table:
    verdicts = [
        "Hidden" if pd.isna(impact) else _VERDICTS[direction]
        for impact, direction in zip(table["impact"], table["direction"], strict=True)
    ]
    ranks = number(0)
    columns = [
        Column("Item", table["name"]),
        Column("Answers", table["n"], COUNT),
        Column("Average", table["mean"], number(2)),
        Column("Impact", table["impact"], score(wording), strong=True, marks=table["direction"]),
        Column(wording.short, table["lower"], score(wording), upper=table["upper"]),
        Column("Finding", verdicts, marks=table["direction"], only="xlsx"),
        Column("Adjusted p-value", table["p_adjusted"], P_VALUE, only="xlsx"),
        Column("Importance", table["importance"], SHARE, strong=True),
        Column(
            "Importance range", table["importance_lower"], SHARE, upper=table["importance_upper"]
        ),
        Column("Rank", table["rank"], ranks, only="xlsx"),
        Column("Possible ranks", table["rank_lower"], ranks, upper=table["rank_upper"]),
    ]
    return Table("Drivers", columns)
