"""How the scores have moved, in sentences."""

from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import counted
from nps_pandas.display._scores import Scores
from nps_pandas.display._trend import Trend
from nps_pandas.display._words import fixed, named, percent, rounded
from nps_pandas.display.report._blocks import Finding
from nps_pandas.inference._mix import Mix


def movements(scores: Scores, trend: Trend) -> list[Finding]:
    """A sentence for each real step or drift, the overall one first."""
    found = []
    if (overall := trend.overall_change)["significant"]:
        text = f"The overall score {_moved(scores, trend, overall)}"
        drift = overall["shape"] == "drift"
        halves = "From the earlier answers to the later, the" if drift else "The"
        found.append(_explained(text, overall["change"], scores, trend.mix, halves, ""))
    if len(scores.table) > 1:
        names = scores.table["name"].to_dict()
        found += [
            Finding(f"{_moved(scores, trend, row)}.", names[at], int(np.sign(row["change"])))
            for at, row in trend.moved.iterrows()
        ]
    return found


def steadiness(scores: Scores, trend: Trend) -> Finding:
    """What to say where there are no `movements`."""
    if trend.tester._time_uniform:
        return Finding("These intervals take the score to be steady, so no movement is tested.")
    if trend.changes["p_value"].isna().all() and pd.isna(trend.overall_change["p_value"]):
        return Finding(f"Too few {trend.calendar.unit}s have a score to tell whether it has moved.")
    where = ", overall or in any segment" * (len(scores.table) > 1)
    where += ", among the scores that are shown" * bool(trend.table["hidden"].any())
    text = f"No lasting rise or fall stands out from chance{where}."
    if (adjusted := trend.changes["p_adjusted"]).min() < trend.tester._alpha():
        # `changes` finds it, having no other claims to allow for.
        at = int(np.nanargmin(adjusted))
        whose = f" for {named(scores.table['name'].iloc[at])}" * (len(scores.table) > 1)
        way = "rise" if trend.changes["change"].iloc[at] > 0 else "fall"
        text += f" A possible {way}{whose} comes close, and is worth watching."
    return Finding(text)


def latest(scores: Scores, trend: Trend, overall: pd.DataFrame) -> Finding:
    """The overall score of the last complete window, and its change."""
    wording, scored = scores.wording, overall["nps"].notna().to_numpy()
    at = _latest(trend, overall)
    row, when = overall.iloc[at], _during(trend, at)
    text = f"{when[0].upper()}{when[1:]} the overall score was {wording.score(row['nps'])}"
    if trend.window.is_all:
        return Finding(f"{text}.")
    if not trend.complete[at]:
        return Finding(f"{text}. The data covers only part of that time.")
    if pd.isna(row["change"]):
        whole = "complete " * bool(scored[:at].any() and not trend.complete[:at].all())
        return Finding(f"{text}. There is no {whole}score for {trend.earlier} to compare.")
    earlier = trend.earlier
    if earlier.startswith("the last"):
        earlier = _during(trend, row["earlier"]).partition(" ")[2]
    if not rounded(row["change"], wording.decimals) and not row["significant"]:
        return Finding(f"{text}, level with {earlier}.")
    rising = row["change"] > 0
    text += f", {'up' if rising else 'down'} {wording.gap(row['change'])} on {earlier}"
    if row["significant"]:
        verdict = f" That is a real {'rise' if rising else 'fall'}."
        return _explained(text, row["change"], scores, trend.mixes.get(at), "The", verdict)
    if _spans_the_movement(trend.overall_change, row, at):
        return Finding(f"{text}.")
    many = row["p_value"] < trend.tester._alpha()
    chance = "Among so many comparisons, chance" if many else "Chance alone"
    return Finding(f"{text}. {chance} could explain that.")


def single_changes(trend: Trend) -> list[Finding]:
    """A pointer to the marks, where no sentence tells of them."""
    assert trend.overall is not None
    told = _latest(trend, trend.overall)
    marks = trend.overall["significant"].drop([told, *trend.mixes], errors="ignore").sum()
    if len(trend.changes) > 1:
        marks += trend.table["significant"].sum()
    if not marks:
        return []
    verb = "is real, and is" if marks == 1 else "are real, and are"
    return [Finding(f"{counted(marks, 'change')} on {trend.earlier} {verb} marked in the charts.")]


def _latest(trend: Trend, overall: pd.DataFrame) -> int:
    """The last complete window with a score; failing that, the last with a score."""
    scored = overall["nps"].notna().to_numpy()
    full = scored & (trend.complete | trend.window.is_all)
    return int(np.flatnonzero(full if full.any() else scored)[-1])


def _moved(scores: Scores, trend: Trend, found: "pd.Series[Any]") -> str:
    """Such as 'rose steadily, from about −10 to +19', with any turn the other way."""
    if (turn := found["turn"]) is None:
        return _one_way(scores, trend, found, " steadily")
    side = "later" if turn.later else "earlier"
    but = f", but in the {side} half" if found["shape"] == "drift" else f" on average, but {side}"
    main = _one_way(scores, trend, found, " on the whole")
    return f"{main}{but} {_one_way(scores, trend, turn.found, '')}"


def _one_way(scores: Scores, trend: Trend, found: "pd.Series[Any]", manner: str) -> str:
    wording, verb = scores.wording, "rose" if found["change"] > 0 else "fell"
    coarse = wording.decimals - 1
    decimals = coarse if abs(found["change"]) >= 3 * 10.0**-coarse else wording.decimals
    before, after = (fixed(found[end], decimals, signed=True) for end in ("before", "after"))
    if found["shape"] == "drift":
        return f"{verb}{manner}, from about {before} to {after}"
    when = trend.calendar.phrase(found["when"])
    only_date = found["end"] - found["start"] <= 1 and trend.calendar.unit not in ("day", "period")
    return f"{verb} {'in' if only_date else 'around'} {when}, from about {before} to {after}"


def _explained(
    text: str, change: float, scores: Scores, mix: Mix | None, lead: str, verdict: str
) -> Finding:
    """A real change of the overall score, with the part that the mix of segments has in it."""
    direction = int(np.sign(change))
    if mix is None:
        return Finding(f"{text}.{verdict}", direction=direction)
    name, (before, after) = scores.table["name"].iloc[mix.segment], map(percent, mix.shares)
    answers = "weighted answers" if scores.weighted else "answers"
    shift = f"{lead} share of {named(name)} in the {answers} went from {before} to {after}"
    if np.isnan(mix.like_for_like):
        return Finding(f"{text}, but the mix of segments changed entirely. {shift}.")
    way = "rose" if mix.like_for_like > 0 else "fell"
    within = f"{way} {scores.wording.gap(mix.like_for_like * scores.wording.factor)}"
    shift += f", and within segments the score {within}."
    if mix.mostly:
        how = "" if mix.part >= 0.9 else "mostly "
        return Finding(f"{text}, but that comes {how}from the mix of segments. {shift}")
    return Finding(
        f"{text}.{verdict} Part of it comes from the mix of segments. {shift}", "", direction
    )


def _during(trend: Trend, at: int) -> str:
    """Such as 'in Mar 2025' or 'in the 3 months to Mar 2025'."""
    calendar = trend.calendar
    if trend.window.is_all:
        return f"over everything up to {calendar.phrase(at)}"
    if trend.pooled:
        ending = "the end of " * (trend.window.days is not None and calendar.unit != "day")
        return f"in the {trend.pooled} to {ending}{calendar.phrase(at)}"
    lead = {"day": "on", "period": "in the period dated"}.get(calendar.unit, "in")
    return f"{lead} {calendar.phrase(at)}"


def _spans_the_movement(found: "pd.Series[Any]", row: "pd.Series[Any]", at: int) -> bool:
    """Whether a change crosses a real step, in its direction, and so cannot be called chance."""
    crosses = row["earlier"] < found["when"] <= at
    return bool(found["significant"] and crosses and found["change"] * row["change"] > 0)
