"""Themes: a common complaint, one unrelated to the rating, and a rare one."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tests.error_rates.grid import Case, Outcome, covers
from tests.error_rates.surveys import DESIGNS, RATINGS, Population

BY = ["survey", "segment"]
# How often detractors, passives and promoters mention each.
RATES = {"complaint": (0.5, 0.25, 0.1), "unrelated": (0.2, 0.2, 0.2), "rare": (0.1, 0.03, 0.02)}
THEMES = list(RATES)
RISING = {"common": (0.1, 0.2, 0.3), "rare": (0.02, 0.05, 0.08)}  # shares in each wave
BOUNDS = {x: (f"{x}_lower", f"{x}_upper") for x in ("share", "nps")} | {
    "impact": ("lower", "upper")
}


def mention(rows, noise, random):
    """Comments show most complaints, half of the rare theme, and nothing of the unrelated one."""
    category, words = np.searchsorted(RATINGS, rows["rating"]), []
    for theme, rates in RATES.items():
        rows[theme] = noise() < ndtri(np.take(rates, category))
    for theme, found, false in (("complaint", 0.85, 0.03), ("rare", 0.5, 0)):
        words.append(random.random(len(rows)) < np.where(rows[theme], found, false))
    rows["comment"] = np.array(["o", "x", "y", "x y"], dtype=object)[words[0] + 2 * words[1]]
    rows["coded"] = random.random(len(rows)) < np.take([0.6, 0.4, 0.3], category)
    return rows


def truth_of(sample, result):
    """From each category's weight, and the part of it that mentions the theme."""
    y, index = np.array([-1, 0, 1]), result.index
    if sample.everyone is None:
        everyone = np.array(sample.population.shares)[None]
        with_ = everyone * np.array([RATES[theme] for theme in index.get_level_values("theme")])
    else:
        rows = sample.everyone
        weight = rows["weight"] / rows.groupby("person")["weight"].transform("size")
        totals = rows[THEMES].assign(all=1).mul(weight, axis=0)
        totals = totals.groupby([rows[name] for name in [*BY, "rating"]]).sum()
        totals = pd.concat({name: totals[name].unstack() for name in totals})
        totals = totals.reindex(columns=RATINGS).fillna(0).reorder_levels([1, 2, 0])
        with_ = totals.reindex(index).to_numpy()
        everyone = totals.xs("all", level=2).reindex(index.droplevel("theme")).to_numpy()
    with np.errstate(invalid="ignore", divide="ignore"):
        overall, own, rest = (100 * x @ y / x.sum(1) for x in (everyone, with_, everyone - with_))
    return {"share": with_.sum(1) / everyone.sum(1), "nps": own, "impact": overall - rest}


def measure(*names, **given):
    def outcome(sample):
        result = sample.frame.nps.themes(
            THEMES, column="rating", by=BY, correction="none", **given, **sample.options
        )
        truth = truth_of(sample, result)
        covered = np.concatenate([covers(result, truth[name], *BOUNDS[name]) for name in names])
        # In a finite population, even the unrelated theme has some impact.
        if "impact" not in names or sample.everyone is not None:
            return Outcome(covered)
        null = (np.abs(truth["impact"]) < 1e-9) & result["p_value"].notna()
        return Outcome(covered, result.loc[null, "significant"])

    return outcome


def growth(sample):
    result = sample.frame.nps.themes(
        THEMES, column="rating", by=BY, date="date", correction="none", **sample.options
    )
    first = result.xs(sample.frame["date"].min(), level="date").dropna(subset="growth_p_adjusted")
    return Outcome(covers(first, 0, "growth_lower", "growth_upper"), first["growth_significant"])


def mention_more(rows, noise, random):
    for theme, shares in RISING.items():
        rows[theme] = noise() < ndtri(np.take(shares, rows["wave"]))
    return rows


def real_growth(sample):
    result = sample.frame.nps.themes(
        list(RISING), column="rating", by=BY, date="date", **sample.options
    ).xs(sample.frame["date"].min(), level="date")
    # A small segment may lack the first period or the last, and so has half of the rise.
    waves = sample.frame.groupby(BY)["wave"].agg(np.ptp).reindex(result.index.droplevel("theme"))
    steps = [
        RISING[theme][1] - RISING[theme][0] for theme in result.index.get_level_values("theme")
    ]
    return Outcome(covers(result, waves * steps, "growth_lower", "growth_upper"))


INFINITE = tuple(name for name in DESIGNS if "population" not in name)
OVER_TIME = {"quick": 0, "waves": 3, "designs": INFINITE}
CODED = measure(*BOUNDS, comments="comment", coded="coded")
# Nothing proves that these cover. They are excused from the limit on mean coverage because they
# were measured to be wide, as docs/reference/themes.md says. Each has a twin that is held to it.
CAUTIOUS = {"guaranteed": True, "prepare": mention}
CASES = [
    Case("themes", measure("impact"), "impact", surveys=150, quick=30, prepare=mention),
    Case("themes", measure("share", "nps"), "share and score", 40, quick=0, prepare=mention),
    Case("themes", real_growth, "real growth", 60, prepare=mention_more, **OVER_TIME),
    Case("themes", growth, "no growth (cautious)", 60, **OVER_TIME, **CAUTIOUS),
    Case(
        "themes",
        CODED,
        "`coded`, 400 tagged in a segment",
        surveys=40,
        quick=0,
        prepare=mention,
        populations={"1,000 answers": Population(sizes=(1_000, 1_000))},
    ),
    Case("themes", CODED, "`coded`, mostly a few dozen tagged (cautious)", 50, 10, **CAUTIOUS),
]
