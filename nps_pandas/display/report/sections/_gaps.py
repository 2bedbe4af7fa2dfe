"""What the crosstab and the hierarchy say alike about rows set against their rest."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from nps_pandas._errors import counted
from nps_pandas.display._scores import PROTECTING, Scores
from nps_pandas.display._words import shorten
from nps_pandas.display.report._blocks import Column, Finding, Text
from nps_pandas.display.report._formats import P_VALUE, score
from nps_pandas.inference._tables import GAP_BOUNDS

_MOST_SENTENCES = 3
_SHORT = 2  # characters
_VERDICTS = {1: "Higher", -1: "Lower"}
_GAP_HIDDEN = "Gap hidden"


def compared(table: pd.DataFrame) -> bool:
    return bool(table["p_adjusted"].notna().any())


def gap_columns(table: pd.DataFrame, scores: Scores) -> list[Column]:
    """The gap, its interval and p-value, and the finding or the reason for having no score."""
    verdicts = [
        scores.absence(row) if pd.isna(row["nps"]) else _VERDICTS.get(row["direction"], "")
        for row in table[["nps", "n", "hidden", "small", "direction"]].to_dict("records")
    ]
    for at in np.flatnonzero(table["gap_hidden"]):
        verdicts[at] = _GAP_HIDDEN
    gap = Column("Gap to the rest", table["difference"], score(scores.wording))
    lower, upper = (table[name] for name in GAP_BOUNDS)
    return [
        replace(gap, labels=["", *gap.texts()[1:]]),
        Column("Gap", lower, gap.format, upper=upper, only="xlsx"),
        Column("Adjusted p-value", table["p_adjusted"], P_VALUE, only="xlsx"),
        Column("Finding", verdicts, marks=table["direction"]),
    ]


def hidden_note(table: pd.DataFrame, scores: Scores) -> list[Text]:
    """Why some rows are hidden though they have enough answers."""
    text = (
        f"A row marked “{PROTECTING}” has enough answers. With it, adding and subtracting the "
        f"figures in this report would give the score of fewer than {scores.threshold}."
    )
    gaps = (
        f"A row marked “{_GAP_HIDDEN}” is not tested, and may still differ. Its gap would give "
        "away a few people who answered in several rows."
    )
    notes = {text: table["hidden"] & ~table["small"], gaps: table["gap_hidden"]}
    return [Text(note, "note") for note, rows in notes.items() if rows.any()]


def gap_findings(
    table: pd.DataFrame, scores: Scores, where: str, describe: Callable[[int], tuple[str, str]]
) -> list[Finding]:
    """The surest real gaps. `describe` gives a row's name, and the words for its rest."""
    real, wording = table[table["direction"] != 0], scores.wording
    untested = []
    if count := int(table["gap_hidden"].sum()):
        text = f"To protect a few people, {where} leaves {counted(count, 'row')} untested."
        untested.append(Finding(text))
    if not compared(table):
        return untested or [Finding(f"Too few rows of {where} have a score to be compared.")]
    if real.empty:
        tests = counted(table["p_adjusted"].count(), "comparison")
        return [Finding(f"No gap in {where} is clear, after allowing for its {tests}."), *untested]
    # The end of the interval nearest to 0 favours gaps that are both wide and sure.
    least = real[list(GAP_BOUNDS)].abs().min(axis=1)
    found = []
    for at in least.sort_values(ascending=False, kind="stable").index[:_MOST_SENTENCES]:
        row, (name, rest) = table.loc[at], describe(at)
        pair = (
            f"{wording.score(row['nps'])} against {wording.score(row['nps'] - row['difference'])}"
        )
        text = (
            f"scores {wording.gap(row['difference'])} {_VERDICTS[row['direction']].lower()} than "
            f"{rest}: {pair}, from {counted(row['n'], 'answer')}."
        )
        found.append(Finding(text, name, row["direction"]))
    if len(real) > len(found):
        more = int(table["significant"].sum()) - len(found)
        found.append(Finding(f"The table of {where} marks {counted(more, 'more real gap')}."))
    return found + untested


def with_kind(name: str, kind: object) -> str:
    """A label that says little by itself, such as 2 or G, follows the name of its column."""
    bare = name.replace(".", "", 1).isdigit() or (name.isascii() and len(name) <= _SHORT)
    return f"{shorten(str(kind), 40)} {name}" if bare else name
