"""Who answered: the response rate, what the silent could do to the score, and the weights."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Annotated, Any, TypedDict

import numpy as np
import pandas as pd

from nps_pandas._checks import is_number
from nps_pandas._errors import NPSError, counted, spell
from nps_pandas._option import Option
from nps_pandas.display._words import Wording, percent, whole
from nps_pandas.display.report._blocks import Block, Column, Finding, Section, Table, Text
from nps_pandas.display.report._context import Context
from nps_pandas.display.report._formats import COUNT, SHARE, number, score
from nps_pandas.display.report.sections import _adjusted, _weighting
from nps_pandas.display.report.sections._shared import MOST_ROWS, SEE_EXCEL

_FROM_ANSWERS = ["nps", "lower", "upper", "worst", "best", "tipping_gap"]
_METHOD = (
    "The lowest and highest possible scores count all who did not answer as detractors, or all as "
    "promoters."
)


class ResponseOptions(TypedDict, total=False):
    adjust: Annotated[
        Sequence[Hashable] | Hashable | None,
        Option(
            "Add each segment's score at the same mix of customers in these columns.",
            flag="columns",
            accepts="list of labels",
        ),
    ]
    invited: Annotated[
        Any,
        Option(
            "Add the response rate, given how many people were asked. A dict or a column gives "
            "each segment's number, and in a report one number is the total.",
            flag="sizes",
            metavar="NUMBER|COLUMN|NAME=NUMBER",
            accepts="number, dict or label",
        ),
    ]
    nonresponse: Annotated[
        bool | None,
        Option(
            "Add the response rate, where every row is an invitation and a blank is no answer.",
            flag="switch",
            accepts="bool",
        ),
    ]
    gap: Annotated[
        float | None,
        Option(
            "How far the score of those who did not answer may be from the respondents'.",
            default=0,
            flag="number",
            metavar="POINTS",
            accepts="float",
        ),
    ]
    benchmark: Annotated[
        float | None,
        Option(
            "The score to which those who did not answer might tip the verdict.",
            default=0,
            flag="number",
            metavar="SCORE",
            accepts="float",
        ),
    ]
    profile: Annotated[
        Sequence[Hashable] | Hashable | None,
        Option(
            "The columns whose shares a report shows before and after weighting. By default, "
            "those that the weights were raked to, or else the segments.",
            flag="columns",
            accepts="list of labels",
        ),
    ]


def build(context: Context) -> Iterator[Section]:
    yield from _adjusted.build(context)
    parts = [*_response(context), *_weighting.build(context)]
    if parts:
        yield Section(
            "response",
            "Who answered",
            [block for part in parts for block in part.blocks],
            findings=[finding for part in parts for finding in part.findings],
            method=[line for part in parts for line in part.method],
        )


def _response(context: Context) -> Iterator[Section]:
    options, wording = context.options, context.scores.wording
    given = {x: options[x] for x in ("gap", "benchmark") if options.get(x) is not None}
    if options.get("invited") is None and not options.get("nonresponse"):
        if given:
            raise NPSError(
                f"{spell(next(iter(given)))} is about the people who did not answer. Say how many "
                f"were asked in {spell('invited')}, or if they all have a row, pass "
                f"{spell('nonresponse', True)}."
            )
        return
    table, gap, benchmark = _table(context, given), given.get("gap", 0), given.get("benchmark", 0)
    figure = score(wording)
    interval = "Allowing for the gap" if gap else wording.short
    people = "respondents" if "respondents" in table else "n"
    columns = [
        Column("Segment", table["name"]),
        Column("Invited", table["invited"], COUNT),
        Column("Answered", table[people], COUNT),
        Column("Response rate", table["response_rate"], SHARE, strong=True),
        Column("Score", table["nps"], figure),
        Column(interval, table["lower"], figure, upper=table["upper"]),
        Column("Possible for all invited", table["worst"], figure, upper=table["best"]),
        Column("Tipping gap", table["tipping_gap"], number(wording.decimals)),
    ]
    if table["worst"].isna().all():
        del columns[-2]
    notes = [
        "The tipping gap is how far the score of those who did not answer would have to be from "
        f"the respondents’ for the interval to reach {wording.score(benchmark)}."
    ]
    if gap:
        notes.insert(0, f"The {wording.short} is widened to allow for a gap of {wording.gap(gap)}.")
    if _has_own_headcounts(context):
        notes.append("The overall interval here takes no credit for the segments’ headcounts.")
    invited = options.get("invited")
    if isinstance(invited, Mapping) and (unseen := len(invited) - len(table) + 1) > 0:
        notes.append(
            f"This leaves out the invitations of {counted(unseen, 'segment')} with no rows."
        )
    shown = range(min(len(table), MOST_ROWS + 1))
    blocks: list[Block] = [
        Table("Response", columns, totals=[0], page_rows=shown),
        Text(" ".join(notes), "note"),
    ]
    if len(shown) < len(table):
        blocks.append(Text(f"Showing {MOST_ROWS:,} segments. {SEE_EXCEL}", "note", only="html"))
    findings = _findings(table.iloc[0], people, given.get("benchmark"), wording)
    yield Section("", "", blocks, findings=findings, method=[_METHOD])


def _table(context: Context, given: Mapping[str, Any]) -> pd.DataFrame:
    """The overall row, then the segments' if their numbers are known."""
    scores, invited, parts = context.scores, context.options.get("invited"), []
    if scores.keys and not is_number(invited):
        segments = context.run("nonresponse", invited=invited, **given).reset_index(drop=True)
        parts.append(segments.assign(name=scores.table["name"], hidden=scores.table["hidden"]))
        invited = None if invited is None else int(segments["invited"].sum())
    if _has_own_headcounts(context):
        given = {**given, "population": None}
    overall = context.run_overall("nonresponse", invited=invited, **given)
    overall = overall.assign(name="Overall", hidden=bool(context.overall["hidden"]))
    table = pd.concat([overall, *filter(len, parts)], ignore_index=True)[list(overall)]
    table.loc[table["hidden"], _FROM_ANSWERS] = np.nan
    if _weighting.withholds_unweighted(context):
        table[["worst", "best"]] = np.nan
    return table


def _has_own_headcounts(context: Context) -> bool:
    """Whether ``population`` goes with the segments, and so cannot be used without them."""
    request = context.request
    by_name = request.population is not None and not is_number(request.population)
    return bool(context.scores.keys) and by_name and request.strata is None


def _findings(
    row: "pd.Series[Any]", people: str, benchmark: float | None, say: Wording
) -> list[Finding]:
    if pd.isna(row["response_rate"]):
        return []
    text = (
        f"The response rate is {percent(row['response_rate'])}: {whole(row[people])} of the "
        f"{whole(row['invited'])}{' people' * (people != 'n')} invited."
    )
    if benchmark is None or row["response_rate"] == 1 or pd.isna(tipping := row["tipping_gap"]):
        return [Finding(text)]
    level, above = say.score(benchmark), row["nps"] > benchmark
    side = "above" if above else "below"
    # How far the silent can move the score. Weights may already have assumed much of them.
    reach = abs(row["nps"] - row["worst" if above else "best"])
    if tipping == 0:
        verdict = (
            f"Even if those who did not answer think alike, the score cannot be told from {level}."
        )
    elif tipping * (1 - row["response_rate"]) > reach:
        verdict = f"Whatever those who did not answer think, the score is {side} {level}."
    else:
        verdict = (
            f"The score is {side} {level}, unless those who did not answer would score at least "
            f"{say.gap(tipping)} {'lower' if above else 'higher'} than those who answered."
        )
    return [Finding(f"{text} {verdict}")]
