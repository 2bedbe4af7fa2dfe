"""The result of ``themes``, named and ordered for a plot or a report."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nps_pandas._errors import counted
from nps_pandas.display._calendar import Calendar
from nps_pandas.display._words import Wording, distinct, fixed, text_of

IMPACT, SHARE = ["impact", "lower", "upper"], ["share", "share_lower", "share_upper"]
VERDICTS = {1: "Goes with a higher score", -1: "Goes with a lower score", 0: "No clear link"}
MEANING = "A theme’s impact is the overall score less the score without the people who mention it."


@dataclass(frozen=True)
class Themes:
    """A row for each segment and theme, with its ``name``, ``segment`` and ``direction``."""

    table: pd.DataFrame
    wording: Wording
    min_n: int | None
    keys: list[str]  # the names of the segments' keys, apart from the periods
    calendar: Calendar | None  # if the last key is the period
    coded: int | None  # how many comments were tagged, if the rest are predicted
    rare: int = 0  # typed tags that were left out

    @classmethod
    def of(
        cls, result: pd.DataFrame, index: pd.Index, wording: Wording, min_n: int | None
    ) -> "Themes":
        """`index` labels the rows of `result`, whose own index may have been reset."""
        table = result.iloc[:, result.shape[1] - result.columns[::-1].tolist().index("n") - 1 :]
        table = table.reset_index(drop=True)
        table["n"] = table["n"].to_numpy(dtype=float, na_value=np.nan)
        *levels, themes = (index.get_level_values(at) for at in range(index.nlevels))
        codes, labels = pd.factorize(themes)
        table["name"] = np.array(distinct(map(text_of, labels)), dtype=object)[codes]
        table["direction"] = np.where(table["significant"], np.sign(table["impact"]), 0).astype(int)
        calendar = None
        if "growth" in table or (len(levels) == 1 and _is_calendar(levels[0])):
            dates = levels.pop()
            dates = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
            table["period"], periods = pd.factorize(dates, sort=True)
            calendar = _calendar(pd.DatetimeIndex(periods), result.attrs.get("freq"))
        names = [" · ".join(map(text_of, row)) for row in zip(*levels, strict=True)]
        table["segment"] = names if levels else ""
        keys = ["segment" if level.name is None else text_of(level.name) for level in levels]
        coded = result.attrs["coded"] if result.attrs.get("uncoded") else None
        return cls(table, wording, min_n, keys, calendar, coded)

    def without_rare_tags(self, result: pd.DataFrame, least: int) -> "Themes":
        """Leave out typed tags that fewer than `least` people have, as they may tell who."""
        if result.attrs["form"] != "tags":
            return self
        people = self.table.get("respondents", self.table["n"]).astype(float)
        totals = people.groupby(self.table["name"], sort=False).sum()
        if self.coded is not None:
            tagged = [quality["tagged"] for quality in result.attrs["tagger"].values()]
            totals = totals.clip(upper=np.array(tagged))
        kept = self.only(list(totals.index[totals >= least]))
        return replace(kept, rare=int((totals < least).sum()))

    def only(self, names: list[str]) -> "Themes":
        return replace(self, table=self.table[self.table["name"].isin(names)])

    def commonest(self, most: int) -> list[str]:
        """The names of up to `most` themes, from the most mentioned down."""
        mentions = self.table.groupby("name", sort=False)["n"].sum()
        return list(mentions.sort_values(ascending=False, kind="stable").index[:most])

    def ranked(self) -> pd.DataFrame:
        """From the most positive impact down; with segments, by a theme's mean impact."""
        themes = self.table.groupby("name", sort=False)
        keys = pd.DataFrame({"mean": -themes["impact"].transform("mean"), "at": themes.ngroup()})
        return self.table.loc[keys.sort_values(["mean", "at"], kind="stable").index]

    def absence(self, row: "pd.Series[float]") -> str:
        """Why a row has no impact."""
        if row["share"] == 1:
            return "Everyone mentions it"
        if self.min_n and (pd.notna(row["share"]) or pd.isna(row["n"])):
            return "Hidden: too few people"
        return "No answers"

    def footnotes(self) -> list[str]:
        notes = []
        if self.coded is not None:
            notes.append(
                f"Estimated from {counted(self.coded, 'tagged comment')} and a classifier, and "
                "corrected for its mistakes."
            )
        if self.rare:
            verb = "is" if self.rare == 1 else "are"
            notes.append(f"{counted(self.rare, 'rare tag')} {verb} left out.")
        return notes


def growth_of(row: "pd.Series[float]") -> str:
    """A theme's verdict over time, or nothing if it was not tested."""
    if pd.isna(row.get("growth_p_adjusted")):
        return ""
    if not row["growth_significant"]:
        return "No clear change"
    return f"{'Growing' if row['growth'] > 0 else 'Shrinking'}: {percentage_points(row['growth'])}"


def percentage_points(change: float) -> str:
    return f"{fixed(100 * change, 1, signed=True)} pp"


def _is_calendar(level: pd.Index) -> bool:
    return isinstance(level, pd.DatetimeIndex | pd.PeriodIndex) and not level.hasnans


def _calendar(periods: pd.DatetimeIndex, freq: str | None) -> Calendar:
    """A grouper does not say what its periods are, so they are named by their spacing."""
    if freq is None:
        months = set(np.diff(12 * periods.year + periods.month).tolist())
        whole = len(months) == 1 and (periods.is_month_start | periods.is_month_end).all()
        freq = {1: "month", 3: "quarter", 12: "year"}.get(months.pop(), "day") if whole else "day"
        if freq == "quarter" and not (periods.is_quarter_start | periods.is_quarter_end).all():
            freq = "month"
    return Calendar.of(periods, freq)
