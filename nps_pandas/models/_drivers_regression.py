"""The weighted regression of the recode on the items, with intervals for its slopes."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import stdtrit

from nps_pandas._moments import divide
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.design._sampling import bessel
from nps_pandas.tally._rows import Rows

_SINGULAR = 1e-10  # an eigenvalue of a correlation matrix that counts as 0
# As in the adjusted Wald interval, a few imagined answers keep a variance away from 0.
PSEUDO_ANSWERS, PSEUDO_VARIANCE = 2.0, 0.4


class Regressors(NamedTuple):
    """One segment's items, less what the intercept and the skip indicators explain of them."""

    share: Floats  # each row's share of the weight
    mean: Floats  # of each item, among those who rated it
    scale: Floats  # what each item was divided by
    x: Floats  # (rows, items)
    controls: Floats  # (rows, any): an orthonormal basis of all that is held fixed

    @classmethod
    def of(cls, values: Floats, rows: Rows) -> "Regressors":
        """`values` is (rows, items), with NaN for a skip."""
        share = rows.frequency * rows.weight / (rows.frequency @ rows.weight)
        skipped = np.isnan(values)
        mean = divide(share @ np.nan_to_num(values), share @ ~skipped)
        varies = np.fmax.reduce(values) > np.fmin.reduce(values)
        centred = np.where(skipped | ~varies, 0.0, values - mean)
        scale = np.where(varies, np.sqrt(share @ centred**2), 1.0)
        controls = orthonormal(np.c_[np.ones(len(rows)), skipped[:, skipped.any(axis=0)]], share)
        return cls(share, mean, scale, _less(centred / scale, controls, share), controls)

    def dependent(self) -> Bools:
        """The items that are constant, or an exact linear function of the other regressors."""
        values, vectors = np.linalg.eigh(self.x.T @ (self.share[:, None] * self.x))
        return np.asarray((vectors[:, values < _SINGULAR] ** 2).sum(axis=1) > 1e-6)

    def only(self, kept: Bools) -> "Regressors":
        """The other items become controls, which leaves the slopes of the kept ones as they are."""
        if kept.all():
            return self
        more = orthonormal(self.x[:, ~kept], self.share, unit_scale=True)
        x = _less(self.x[:, kept], more, self.share)
        return Regressors(
            self.share, self.mean[kept], self.scale[kept], x, np.c_[self.controls, more]
        )


def orthonormal(columns: Floats, share: Floats, *, unit_scale: bool = False) -> Floats:
    """A basis Z of the columns' span with Z'·diag(share)·Z = I."""
    if not unit_scale:
        columns = columns / np.sqrt(share @ columns**2)
    values, vectors = np.linalg.eigh(columns.T @ (share[:, None] * columns))
    kept = values > _SINGULAR
    return np.asarray(columns @ (vectors[:, kept] / np.sqrt(values[kept])))


def _less(columns: Floats, basis: Floats, share: Floats) -> Floats:
    return np.asarray(columns - basis @ ((basis.T * share) @ columns))


class Slopes(NamedTuple):
    """The fit, on the scale of the recode and of `Regressors.x`."""

    slope: Floats
    variance: Floats  # linearised, as R's svyglm gives it
    corrected: Floats  # for intervals and tests
    degrees_of_freedom: Floats
    fitted: Floats  # by the items, beyond the controls
    residual: Floats


def fit_slopes(regressors: Regressors, rows: Rows) -> Slopes:
    """Weighted least squares, with a bias-reduced sandwich variance (Bell and McCaffrey 2002)."""
    share, x = regressors.share, regressors.x
    total = rows.frequency @ rows.weight
    y = _less(rows.y - rows.y[0], regressors.controls, share)
    # slope = Σ share·a·y, so a·residual/total is its influence.
    a = x @ np.linalg.inv(x.T @ (share[:, None] * x))
    slope = (share * y) @ a
    residual = y - x @ slope
    influence = a * (residual / total)[:, None]

    weight = rows.weight / total
    basis = np.c_[regressors.controls, orthonormal(x, share, unit_scale=True)]
    unit, count = sampling_units(rows)
    due, retained = _working_model(a * weight[:, None], basis, weight, rows, unit)
    # A unit that the fit passes through has no residual to scale up.
    unbiased = np.where(retained > 1e-8, 1 / np.sqrt(retained.clip(1e-8)), 0.0)
    # The design's factor m/(m - 1) stands for the intercept, which `retained` has allowed for.
    sampled = rows.sampling.blocks.sampled[-len(rows.sampling.factor) :]
    once = bessel(sampled[np.unique(rows.sampling.stratum)].sum())
    reduced = rows.covariance(influence * unbiased[unit], diagonal=True) / once

    dof = _degrees_of_freedom(due, count, rows) * (count @ (due * retained.clip(0, 1)))
    dof /= count @ due
    fpc = 1 - rows.sampling.fraction[rows.sampling.stratum]
    pseudo = PSEUDO_VARIANCE * (rows.frequency * fpc * weight**2) @ a**2
    blended = (dof * reduced + PSEUDO_ANSWERS * pseudo) / (dof + PSEUDO_ANSWERS)
    variance = rows.covariance(influence, diagonal=True)
    corrected = np.maximum(blended, reduced)
    return Slopes(slope, variance, corrected, dof + PSEUDO_ANSWERS, x @ slope, residual)


def sampling_units(rows: Rows) -> tuple[Ints, Floats]:
    """Each row's sampling unit, and how many like units each stands for."""
    if rows.sampling.cluster is None:
        return np.arange(len(rows)), rows.frequency
    unit, clusters = pd.factorize(rows.sampling.cluster)
    return unit, np.ones(len(clusters))


def _working_model(
    u: Floats, basis: Floats, weight: Floats, rows: Rows, unit: Ints
) -> tuple[Floats, Floats]:
    """For independent errors of variance 1: each unit's part in each slope's variance, and the
    share of that part which its residuals retain. Both are (units, items).

    A slope is Σ u·y. A unit's part is |u|² over its rows, and its residuals give |(I - H)'u|² on
    average, where H = Z·Z'·W. For a lone row without weights, their ratio is HC2's 1 - leverage.
    """
    squares = basis.T @ ((rows.frequency * weight**2)[:, None] * basis)
    if rows.sampling.cluster is None:
        retained = 1 + ((basis @ squares - 2 * weight[:, None] * basis) * basis).sum(axis=1)
        return u**2, np.broadcast_to(retained[:, None], u.shape)
    members = _members(rows, unit)
    due, lost = members @ u**2, []
    for column in u.T:
        own = members.multiply(column).tocsr()
        t, weighted = own @ basis, own.multiply(weight).tocsr() @ basis
        lost.append(((2 * weighted - t @ squares) * t).sum(axis=1))
    return due, 1 - np.nan_to_num(divide(np.transpose(lost), due))


def _members(rows: Rows, unit: Ints) -> Any:
    return sparse.csr_array((rows.frequency, (unit, np.arange(len(rows)))))


def _degrees_of_freedom(due: Floats, count: Floats, rows: Rows) -> Floats:
    """Satterthwaite's, from the units' parts in a variance, less the share that strata take."""
    units, strata = count.sum(), len(np.unique(rows.sampling.stratum))
    return np.asarray((count @ due) ** 2 / (count @ due**2) * (units - strata) / (units - 1))


def mean_margins(values: Floats, mean: Floats, rows: Rows, alpha: float) -> Floats:
    """The margin of error of each item's mean among those who rated it."""
    rated = ~np.isnan(values)
    a = rated / ((rows.frequency * rows.weight) @ rated)
    variance = rows.covariance(a * np.nan_to_num(values - mean), diagonal=True)
    unit, count = sampling_units(rows)
    u = a * rows.weight[:, None]
    due = (u if rows.sampling.cluster is None else _members(rows, unit) @ u) ** 2
    dof = np.maximum(_degrees_of_freedom(due, count, rows) - 1, 1)
    return np.asarray(stdtrit(dof, 1 - alpha / 2) * np.sqrt(variance))
