"""What the crosstab and the hierarchy say alike about rows set against their rest."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from nps_pandas._errors import counted
from nps_pandas.display._scores import PROTECTING, Scores
from nps_pandas.display.report._blocks import Column, Finding, Text
from nps_pandas.display.report._formats import P_VALUE, score
from nps_pandas.inference._tables import GAP_BOUNDS

_MOST_SENTENCES = 3
_VERDICTS = {1: "Higher", -1: "Lower"}


def compared(table: pd.DataFrame) -> bool:
    return bool(table["p_adjusted"].notna().any())


def gap_columns(table: pd.DataFrame, scores: Scores) -> list[Column]:
    """The gap, its interval and p-value, and the finding or the reason for having no score."""
    verdicts = [
        scores.absence(row) if pd.isna(row["nps"]) else _VERDICTS.get(row["direction"], "")
        for row in table[["nps", "n", "hidden", "small", "direction"]].to_dict("records")
    ]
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
    return [Text(text, "note")] if (table["hidden"] & ~table["small"]).any() else []


def gap_findings(
    table: pd.DataFrame, scores: Scores, noun: str, describe: Callable[[int], tuple[str, str]]
) -> list[Finding]:
    """The surest real gaps. `describe` gives a row's name, and the words for its rest."""
    if not compared(table):
        return [Finding(f"Too few {noun}s have a score for any to be compared.")]
    real, wording = table[table["direction"] != 0], scores.wording
    if real.empty:
        return [Finding(f"No {noun} differs from the rest by more than chance could explain.")]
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
        found.append(Finding(f"The table marks {counted(more, 'more real gap')}."))
    return found
