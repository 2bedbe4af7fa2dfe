"""Raking a sample: from its rows to cells and back, and saying why when no weights exist."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._checks import is_number
from nps_pandas._errors import DesignError, counted, listing, quote, spell, warn
from nps_pandas._moments import divide
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.models._calibration import Calibration, Fit
from nps_pandas.models._composition import code_categories, unweighted
from nps_pandas.models._targets import Label, Margin, check_sums, shown
from nps_pandas.ratings._scale import MISSING
from nps_pandas.tally._request import Extra
from nps_pandas.tally._survey import Survey

_VANISHING = 1e-8  # of its start: a weight that the targets are driving to 0
_MOST_NAMED = 4
_WIDENINGS = (0.125, 0.25, 0.5, 0.75)  # of the way from the bounds to the unbounded weights


def check_bounds(bounds: Any) -> tuple[float, float]:
    """The least and the greatest weight. None is no bound."""
    if bounds is None:
        return 0.0, np.inf
    if isinstance(bounds, Sequence | np.ndarray) and len(bounds) == 2:
        low, high = 0 if bounds[0] is None else bounds[0], bounds[1]
        unbounded = high is None or high == np.inf
        if is_number(low) and 0 <= low <= 1 and (unbounded or (is_number(high) and high >= 1)):
            return float(low), np.inf if unbounded else float(high)
    raise DesignError(
        f"{spell('bounds')} takes the least and the greatest weight, on either side of their mean "
        f"of 1, as in {spell('bounds', (0.3, 3))}; not {quote(bounds)}."
    )


def raked_weights(
    survey: Survey, margins: Sequence[Margin], extras: Sequence[Extra], bounds: tuple[float, float]
) -> tuple[Floats, float]:
    """A weight for each row of the survey's frame, and Kish's effective size."""
    rows, length = survey.rows(*extras, once_each=False), len(survey.source.data)
    rated = rows.answered
    if not rated.any():
        raise DesignError("Nobody gave a rating, so there is nobody to weight.")
    if lost := rows.frequency[(rows.category < MISSING) & (rows.segment < 0)].sum():
        warn(f"The groups leave out {counted(lost, 'rated row')}, whose weight is therefore 0.")
    each = rows if rows.person is None else unweighted(rows)
    people = each.frequency if rows.person is None else each.frequency * each.weight
    at = np.flatnonzero(rated)
    columns = {e.column: values.iloc[at] for e, values in zip(extras, rows.columns, strict=True)}
    groups, start = survey.groups.index, rows.weight[at]
    found = _rake(margins, columns, rows.segment[at], groups, start, people[at], bounds)
    weights = np.zeros(length)
    weights[at % length] = found  # a row of counts is three rows here
    return weights, float(divide((people[at] @ found) ** 2, people[at] @ found**2))


def _rake(
    margins: Sequence[Margin],
    columns: Mapping[Hashable, "pd.Series[Any]"],
    group: Ints,
    groups: pd.Index | None,
    start: Floats,
    people: Floats,
    bounds: tuple[float, float],
) -> Floats:
    """A weight for each row, with a mean of 1 over each group's `people`.

    All the rows have a rating and a group. Those with a `start` of 0 keep it.
    """
    keys = [] if groups is None else list(groups.names)
    check_sums(margins, people.sum(), keys)
    weights, active = np.zeros(len(start)), np.flatnonzero(start > 0)
    heads = np.bincount(group, people)
    if (void := (heads > 0) & (np.bincount(group, people * start) == 0)).any():
        where = "" if groups is None else f" in {listing(groups[np.flatnonzero(void)])}"
        raise DesignError(
            f"{spell('weights')} is 0 for everyone who rated{where}, and raking can only scale "
            "weights. Give them starting weights above 0, or drop those rows."
        )
    group, start, people = group[active], start[active], people[active]
    coded = {name: code_categories(values.iloc[active]) for name, values in columns.items()}
    parts = [group, *(codes for codes, _ in coded.values())]
    # Without bounds, the people of a cell get one factor, whatever their starting weights.
    apart = bounds != (0, np.inf) and start.min(initial=np.inf) < start.max(initial=0)
    cell, example = _combine(parts)
    owner = np.arange(len(start)) if apart else cell
    class_cell = cell if apart else np.arange(len(example))
    class_people = np.bincount(owner, people).astype(np.float64)
    class_start = np.bincount(owner, start) / np.bincount(owner)
    np.divide(np.bincount(owner, people * start), class_people, class_start, where=class_people > 0)

    fitted, class_group = np.zeros(len(class_cell)), group[example][class_cell]
    order = np.argsort(class_group, kind="stable")
    for classes in np.split(order, np.flatnonzero(np.diff(class_group[order])) + 1):
        if not class_people[classes].any():
            continue
        position = class_group[classes[0]]
        label = () if groups is None else groups[position]
        local, cells = pd.factorize(class_cell[classes])
        sample = _Sample(
            {name: (codes[example[cells]], labels) for name, (codes, labels) in coded.items()},
            local,
            class_people[classes],
            "" if groups is None else f" in {quote(label)}",
        )
        own = dict(zip(keys, label if len(keys) > 1 else [label], strict=False))
        targets = [margin.within(own) for margin in margins]
        fitted[classes] = sample.fit(targets, class_start[classes], heads[position], bounds)
    weights[active] = fitted if apart else fitted[cell] * (start / class_start[cell])
    return weights


def _combine(parts: Sequence[Ints]) -> tuple[Ints, Ints]:
    """A code for each combination of the `parts` that occurs, and a row that has it."""
    key, size = np.zeros(len(parts[0]), dtype=np.int64), 1
    for part in parts:
        width = int(part.max(initial=0)) + 1
        if size * width >= 2**62:
            key, size = pd.factorize(key)[0], len(key)
        key, size = key * width + part, size * width
    codes, distinct = pd.factorize(key)
    example = np.zeros(len(distinct), dtype=np.intp)
    example[codes] = np.arange(len(codes))
    return codes, example


@dataclass(frozen=True)
class _Sample:
    """One group's classes of people, as in `Calibration`."""

    columns: Mapping[Hashable, tuple[Ints, list[Hashable]]]  # each cell's code, and their values
    cell: Ints
    people: Floats
    where: str  # the group, for messages

    def fit(
        self, margins: Sequence[Margin], start: Floats, size: float, bounds: tuple[float, float]
    ) -> Floats:
        """Each class's weight, such that they add up to `size`."""
        names: list[str] = []
        rows, shares = [], []
        for margin in margins:
            codes, example = _combine([self.columns[name][0] for name in margin.columns])
            labels = [self._label(margin.columns, cell) for cell in example]
            people = np.bincount(codes[self.cell], self.people).astype(np.float64)
            shares.append(margin.shares(labels, people, self.where))
            rows.append(codes + len(names))
            names += [f"{margin.name} = {quote(shown(label))}" for label in labels]
        categories, totals = np.array(rows), size * np.concatenate(shares)
        left_out = (totals == 0)[categories].any(axis=0)[self.cell]
        if left_out.any() and bounds[0] > 0:
            raise DesignError(
                f"{_some([names[at] for at in np.flatnonzero(totals == 0)])} has a target of 0, so "
                f"its weights cannot be within {spell('bounds', bounds)}. Drop those rows, or "
                "lower the first bound to 0."
            )
        people = np.where(left_out, 0.0, self.people)
        start = start * size / (start @ self.people)
        used = np.flatnonzero(totals > 0)
        # A cell that is left out holds nobody, so it does not matter which category it is given.
        places = np.maximum(np.cumsum(totals > 0) - 1, 0)[categories]
        problem = Calibration(places, totals[used], self.cell, start, people)
        fit = problem.solve(*bounds)
        if not fit.converged or _vanishing(problem, fit).any():
            raise self._failure(problem, fit, [names[at] for at in used], bounds)
        return np.where(left_out, 0.0, fit.weights)

    def _label(self, names: Sequence[Hashable], cell: int) -> Label:
        return tuple(labels[codes[cell]] for codes, labels in map(self.columns.__getitem__, names))

    def _cells(self, classes: Ints) -> str:
        """The cells of some classes, with how many people each holds."""
        cells, people = pd.unique(self.cell[classes]), np.bincount(self.cell, self.people)
        named = [
            f"{quote(shown(self._label(list(self.columns), cell)))} with "
            f"{counted(people[cell], 'respondent')}"
            for cell in cells[:_MOST_NAMED]
        ]
        return f"{listing(self.columns)}: {_some(named, len(cells))}"

    def _failure(
        self, problem: Calibration, fit: Fit, names: list[str], bounds: tuple[float, float]
    ) -> DesignError:
        free = fit if bounds == (0, np.inf) else problem.solve()
        if not free.converged or _vanishing(problem, free).any():
            order = np.argsort(-np.abs(free.misses), kind="stable")
            missed = [names[at] for at in order if abs(free.misses[at]) > 1e-6]
            squeezed = np.flatnonzero(_vanishing(problem, free))
            cause = f"These targets conflict: {_some(missed)}."
            if not missed and len(squeezed):
                cause = f"The targets leave no weight for these cells of {self._cells(squeezed)}."
            elif not missed:
                cause = f"The target for {names[order[0]]} is at the edge of what can be met."
            return DesignError(
                f"Raking does not converge{self.where}, since too few combinations of the "
                f"categories have respondents. {cause} Check the targets, merge small categories, "
                "or leave out a column that nearly repeats another."
            )
        (low, high), present = bounds, problem.people > 0
        needed = problem.totals / problem.by_category(np.ones(len(problem.cell)))
        excess = _excess(needed, low, high)
        if alone := [at for at in np.argsort(-excess, kind="stable") if excess[at] > 1 + 1e-9]:
            blame = _some([f"{names[at]} needs a mean weight of {needed[at]:.3g}" for at in alone])
        else:
            excess = np.where(present, _excess(free.weights, low, high), 0)
            stuck = (excess > 1) & (_excess(fit.weights, low, high) >= 1)
            order = np.argsort(-excess, kind="stable")
            order = order[(stuck if stuck.any() else excess > 1)[order]]
            blame = f"The weights would pass the bounds in these cells of {self._cells(order)}"
        wider = _bounds_that_hold(problem, bounds, free.weights[present])
        return DesignError(
            f"{spell('bounds', _tidy(bounds))} and the targets cannot both hold{self.where}. "
            f"{blame}. Use {spell('bounds', wider)}, or merge those categories with others."
        )


def _vanishing(problem: Calibration, fit: Fit) -> Bools:
    return (fit.weights < _VANISHING * problem.start) & (problem.people > 0)


def _excess(weights: Floats, low: float, high: float) -> Floats:
    """The factor by which each weight is outside the bounds; below 1 inside them."""
    return np.asarray(np.maximum(weights / high, low / np.maximum(weights, 1e-300)))


def _bounds_that_hold(
    problem: Calibration, bounds: tuple[float, float], unbounded: Floats
) -> tuple[float, ...]:
    """Wider bounds, in round numbers, under which the targets can be met."""
    low, high = bounds
    for part in (*_WIDENINGS, 1):
        wider = (
            _round(low ** (1 - part) * unbounded.min() ** part, math.floor)
            if unbounded.min() < low
            else low,
            _round(high ** (1 - part) * unbounded.max() ** part, math.ceil)
            if unbounded.max() > high
            else high,
        )
        fit = problem.solve(*wider)
        if fit.converged and not _vanishing(problem, fit).any():
            break
    return _tidy(wider)


def _round(value: float, direction: Any) -> float:
    """To two significant digits."""
    digits = 1 - math.floor(math.log10(value))
    return float(round(direction(value * 10**digits) / 10**digits, digits))


def _tidy(bounds: Sequence[float]) -> tuple[Any, ...]:
    return tuple(None if x == np.inf else int(x) if x % 1 == 0 else x for x in bounds)


def _some(phrases: Sequence[str], total: int = 0) -> str:
    more = max(total, len(phrases)) - _MOST_NAMED
    return "; ".join(phrases[:_MOST_NAMED]) + (f"; and {more:,} more" if more > 0 else "")
