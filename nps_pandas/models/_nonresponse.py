"""What the people who did not answer could do to a score.

With the response rate r, everyone's score is r·(the respondents') + (1 - r)·(the silent people's).
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._checks import is_number, unit_factor
from nps_pandas._errors import DesignError, NPSError, counted, listing, plain, quote, spell, warn
from nps_pandas._moments import divide, net_score
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.design._population import sizes_by_label
from nps_pandas.inference._describe import Columns, bounds
from nps_pandas.inference._estimates import estimates_of
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.models._composition import unweighted
from nps_pandas.models._targets import text
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._tally import Tally


def nonresponse_columns(
    estimator: IntervalEstimator,
    tally: Tally,
    heads: Tally,
    invited: Floats,
    gap: float,
    benchmark: float,
) -> Columns:
    """The result of ``nonresponse``, for a gap and a benchmark on the scale -1 to 1."""
    estimates, factor = estimates_of(tally), unit_factor(estimator.units)
    rate = divide(heads.headcount, invited)
    silent = 1 - rate
    lower, upper = bounds(estimator, estimates, estimator._alpha())
    distance = np.maximum(np.maximum(lower - benchmark, benchmark - upper), 0)
    # The limits are a matter of counting heads, so the weights have no part in them.
    known = np.where(heads.n > 0, rate * net_score(heads.weights), 0)
    known = np.where(tally.hidden, np.nan, known)
    columns = {
        "nps": estimates.nps * factor,
        "n": tally.n,
        "invited": invited.astype(np.int64),
        "response_rate": rate,
        "lower": estimator._clipped(lower - silent * gap) * factor,
        "upper": estimator._clipped(upper + silent * gap) * factor,
        "worst": (known - silent) * factor,
        "best": (known + silent) * factor,
        "tipping_gap": np.where(distance == 0, 0, divide(distance, silent)) * factor,
    }
    return columns | ({} if tally.respondents is None else {"respondents": heads.headcount})


def check_gap(gap: object, units: str) -> float:
    """The gap on the scale -1 to 1."""
    factor = unit_factor(units)
    if not is_number(gap) or not 0 <= gap <= 2 * factor:
        raise NPSError(
            f"{spell('gap')} takes how far the silent people's score may be from the respondents', "
            f"either way: from 0 to {2 * factor:g} with {spell('units', units)}, not {quote(gap)}."
        )
    if factor > 1 and 0 < gap < 1:
        warn(f"{spell('gap', gap)} is in points. If you mean {gap * factor:g} points, pass that.")
    return gap / factor


def by_heads(tally: Tally) -> Tally:
    """The tally without its weights."""
    if tally.respondents is not None:
        return unweighted(tally.respondents.rows).tally()
    return replace(tally, weights=tally.counts * 1.0, people=None)


def invited_of(given: Any, survey: Survey, tally: Tally, heads: Tally) -> Floats:
    """How many were invited in each segment, from any form that ``invited=`` takes."""
    labels, request, needed = survey.groups.index, survey.request, tally.n + tally.missing > 0
    if isinstance(given, pd.Series) and labels is not None and survey._is_by_label(given):
        given = given.to_dict()
    if given is None:
        invited = _everyone_listed(survey, tally)
        if heads.n.any() and (invited == heads.headcount).all():
            warn(
                "No rating is blank, so the response rate is taken as 100%. If the data holds only "
                f"those who answered, say how many were asked in {spell('invited')}."
            )
    elif isinstance(given, Mapping):
        invited = _by_label(given, labels, needed)
    elif isinstance(given, int | float | np.number):
        invited = np.full(len(tally), float(given))
        if len(tally) > 1:
            warn(
                f"{spell('invited', plain(given))} is taken as the number invited in each segment. "
                "If it is their total, give each segment's own number, or do not split the data."
            )
    else:
        values, codes = survey.source.values("invited", given), survey.groups.codes
        segment = np.zeros(len(values), dtype=np.intp) if codes is None else codes
        invited = _by_row(values, segment, labels, needed, add=request.counts is not None)
    _check(invited, heads.headcount, labels, "respondent" if tally.respondents else "answer")
    return invited


def _everyone_listed(survey: Survey, tally: Tally) -> Floats:
    """The rows, with or without a rating; or with ``respondent``, the people that they name."""
    if tally.respondents is None:
        return np.asarray(tally.n + tally.missing, dtype=np.float64)
    rows = survey.rows(once_each=False)
    assert rows.person is not None
    listed = pd.DataFrame({"segment": rows.segment, "person": rows.person})
    amounts = np.where(rows.person < 0, rows.frequency, 1.0)
    counts = (rows.segment >= 0) & (rows.frequency > 0)
    counts[counts] = ~listed[counts].duplicated().to_numpy() | (rows.person[counts] < 0)
    return np.bincount(rows.segment[counts], amounts[counts], len(tally)).astype(np.float64)


def _by_label(invited: Mapping[Any, Any], labels: pd.Index | None, needed: Bools) -> Floats:
    """Each segment's number, from a dict."""
    if labels is None:
        raise DesignError(
            f"{spell('invited')} gives numbers by name, but there are no segments to match the "
            f"names with. Pass {spell('by')}, or one number."
        )
    sizes = sizes_by_label(invited, labels, text)
    if (lacking := np.isnan(sizes) & needed).any():
        raise DesignError(
            f"{spell('invited')} has no number for {listing(labels[lacking])}. Add it."
        )
    return np.asarray(np.nan_to_num(sizes))


def _by_row(
    values: "pd.Series[Any]", segment: Ints, labels: pd.Index | None, needed: Bools, *, add: bool
) -> Floats:
    """Each segment's number, from a column that repeats it; or with `add`, that adds up to it."""
    name = spell("invited", values.name) if values.name is not None else spell("invited")
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if values.dtype.kind in "bmM" or (np.isnan(numbers) & (add | values.notna().to_numpy())).any():
        raise DesignError(
            f"{name} must hold the number of people invited, on every row. If there is a row for "
            f"each invitation, leave out {spell('invited')}: blank ratings then count as silent."
        )
    found = pd.Series(numbers).groupby(segment).agg(["min", "max", "sum"])
    low, high, sums = found.reindex(range(len(needed))).to_numpy().T
    if (lacking := np.isnan(low) & needed).any():
        raise DesignError(f"{name} is blank{_where(labels, lacking)}. Fill it in.")
    if not add and (varies := low < high).any():
        raise DesignError(
            f"{name} differs between the rows{_where(labels, varies)}, from "
            f"{quote(low[varies][0])} to {quote(high[varies][0])}, but it takes one number for "
            f"each segment. Name the column that it goes with in {spell('by')}, or give the total."
        )
    return np.asarray(np.nan_to_num(sums if add else low))


def _check(invited: Floats, answered: Ints, labels: pd.Index | None, unit: str) -> None:
    """Refuse what cannot be a number of invitations."""
    if (odd := ~np.isfinite(invited) | (invited < 0) | (invited != np.round(invited))).any():
        raise DesignError(
            f"{spell('invited')} takes a whole number of people, not {quote(invited[odd][0])}"
            f"{_where(labels, odd)}. If that is a response rate, divide the answers by it."
        )
    if (few := invited < answered).any():
        raise DesignError(
            f"There are more {unit}s than invitations{_where(labels, few)}: "
            f"{counted(answered[few][0], unit)} against {int(invited[few][0]):,} in "
            f"{spell('invited')}. Give the number of people asked, those who answered included; "
            f"if some answered twice, name them in {spell('respondent')}."
        )


def _where(labels: pd.Index | None, chosen: Bools) -> str:
    return "" if labels is None else f" for {listing(labels[chosen], 5)}"
