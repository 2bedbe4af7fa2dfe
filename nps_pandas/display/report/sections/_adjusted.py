"""The segments' scores at the same mix of customers."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from nps_pandas._errors import NPSWarning, counted, warn
from nps_pandas.display._scores import MOST_DRAWN
from nps_pandas.display._words import Wording, joined, named
from nps_pandas.display.report._blocks import (
    Block,
    Column,
    Finding,
    Intervals,
    Measure,
    Section,
    Table,
    Text,
)
from nps_pandas.display.report._context import Context
from nps_pandas.display.report._formats import COUNT, P_VALUE, score
from nps_pandas.display.report.sections._shared import MOST_ROWS, SEE_EXCEL
from nps_pandas.tally._source import as_list

_MOST_SENTENCES = 3
_VERDICTS = {1: "Higher", -1: "Lower", 0: ""}
_TEST = "each adjusted score against the other segments’, with Holm’s correction"


def build(context: Context) -> Iterator[Section]:
    if (covariates := context.options.get("adjust")) is None:
        return
    scores, wording = context.scores, context.scores.wording
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NPSWarning)
        table = context.run("_adjusted", covariates, option="adjust").reset_index(drop=True)
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    for message in messages:
        warn(message)
    table = table.assign(name=scores.table["name"])[scores.table["nps"].notna()]
    if table.empty:
        return
    table["direction"] = np.where(table["significant"], np.sign(table["difference"]), 0).astype(int)
    table = table.sort_values("adjusted", ascending=False, kind="stable").reset_index(drop=True)
    mix, figure = joined([named(name) for name in as_list(covariates)]), score(wording)
    text = f"Each segment’s score, had its customers been like everyone’s in {mix}."
    if left_out := len(scores.table) - len(table):
        text += f" This leaves out {counted(left_out, 'segment')} whose score is absent or hidden."
    blocks: list[Block] = [Text(text)]
    blocks += [Text(x, "caution") for x in messages if "extrapolation" in x and not left_out]
    if left_out and any("extrapolation" in x for x in messages):
        caution = "Some segments’ customers are so unlike the others’ that this is extrapolation."
        blocks.append(Text(caution, "caution"))
    largest = table["n"].sort_values(ascending=False, kind="stable").index
    drawn = table.loc[largest[:MOST_DRAWN].sort_values()]
    cut = f"Showing the {MOST_DRAWN} segments with the most answers." * (len(drawn) < len(table))
    chart = Intervals(
        names=Column("Segment", drawn["name"]),
        beside=[
            Column("Adjusted", drawn["adjusted"], figure, strong=True),
            Column("Unadjusted", drawn["nps"], figure),
        ],
        measure=Measure(
            "Adjusted score", figure, *(drawn[x] for x in ("adjusted", "lower", "upper"))
        ),
        interval=wording.short,
        marks=drawn["direction"],
        key={1: "Higher than the rest", -1: "Lower than the rest", 0: "No clear difference"},
        note=cut,
        sheet="Adjusted chart data",
    )
    columns = [
        Column("Segment", table["name"]),
        Column("Unadjusted score", table["nps"], figure),
        Column("Adjusted score", table["adjusted"], figure, strong=True),
        Column(wording.short, table["lower"], figure, upper=table["upper"]),
        Column("Answers", table["n"], COUNT),
        Column("Gap to the rest", table["difference"], figure),
        Column("Adjusted p-value", table["p_adjusted"], P_VALUE, only="xlsx"),
        Column("Finding", table["direction"].map(_VERDICTS), marks=table["direction"]),
    ]
    blocks += [chart, Table("Adjusted", columns, page_rows=sorted(largest[:MOST_ROWS]))]
    if len(table) > MOST_ROWS:
        blocks.append(Text(f"Showing {MOST_ROWS:,} segments. {SEE_EXCEL}", "note", only="html"))
    yield Section(
        "adjusted",
        "At the same mix of customers",
        blocks,
        findings=_findings(table, mix, wording),
        tests=[_TEST] if table["p_adjusted"].notna().any() else [],
        method=[
            f"Adjusted scores come from a linear regression of the answers on the segments and on "
            f"{mix}, whose effects are taken to be the same in every segment."
        ],
    )


def _findings(table: pd.DataFrame, mix: str, wording: Wording) -> list[Finding]:
    if table["p_adjusted"].isna().all():
        return []
    real = table[table["direction"] != 0].sort_values("p_value", kind="stable")
    if real.empty:
        return [Finding(f"Allowing for {mix}, no segment can be told from the rest.")]
    found = [
        Finding(
            f"scores {wording.gap(row['difference'])} {_VERDICTS[row['direction']].lower()} than "
            f"the rest, allowing for {mix}.",
            row["name"],
            row["direction"],
        )
        for row in real.iloc[:_MOST_SENTENCES].to_dict("records")
    ]
    more = len(real) - len(found)
    return found + [Finding(f"The table marks {counted(more, 'more real gap')}.")] * (more > 0)
