"""What the weights did: to the score, to its precision, and to the sample's shares."""

import warnings
from collections.abc import Hashable, Iterator

import pandas as pd

from nps_pandas._errors import ColumnError, NPSError, NPSWarning, counted, spell
from nps_pandas.display._words import distinct, joined, named, text_of, whole
from nps_pandas.display.report._blocks import Block, Column, Finding, Heading, Section, Table, Text
from nps_pandas.display.report._context import Context
from nps_pandas.display.report._formats import SHARE
from nps_pandas.tally._source import as_list


def raked_to(context: Context) -> list[Hashable]:
    """The columns, if the weights come straight from ``rake``."""
    return list(getattr(context.request.weights, "attrs", {}).get("raked_to", []))


def design_parts(context: Context) -> list[tuple[str, str]]:
    """Those of the context, which say so if the weights were raked."""
    parts = dict(context.design_parts())
    if columns := raked_to(context):
        parts["Weights"] = f"Raked to {joined([named(name) for name in columns])}"
    return list(parts.items())


def withholds_unweighted(context: Context) -> bool:
    """Unweighted scores beside the weighted ones would be more equations on the hidden answers."""
    trend = None if context.trend is None else context.trend.table
    tables = [
        context.scores.table,
        trend,
        context.crosstab,
        context.hierarchy,
    ]
    hidden = any(table["hidden"].any() for table in tables if table is not None)
    return context.scores.weighted and hidden


def build(context: Context) -> Iterator[Section]:
    overall, wording = context.overall, context.scores.wording
    if not context.scores.weighted and context.options.get("profile") is not None:
        raise NPSError(
            f"{spell('profile')} shows what the weights did, so it needs {spell('weights')}."
        )
    if not context.scores.weighted or pd.isna(overall["nps"]):
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NPSWarning)  # the report's own count gave them
        plain = context.run_overall("interval", weights=None, population=None)["nps"].iloc[0]
        table = _shares(context)
    size = overall["n_eff"]
    precision = (
        "the answers are those of the whole population"
        if size == float("inf")
        else f"the {counted(overall['n'], 'answer')} have an effective size of {whole(size)}"
    )
    if context.request.has_structure and size != float("inf"):
        precision += " under the whole sample design"
    text = f"With the weights, {precision}."
    if not withholds_unweighted(context):
        ends = wording.score(plain), wording.score(overall["nps"])
        move = "leave the score at {1}" if ends[0] == ends[1] else "move the score from {} to {}"
        text = f"The weights {move.format(*ends)}, and {precision}."
    meaning = "The effective size is that of a simple random sample that would be as precise."
    blocks: list[Block] = [Heading("What the weights did"), Text(f"{text} {meaning}")]
    if table is not None:
        columns = [
            Column("Column", table["column"], labels=table["column"].mask(table["later"], "")),
            Column("Category", table["name"]),
            Column("Sample share", table["sample"], SHARE),
            Column("Weighted share", table["weighted"], SHARE, strong=True),
        ]
        blocks.append(Table("Weights", columns, keys=2))
    yield Section("", "", blocks, findings=[Finding(text)])


def _shares(context: Context) -> pd.DataFrame | None:
    """Each category's share of those who rated, before and after weighting."""
    asked, index = as_list(context.options.get("profile")), context.scores.index
    keys = [] if index is None else [name for name in index.names if name is not None]
    parts = []
    for name in asked or raked_to(context) or keys:
        try:
            part = context.run_overall("_composition", name, population=None)
        except ColumnError:
            if asked:
                raise
            continue  # a key that was computed, or a column that has since been dropped
        names = [
            f"{counted(pooled, 'smaller group')} together" if pooled else text_of(label)
            for label, pooled in zip(part.index, part["pooled"], strict=True)
        ]
        part = part.reset_index(drop=True)
        parts.append(part.assign(column=text_of(name), name=distinct(names), later=part.index > 0))
    return pd.concat(parts, ignore_index=True) if parts else None
