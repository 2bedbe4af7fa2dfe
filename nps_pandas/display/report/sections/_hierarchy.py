"""The hierarchy, as a table whose rows fold into their parents."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Annotated, TypedDict

import numpy as np
import pandas as pd

from nps_pandas._option import Option
from nps_pandas.display._words import joined, shorten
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

_FEW_ROWS = 40  # further levels are in view at first only while there are no more rows than this
_TEST = (
    "each unit of the hierarchy against the rest of its parent, with Holm’s correction over all "
    "the units"
)


class HierarchyOptions(TypedDict, total=False):
    levels: Annotated[
        Sequence[Hashable] | Hashable | None,
        Option(
            "Add the score at every level of the hierarchy in these columns, from the top down. "
            "It covers all the report's segments together.",
            flag="columns",
            accepts="list of labels",
        ),
    ]


def build(context: Context) -> Iterator[Section]:
    scores, table = context.scores, context.hierarchy
    if table is None:
        return
    text = "Each gap is to the rest of the unit above. Select a name in bold to open or fold it."
    blocks: list[Block] = [Text(text, "note", only="html")]
    if scores.keys and compared(table):
        text = (
            "The marks allow for every comparison in this table, so a gap that is marked among "
            "the segments may not be marked here."
        )
        blocks.append(Text(text, "note"))
    blocks += [*hidden_note(table, scores), *small_note(table)]
    listed = np.lexsort((-table["n"], table["level"]))[:MOST_ROWS]
    if len(table) > MOST_ROWS:
        text = f"Showing the highest and largest {MOST_ROWS:,} units, of {len(table):,}."
        blocks.append(Text(f"{text} {SEE_EXCEL}", "note", only="html"))
    columns = [
        Column("Unit", table["name"]),
        Column("Level", table["kind"], only="xlsx"),
        *score_columns(table, scores.wording),
        *(replace(column, only="xlsx") for column in share_columns(table)),
        *gap_columns(table, scores),
    ]
    in_view = int((np.bincount(table["level"]).cumsum() <= _FEW_ROWS).sum())
    block = Table(
        "Hierarchy",
        columns,
        totals=[0],
        levels=table["level"],
        open_levels=max(in_view, 2),
        page_rows=np.sort(listed).tolist(),
    )

    def describe(at: int) -> tuple[str, str]:
        above = _path(table, table["parent"][at])
        return _path(table, at)[-1], f"the rest of {' › '.join(above)}" if above else "the rest"

    # Of two siblings, each one's gap is the other's, so one sentence does for both.
    of_two = table.groupby("parent")["n"].transform("size") == 2
    once = table.assign(direction=table["direction"].mask(of_two & (table["direction"] > 0), 0))
    kinds = [shorten(kind, 40) for kind in table.sort_values("level")["kind"].unique() if kind]
    yield Section(
        "hierarchy",
        f"Score by {joined(kinds)}" if len(kinds) > 1 else "Hierarchy",
        [*blocks, block],
        findings=gap_findings(once, scores, "the hierarchy", describe),
        tests=[_TEST] * compared(table),
    )


def _path(table: pd.DataFrame, at: int) -> list[str]:
    """The names from the top level down to a row."""
    if at <= 0:
        return []
    return [*_path(table, table["parent"][at]), with_kind(table["name"][at], table["kind"][at])]
