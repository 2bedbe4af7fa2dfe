"""Key drivers: what each item is worth, segment by segment, and which fits must be refused."""

import secrets
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from nps_pandas._checks import check_probability, check_whole, unit_factor
from nps_pandas._errors import NPSError, counted, listing, quote, spell, warn
from nps_pandas._types import Bools, Floats
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._estimates import estimates_of
from nps_pandas.inference._p_value import adjust, check_correction
from nps_pandas.models._drivers_bootstrap import replicate_covariances
from nps_pandas.models._drivers_importance import contributions, ranks, share_bounds
from nps_pandas.models._drivers_items import Item
from nps_pandas.models._drivers_regression import (
    Regressors,
    Slopes,
    fit_slopes,
    mean_margins,
    sampling_units,
)
from nps_pandas.tally._rows import Rows

_IMPACT = ("impact", "lower", "upper", "se")
_IMPORTANCE = ("importance", "importance_lower", "importance_upper")
_RANK = ("rank", "rank_lower", "rank_upper")
COLUMNS = ("n", "mean", *_IMPACT, "p_value", "p_adjusted", "significant", *_IMPORTANCE, *_RANK)
# What a plot or a report needs besides. `hidden` is 1 where ``min_n`` hides the row.
DETAILS = ("mean_lower", "mean_upper", "lowest", "highest", "r_squared", "hidden")
_FEWEST_PEOPLE, _SPARE_PEOPLE = 10, 5  # in all, and beyond one for each coefficient


@dataclass(frozen=True)
class Analysis:
    """The choices of one call, checked."""

    alpha: float
    factor: float  # from the recode to the call's units
    correction: str
    seed: int

    @classmethod
    def of(cls, level: object, units: object, correction: object, seed: object) -> "Analysis":
        return cls(
            1 - check_probability("confidence_level", level),
            unit_factor(units),
            check_correction(correction),
            secrets.randbits(32) if seed is None else check_whole("random_state", seed, 0),
        )


class _NoFit(NPSError):
    """A sample that is too small. In one segment of several, it earns only a warning."""


def driver_columns(
    items: Sequence[Item], rows: Rows, analysis: Analysis, segments: pd.Index | None = None
) -> Columns:
    """`COLUMNS` and `DETAILS`, with a row for each segment and then each item."""
    names = [item.name for item in items]
    values = np.column_stack([item.values for item in items])
    table = {name: np.full((rows.size, len(items)), np.nan) for name in (*COLUMNS, *DETAILS)}
    answered = rows.answered
    counts = [
        np.bincount(rows.segment[rated], rows.frequency[rated], rows.size)
        for rated in answered & ~np.isnan(values.T)
    ]
    used = np.flatnonzero(answered & (rows.weight > 0))
    whole = rows.take(used)
    if _people(whole, np.ones((len(used), 1), dtype=bool))[0] >= (rows.min_n or 0):
        _check_items(names, values[used], whole)

    estimates_of(rows.tally())  # for its warning of heavy weights

    people = np.zeros((rows.size, len(items)), dtype=np.int64)
    problems: dict[str, list[Any]] = defaultdict(list)
    used = used[np.argsort(rows.segment[used], kind="stable")]
    starts = np.searchsorted(rows.segment[used], np.arange(rows.size + 1))
    for segment in np.flatnonzero(np.diff(starts)):
        members = used[starts[segment] : starts[segment + 1]]
        sample, answers = rows.take(members), values[members]
        label = None if segments is None else segments[int(segment)]
        people[segment] = _people(sample, ~np.isnan(answers))
        table["hidden"][segment] = hidden = _hidden(answers, sample, people[segment])
        if hidden.all():
            continue
        try:
            found = _segment(answers, sample, hidden, analysis)
        except _NoFit:
            if segments is None:
                raise
            problems["segments"].append(label)
            continue
        for name, column in found.items():
            table[name][segment] = column
        if (lacking := np.isnan(found["impact"]) & ~hidden).any():
            problems["items"] += [(label, names[at]) for at in np.flatnonzero(lacking)]
        if np.isnan(found["importance"]).all() and not (lacking | hidden).all():
            problems["flat"].append(label)
    _warn(problems, len(items), segments is not None)

    columns: Columns = {name: column.ravel() for name, column in table.items()}
    columns["n"] = np.transpose(counts).ravel().astype(np.int64)
    columns["p_adjusted"] = adjust(columns["p_value"], analysis.correction)
    columns["significant"] = columns["p_adjusted"] < analysis.alpha
    if rows.person is not None:
        columns["respondents"] = people.ravel()
    return columns


def _segment(values: Floats, rows: Rows, hidden: Bools, analysis: Analysis) -> dict[str, Floats]:
    """One segment's results. An item that is hidden or cannot be estimated is only a control."""
    everything = _regressors(values, rows)
    kept = ~hidden & ~everything.dependent()
    found: dict[str, Any] = {}
    if kept.any():
        regressors = everything.only(kept)
        fit = fit_slopes(regressors, rows)
        found = _impacts(fit, analysis.factor / regressors.scale, analysis.alpha)
        found |= _importances(regressors, fit, values, rows, analysis)
        mean, answers = regressors.mean, values[:, kept]
        margin = mean_margins(answers, mean, rows, analysis.alpha)
        found["lowest"], found["highest"] = ends = np.nanmin(answers, 0), np.nanmax(answers, 0)
        found["mean_lower"], found["mean_upper"] = np.clip([mean - margin, mean + margin], *ends)
    result = {name: np.full(len(kept), np.nan) for name in ("impact", "importance", *found)}
    for name, column in found.items():
        result[name][kept] = column
    return result | {"mean": np.where(hidden, np.nan, everything.mean)}


def _impacts(fit: Slopes, factor: Floats, alpha: float) -> dict[str, Floats]:
    error = np.sqrt(fit.corrected)
    margin = stdtrit(fit.degrees_of_freedom, 1 - alpha / 2) * error
    parts = fit.slope, fit.slope - margin, fit.slope + margin, np.sqrt(fit.variance)
    p_value = 2 * stdtr(fit.degrees_of_freedom, -abs(fit.slope) / error.clip(1e-12))
    return dict(zip(_IMPACT, np.array(parts) * factor, strict=True)) | {"p_value": p_value}


def _importances(
    regressors: Regressors, fit: Slopes, values: Floats, rows: Rows, analysis: Analysis
) -> dict[str, Any]:
    share, x = regressors.share, regressors.x
    explained = share @ fit.fitted**2
    if explained < 1e-12:
        return {}
    # Residuals understate the errors. Scaling them up spreads the replicates, but moves no part.
    inflation = np.sqrt(np.median(fit.corrected / fit.variance.clip(1e-30)))
    data = np.c_[x, fit.fitted + fit.residual * max(inflation, 1)]
    (parts,) = contributions((data.T @ (share[:, None] * data))[None])
    replicates = contributions(replicate_covariances(data, values, rows, analysis.seed))
    sample = parts, replicates, fit.degrees_of_freedom, analysis.alpha
    columns = parts / parts.sum(), *share_bounds(*sample), *ranks(*sample)
    r_squared = explained / (explained + share @ fit.residual**2)
    return dict(zip(_IMPORTANCE + _RANK, columns, strict=True)) | {"r_squared": r_squared}


def _regressors(values: Floats, rows: Rows) -> Regressors:
    """The regressors of a sample that is large enough for them."""
    people = _people(rows, np.ones((len(rows), 1), dtype=bool))[0]
    items, needed = values.shape[1], max(_FEWEST_PEOPLE, values.shape[1] + 1 + _SPARE_PEOPLE)
    if people:
        regressors = Regressors.of(values, rows)
        needed = max(needed, items + regressors.controls.shape[1] + _SPARE_PEOPLE)
    if people < needed:
        raise _NoFit(
            f"Too few rows: a fit of {counted(items, 'item')} needs ratings from at least {needed} "
            f"people here, and has {people:,}. Use fewer items, or more answers."
        )
    if sampling_units(rows)[1].sum() <= len(np.unique(rows.sampling.stratum)):
        raise _NoFit(
            "Too few sampling units: a variance needs a stratum with ratings from two of them. "
            f"Merge the strata, or leave out {spell('strata')} or {spell('clusters')}."
        )
    return regressors


def _people(rows: Rows, chosen: Bools) -> Any:
    """How many people each column of `chosen` marks."""
    if rows.person is None:
        return (rows.frequency @ chosen).round().astype(np.int64)
    return np.array([len(pd.unique(rows.person[marked])) for marked in chosen.T])


def _hidden(values: Floats, rows: Rows, people: Any) -> Bools:
    """The items that too few rated. With two answers, an impact gives away each one's score."""
    if not rows.min_n:
        return np.zeros(len(people), dtype=bool)
    low, high = values == np.fmin.reduce(values), values == np.fmax.reduce(values)
    two_answers = (low | high | np.isnan(values)).all(axis=0)
    rarer = np.minimum(_people(rows, low), _people(rows, high))
    return np.asarray(np.where(two_answers, rarer, people) < rows.min_n)


def _check_items(names: list[Hashable], values: Floats, rows: Rows) -> None:
    """Refuse items that could not be fitted even to all the segments together."""
    regressors = _regressors(values, rows)
    shown = ~_hidden(values, rows, _people(rows, ~np.isnan(values)))

    def those(marked: Bools) -> list[Hashable]:
        return [name for name, mark in zip(names, marked, strict=True) if mark]

    if constant := those(shown & ~(np.fmax.reduce(values) > np.fmin.reduce(values))):
        raise NPSError(
            f"{listing(constant)}: constant or blank among those who gave a rating, so there is no "
            "step to measure. Leave such items out. If a blank means no, fill it in; and check "
            f"that {spell('item_missing_codes')} lists no real answer."
        )
    if dependent := those(shown & regressors.dependent()):
        raise NPSError(
            f"The effect of {quote(dependent[0])} cannot be measured, since it only tells who "
            "skipped another item. Leave it out."
            if len(dependent) == 1
            else f"The effects of {listing(dependent)} cannot be told apart: one is a duplicate of "
            "another, or an exact sum or average of others. Leave one of them out."
        )
    if copies := those(np.array([_restates_rating(column, rows) for column in values.T])):
        raise NPSError(
            f"{listing(copies)} matches the rating's categories exactly, so it is the rating or "
            "was made from it. The rating cannot be among its own drivers: leave it out."
        )
    if follow_ups := those(shown & _lacks_a_category(~np.isnan(values), rows)):
        warn(
            f"Nobody in one of the rating's categories answered {listing(follow_ups)}, so it seems "
            "to be a follow-up that depends on the rating. That distorts every item's results: "
            "leave it out."
        )


def _lacks_a_category(rated: Bools, rows: Rows) -> Bools:
    """The items without a rater in some category, where 15 or more would be expected."""
    found = np.array([(rows.frequency * (rows.category == k)) @ rated for k in range(3)])
    shares = np.bincount(rows.category, rows.frequency, 3) / rows.frequency.sum()
    return np.asarray(((found == 0) & (np.outer(shares, found.sum(axis=0)) >= 15)).any(axis=0))


def _restates_rating(column: Floats, rows: Rows) -> bool:
    """Whether an item fixes the category, or the reverse, in too many answers for chance."""
    rated = ~np.isnan(column)
    step, steps = pd.factorize(column[rated])
    cells = np.bincount(3 * step + rows.category[rated], rows.frequency[rated], 3 * len(steps))
    for table in (cells.reshape(-1, 3), cells.reshape(-1, 3).T):
        repeats = (table - 1).clip(0).sum(axis=0)
        if ((table > 0).sum(axis=1) <= 1).all() and repeats.sum() - repeats.max(initial=0) >= 10:
            return True
    return False


def _warn(problems: dict[str, list[Any]], items: int, grouped: bool) -> None:
    if small := problems["segments"]:
        warn(
            f"{counted(len(small), 'segment')} had too few answers or clusters to fit "
            f"{counted(items, 'item')}, so the results are NaN for {listing(small)}. Use fewer "
            "items, or larger segments."
        )
    if pairs := problems["items"]:
        warn(
            "Within a segment, an item that is constant, blank or a duplicate of others has no "
            f"impact of its own, so the results are NaN for {listing(pairs, 5)}."
        )
    if flat := problems["flat"]:
        where = f" in {listing(flat)}" if grouped else ""
        warn(
            f"The items explain none of the score{where}, as when everyone is in one category, so "
            "importance and rank are NaN."
        )
