"""Raking as arithmetic: the weights nearest the starting ones that meet every margin.

Each weight is  w = clip(d·exp(Σ λ), low, high),  where d is the starting weight and the sum has one
λ for each category that the person is in (Deville, Särndal and Sautory 1993). The bounds are part
of that equation, so they hold together with the targets. Iterative proportional fitting finds λ in
a few sweeps as a rule, and Newton's method finishes where it is slow.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from nps_pandas._types import Floats, Ints

TOLERANCE = 1e-11  # of each category's total, relative to its target
_SWEEPS, _NEWTON_STEPS, _HALVINGS = 30, 100, 30
_LARGEST_EXPONENT = 200.0


class Fit(NamedTuple):
    weights: Floats  # of one person in each class
    misses: Floats  # each category's weighted total over its target, less 1

    @property
    def converged(self) -> bool:
        return bool(np.abs(self.misses).max(initial=0) <= TOLERANCE)


@dataclass(frozen=True)
class Calibration:
    """Classes of people who share a cell and a starting weight, and the totals to be met."""

    categories: Ints  # (margins, cells): each cell's category, numbered through all the margins
    totals: Floats  # for each category, above 0
    cell: Ints  # of each class
    start: Floats  # d
    people: Floats

    def solve(self, low: float = 0.0, high: float = np.inf) -> Fit:
        """The weights; or, where none exist, the last attempt."""
        multipliers = np.zeros(len(self.totals))  # λ
        exponent = np.zeros(self.categories.shape[1])
        for _ in range(_SWEEPS):
            largest = 0.0
            for margin in self.categories:
                found = self._by_cell(self._weights(exponent, low, high))
                found = np.bincount(margin, found, len(self.totals)).astype(np.float64)
                step = np.log(self.totals / np.where(found > 0, found, self.totals))
                multipliers += step
                exponent += step[margin]
                largest = max(largest, np.abs(step).max())
            if largest < TOLERANCE / 10:
                break
        fit = self._fit(exponent, low, high)
        for _ in range(_NEWTON_STEPS):
            if fit.converged or self._disproves(multipliers, low, high):
                break
            step = self._newton_step(fit, low, high)
            if self._disproves(step, low, high):
                break
            change = self._incidence @ step
            # The dual function is concave, so it rises for as long as its slope is positive.
            for length in 0.5 ** np.arange(_HALVINGS):
                trial = self._fit(exponent + length * change, low, high)
                smaller = np.abs(trial.misses).max() < np.abs(fit.misses).max() / 2
                if smaller or (trial.misses * self.totals) @ step <= 0:
                    break
            multipliers, exponent = multipliers + length * step, exponent + length * change
            fit = trial
        return fit

    def _weights(self, exponent: Floats, low: float, high: float) -> Floats:
        factor = np.exp(np.clip(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
        return np.asarray(np.clip(self.start * factor[self.cell], low, high))

    def _by_cell(self, weights: Floats) -> Floats:
        cells = self.categories.shape[1]
        return np.asarray(np.bincount(self.cell, self.people * weights, cells), dtype=np.float64)

    def by_category(self, weights: Floats) -> Floats:
        """The weighted total of each category."""
        cells = self._by_cell(weights)
        return np.asarray(sum(np.bincount(c, cells, len(self.totals)) for c in self.categories))

    def _fit(self, exponent: Floats, low: float, high: float) -> Fit:
        weights = self._weights(exponent, low, high)
        return Fit(weights, self.by_category(weights) / self.totals - 1)

    @cached_property
    def _incidence(self) -> Any:
        """Sparse (cells, categories)."""
        margins, size = len(self.categories), self.categories.size
        parts = np.ones(size), self.categories.T.ravel(), np.arange(0, size + 1, margins)
        return sparse.csr_array(parts, shape=(size // margins, len(self.totals)))

    def _newton_step(self, fit: Fit, low: float, high: float) -> Floats:
        """Weights at a bound do not move. The damping fades with the misses."""
        free = self._by_cell(fit.weights * ((fit.weights > low) & (fit.weights < high)))
        hessian = self._incidence.T @ sparse.diags(free) @ self._incidence
        damping = sparse.diags(self.totals * max(np.abs(fit.misses).max() / 100, 1e-12))
        return np.atleast_1d(spsolve((hessian + damping).tocsc(), -fit.misses * self.totals))

    def _disproves(self, values: Floats, low: float, high: float) -> bool:
        """Whether the totals, combined by `values`, exceed all that weights can reach (Farkas)."""
        by_cell, people = self._incidence @ values, self._by_cell(np.ones(len(self.cell)))
        smallest_total = self.totals[self.categories].min(axis=0)
        most = np.minimum(people * min(high, self.totals.sum()), smallest_total)
        reach = by_cell @ np.where(by_cell > 0, most, people * low)
        return bool(self.totals @ values - reach > 1e-9 * (self.totals @ np.abs(values)))
