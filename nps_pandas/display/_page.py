"""A report as one HTML page, with no script and nothing to fetch."""

from functools import cache, partial
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from nps_pandas._errors import counted
from nps_pandas.display import _look, _page_charts
from nps_pandas.display._look import ScoreAxis
from nps_pandas.display._page_charts import Scale
from nps_pandas.display._quality import SMALL, caution, checks
from nps_pandas.display._report import Report
from nps_pandas.display._scores import BOUNDS, Trend
from nps_pandas.display._words import percent, shorten_all, whole

MOST_ROWS, MOST_PERIODS = 1_000, 36  # in the page's tables


def render_page(report: Report) -> bytes:
    scores, wording = report.scores, report.scores.wording
    drawn, reference = scores.ranked(), scores.reference
    marks = np.r_[drawn[BOUNDS].to_numpy().ravel(), report.overall[BOUNDS].to_numpy(dtype=float)]
    trend = report.trend
    moving = trend is not None and len(trend.calendar) > 1
    page = _environment().get_template("report.html")
    return page.render(
        report=report,
        scores=scores,
        wording=wording,
        overall=report.overall.to_dict(),
        overall_bars=_page_charts.bars(report.overall.to_frame().T, centred=False)[0],
        reference=None if reference is None else reference.to_dict(),
        caution=caution(report),
        drawn=drawn.to_dict("records"),
        scale=Scale(ScoreAxis.around(marks, wording.factor, 8)),
        bars=_page_charts.bars(drawn),
        listed=scores.ranked(MOST_ROWS).to_dict("records"),
        unlisted=scores.selection(MOST_ROWS),
        trend=_trend(report, trend, drawn) if trend is not None and moving else None,
        small=SMALL,
        checks=checks(report),
    ).encode()


def _trend(report: Report, trend: Trend, drawn: pd.DataFrame) -> dict[str, Any] | None:
    """The overall trend's chart and table, and a small panel for each segment."""
    overall, calendar, wording = trend.overall, trend.calendar, report.scores.wording
    if overall is None or overall["nps"].isna().all():
        return None
    line = partial(_page_charts.line, calendar=calendar, wording=wording)
    scale = Scale(ScoreAxis.around(overall[BOUNDS], wording.factor, 6), upright=True)
    parts = [trend.segment(position) for position in drawn.index] if len(drawn) > 1 else []
    marks = np.concatenate([overall["nps"], *(part[BOUNDS].to_numpy().ravel() for part in parts)])
    shared = Scale(ScoreAxis.around(marks, wording.factor, 4), upright=True)
    names = shorten_all(list(drawn["name"]), 56)
    panels = [
        {
            "name": name,
            "n": trend.answers[position],
            "line": line(part, scale=shared),
            "absence": "Too few answers" if part["hidden"].any() else "No dated answers",
        }
        for position, name, part in zip(drawn.index, names, parts, strict=False)
    ]
    latest = overall.iloc[-MOST_PERIODS:]
    return {
        "scale": scale,
        "line": line(overall, scale=scale),
        "ticks": partial(_page_charts.period_ticks, calendar),
        "shared": shared,
        "behind": line(overall, scale=shared).path,
        "panels": panels,
        "rows": latest.assign(name=[calendar.name(at) for at in latest.index]).to_dict("records"),
        "cut": len(overall) - len(latest),
    }


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("nps_pandas.display"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "whole": whole, "counted": counted}
    environment.tests["known"] = pd.notna
    environment.globals["look"] = _look
    return environment
