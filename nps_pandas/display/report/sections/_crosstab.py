"""The crosstab: down a page, and across a sheet as a banner."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, TypedDict

import numpy as np
import pandas as pd

from nps_pandas._option import Option
from nps_pandas.display._scores import Scores
from nps_pandas.display._words import joined, named, shorten
from nps_pandas.display.report._blocks import Block, Column, Section, Table, Text
from nps_pandas.display.report._context import Context
from nps_pandas.display.report.sections._gaps import (
    compared,
    gap_columns,
    gap_findings,
    hidden_note,
    with_kind,
)
from nps_pandas.display.report.sections._shared import (
    MOST_ROWS,
    SEE_EXCEL,
    score_columns,
    share_columns,
    small_note,
)

_FEW_ROWS = 60  # a page with more starts with its variables folded
_LETTERS = "Segments of one variable that share no letter really differ."
_TEST = (
    "each segment of the crosstab against everyone else, with Holm’s correction over that table, "
    "and for its letters each pair within a variable"
)


class CrosstabOptions(TypedDict, total=False):
    crosstab: Annotated[
        Sequence[Hashable] | Hashable | None,
        Option(
            "Add a banner table of the score by each of these columns. It covers all the "
            "report's segments together.",
            flag="columns",
            accepts="list of labels",
        ),
    ]
    crosstab_sep: Annotated[
        str | Mapping[Hashable, str] | None,
        Option(
            "The text between the choices of the crosstab's multiple-choice columns, such as ; or "
            "\\n. A dict gives each column its own.",
            flag="text",
            metavar="TEXT",
            accepts="str or dict",
        ),
    ]


def build(context: Context) -> Iterator[Section]:
    scores, table = context.scores, context.crosstab
    if table is None:
        return
    notes = [_LETTERS] * bool(table["letters"].notna().any())
    if multiple := [named(name) for name in table.loc[table["multiple"], "variable"].unique()]:
        notes.append(
            f"In {joined(multiple)}, people could choose several. Each choice is set against all "
            "who did not make it."
        )
    hidden = hidden_note(table, scores)
    banner = Table(
        "Crosstab",
        _columns(table, scores),
        across=table["variable"],
        footnotes=notes + [note.text for note in hidden],
        only="xlsx",
    )
    blocks: list[Block] = [Text(" ".join(notes), "note", only="html")] * bool(notes)
    blocks += [*(replace(note, only="html") for note in hidden), *small_note(table)]

    def describe(at: int) -> tuple[str, str]:
        row = table.loc[at]
        if (name := with_kind(str(row["name"]), row["variable"])) == row["name"]:
            name += f" ({shorten(str(row['variable']), 40)})"
        return name, "everyone else"

    # Of two segments, each one's gap is the other's, so one sentence does for both.
    of_two = ~table["multiple"] & (table.groupby("variable")["n"].transform("size") == 2)
    once = table.assign(direction=table["direction"].mask(of_two & (table["direction"] < 0), 0))
    yield Section(
        "crosstab",
        "Crosstab",
        [*blocks, *_on_a_page(table, scores), banner],
        findings=gap_findings(once, scores, "the crosstab", describe),
        tests=[_TEST] * compared(table),
    )


def _columns(table: pd.DataFrame, scores: Scores) -> list[Column]:
    *gaps, finding = gap_columns(table, scores)
    letters = [text if isinstance(text, str) else "" for text in table["letters"]]
    return [
        Column("Segment", table["name"]),
        *score_columns(table, scores.wording),
        *(replace(column, only="xlsx") for column in share_columns(table)),
        *gaps,
        *[Column("Letters", letters)] * any(letters),
        finding,
    ]


def _on_a_page(table: pd.DataFrame, scores: Scores) -> list[Block]:
    """Each variable's segments fold into a row that holds only its name."""
    blocks: list[Block] = []
    if len(table) > MOST_ROWS + 1:
        text = f"Showing the {MOST_ROWS:,} segments with the most answers, of {len(table) - 1:,}."
        blocks.append(Text(f"{text} {SEE_EXCEL}", "note", only="html"))
        table = table.nlargest(MOST_ROWS + 1, "n").sort_index()
    opens = (table["variable"] != table["variable"].shift(fill_value="")).to_numpy()
    rows = np.repeat(np.arange(len(table)), 1 + opens)
    heading = np.r_[rows[:-1] == rows[1:], False]
    table = table.iloc[rows]
    table = table.assign(
        name=np.where(heading, table["variable"], table["name"]),
        direction=table["direction"] * ~heading,
    )
    names, *figures = (column for column in _columns(table, scores) if column.only is None)
    block = Table(
        "Crosstab",
        [names, *(replace(x, labels=np.where(heading, "", x.texts()).tolist()) for x in figures)],
        totals=[0],
        levels=(~heading & (rows > 0)).astype(int),
        open_levels=1 + (len(table) <= _FEW_ROWS),
        only="html",
    )
    return [*blocks, block]
