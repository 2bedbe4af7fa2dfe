"""The columns and notes that every table of scores has."""

from typing import Any

import numpy as np
import pandas as pd

from nps_pandas.display._look import CATEGORIES
from nps_pandas.display._scores import Scores
from nps_pandas.display._words import Wording, text_of
from nps_pandas.display.report._blocks import Column, Part, Text
from nps_pandas.display.report._formats import COUNT, SHARE, date, score

SMALL = 30  # answers; with fewer, a 95% interval is often over 50 points wide
MOST_ROWS = 1_000  # in a page's table
SEE_EXCEL = "An Excel report has them all."


def is_small(table: pd.DataFrame) -> "pd.Series[bool]":
    """Which scores rest on few answers, by their effective number where there is a design."""
    return table["nps"].notna() & (table.get("n_eff", table["n"]) < SMALL)


def few_answers(table: pd.DataFrame) -> str:
    """What `is_small` means, to follow 'fewer than'."""
    return f"{SMALL} {'effective ' * ('n_eff' in table)}answers"


def small_note(table: pd.DataFrame) -> list[Text]:
    """The meaning of the grey scores in a page's table, if it has any."""
    text = f"Scores in grey italics rest on fewer than {few_answers(table)}."
    return [Text(text, "note", only="html")] if is_small(table).any() else []


def score_columns(table: pd.DataFrame, wording: Wording) -> list[Column]:
    """The score, its interval, the answers and, with a design, the effective answers."""
    columns = [
        Column("Score", table["nps"], score(wording), strong=True, faint=is_small(table)),
        Column(wording.short, table["lower"], score(wording), upper=table["upper"]),
        Column("Answers", table["n"], COUNT),
    ]
    if "n_eff" in table:
        columns.append(Column("Effective answers", table["n_eff"], COUNT))
    return columns


def share_columns(table: pd.DataFrame) -> list[Column]:
    return [Column(f"{c.name[:-1]} share", table[c.share], SHARE) for c in CATEGORIES]


def share_parts(table: pd.DataFrame) -> list[Part]:
    return [Part(c.name, table[c.share], c.colour, c.ink) for c in CATEGORIES]


def interval_note(wording: Wording) -> str:
    return f"Each line is a {wording.full}: the shorter it is, the surer the score."


def key_columns(scores: Scores, positions: Any) -> list[Column]:
    """For a sheet, a column for each key of the chosen segments: dates as dates, else text."""
    if scores.index is None:
        return []
    columns = []
    for level, key in enumerate(scores.keys):
        labels = scores.index.get_level_values(level)
        # Excel's dates start in 1900, and count a 29 February that year.
        if isinstance(labels, pd.DatetimeIndex) and not (labels.year <= 1900).any():
            local = labels.tz_localize(None)
            shape = "yyyy-mm-dd" if local.dropna().is_normalized else "yyyy-mm-dd hh:mm"
            columns.append(Column(key, local.take(positions), date(shape), only="xlsx"))
        else:
            names = scores.table["name"] if len(scores.keys) == 1 else map(text_of, labels)
            columns.append(Column(key, np.array(list(names), dtype=object)[positions], only="xlsx"))
    return columns
