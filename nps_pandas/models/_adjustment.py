"""The result of ``adjust``: intervals and tests for the scores of `CaseMix`.

Wald's interval fails in small segments and near the ends, so we start from the interval of the
unadjusted score, which does not. It is moved by the adjustment, and its arms are rescaled from the
variance of that score to the variance of the adjusted one. Differences are treated alike.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import chdtrc, chdtri, stdtrit

from nps_pandas._checks import unit_factor
from nps_pandas._errors import listing, warn
from nps_pandas._moments import RECODE, divide, total
from nps_pandas._types import Array, Floats, Ints
from nps_pandas.design._weights import pseudo_variance
from nps_pandas.inference._compare import _likelihood_ratio, difference_bounds
from nps_pandas.inference._describe import Columns, bounds
from nps_pandas.inference._estimates import Estimates, correlation, estimates_of, estimates_of_rest
from nps_pandas.inference._far_tail import checked
from nps_pandas.inference._p_value import adjust, invert
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.models._case_mix import CaseMix, Variances
from nps_pandas.models._covariates import Covariates
from nps_pandas.tally._rows import Rows
from nps_pandas.tally._tally import Tally

_PRIOR_CLUSTERS = 4  # with this many degrees of freedom, half of a fall in variance is believed


@dataclass(frozen=True)
class _Rescaling:
    """From an interval of the unadjusted statistic to one of the adjusted."""

    shift: Floats
    effect: Floats  # the variance after the adjustment, over that before it
    extra: Floats  # the variance that the adjustment adds, where that ratio is above 1
    degrees_of_freedom: float  # of that extra variance

    @classmethod
    def of(
        cls,
        shift: Floats,
        before: Floats,
        after: Floats,
        pseudo: Floats,
        credibility: Floats | float,
        dof: float,
    ) -> "_Rescaling":
        # The pseudo-answers steady the ratio in small segments, as they do a design effect.
        effect = np.nan_to_num(divide(after + pseudo, before + pseudo), nan=1)
        effect = np.maximum(effect, 1 - credibility * (1 - effect))
        return cls(shift, effect, np.maximum(after - before, 0), dof)

    def apply(
        self, at: Ints, center: Floats, lower: Floats, upper: Floats, alpha: Array | float
    ) -> tuple[Floats, Floats]:
        added = stdtrit(self.degrees_of_freedom, np.maximum(alpha, 1e-100) / 2) ** 2
        down, up = (
            np.sqrt(
                np.minimum(self.effect[at], 1) * np.maximum(arm, 0) ** 2 + added * self.extra[at]
            )
            for arm in (center - lower, upper - center)
        )
        return center + self.shift[at] - down, center + self.shift[at] + up


def adjusted_columns(
    estimator: IntervalEstimator,
    tester: IntervalEstimator,
    rows: Rows,
    tally: Tally,
    labels: pd.Index,
    correction: str,
) -> Columns:
    """The table for the segments of `tally`, adjusted for the further columns of `rows`."""
    factor, alpha, size = unit_factor(estimator.units), estimator._alpha(), len(tally)
    own, (rest, covariance) = estimates_of(tally), estimates_of_rest(tally)
    # Sparse products are much faster where the rows that they add up are neighbours.
    unit = rows.segment if rows.sampling.cluster is None else rows.sampling.cluster
    used = np.flatnonzero(rows.answered & (rows.weight > 0))
    used = used[np.argsort(unit[used], kind="stable")]
    columns, rows = rows.columns, replace(rows, columns=()).take(used)
    nothing = np.full(size, np.nan)
    adjusted = others = nothing
    before = after = Variances(nothing, nothing)
    inflation, dof = 1.0, 1.0
    curves: dict[Hashable, Floats] = {}
    if len(rows):
        covariates = Covariates.of([values.iloc[used] for values in columns], rows.segment)
        model = CaseMix.fit(rows, covariates.matrix)
        inflation, after = model.inflation(), model.variances()
        before = CaseMix.fit(rows, sparse.csr_array((len(rows), 1))).variances()
        _warn_of_poor_overlap(model, covariates, tally, labels)
        # A straight line can pass the ends of the scale, which no true score does.
        adjusted, others = np.clip(model.adjusted, -1, 1), np.clip(model.others, -1, 1)
        dof, residual = _degrees_of_freedom(model), model.residual
        for at in np.flatnonzero(covariates.numeric).tolist():
            curves[covariates.names[covariates.owner[at]]] = model.curvature(at, residual)
    adjusted = np.where(own.shown, adjusted, np.nan)
    difference = np.where(rest.shown, adjusted - others, np.nan)

    pseudo, credibility = _pseudo_variance(own), _credibility(own, rows)
    score = _Rescaling.of(
        adjusted - own.nps, before.score, inflation * after.score, pseudo, credibility, dof
    )
    lower, upper = bounds(estimator, own, alpha, clip=False)
    lower, upper = score.apply(np.arange(size), (lower + upper) / 2, lower, upper, alpha)
    if bent := [name for name, move in curves.items() if (abs(move) > (upper - lower) / 8).any()]:
        warn(
            f"The effect of {listing(bent)} is not a straight line, so part of it remains in the "
            "adjusted scores, and gaps may be called real that are not. Adjust for bands of it, "
            "or for its logarithm if it is a skewed amount."
        )

    raw, r = own.nps - rest.nps, correlation(own, rest, covariance)
    pseudo = pseudo + _pseudo_variance(rest)
    gap = _Rescaling.of(
        difference - raw, before.difference, inflation * after.difference, pseudo, credibility, dof
    )

    def slack(at: Ints, alphas: Array | float) -> Floats:
        ends = difference_bounds(tester, own.take(at), rest.take(at), r[at], alphas)
        low, high = gap.apply(at, raw[at], *ends, alphas)
        return np.minimum(-low, high)

    p_value = invert(slack, slack(np.arange(size), alpha), alpha, tester)
    # Two segments are each other's rest, so there is only one test.
    if np.count_nonzero(tally.weights.any(axis=1)) == 2:
        correction = "none"
    if correction != "none":
        far = np.flatnonzero(p_value < alpha)
        alike = _with_score(rest.take(far), (own.nps - difference)[far])
        deviance = chdtri(1, _likelihood_ratio(own.take(far), alike, r[far], p_value[far]))
        p_value[far] = checked(p_value[far], chdtrc(1, divide(deviance, gap.effect[far])), alpha)
    p_adjusted = adjust(p_value, correction)
    return {
        "nps": own.nps * factor,
        "adjusted": adjusted * factor,
        "lower": np.clip(np.minimum(lower, adjusted), -1, 1) * factor,
        "upper": np.clip(np.maximum(upper, adjusted), -1, 1) * factor,
        "se": np.where(own.shown, np.sqrt(after.score), np.nan) * factor,
        "n": tally.n,
        "difference": difference * factor,
        "p_value": p_value,
        "p_adjusted": p_adjusted,
        "significant": p_adjusted < alpha,
    } | ({} if rows.person is None else {"respondents": tally.headcount})


def _with_score(estimates: Estimates, score: Floats) -> Estimates:
    """The others as they would be with a segment's customers: some answers move to one end."""
    score, weights = np.clip(score, -1, 1), estimates.weights
    end = np.where(score > estimates.nps, 1, -1)
    moved = np.nan_to_num(divide(score - estimates.nps, end - estimates.nps))[:, None]
    at_end = (end[:, None] == RECODE) * total(weights)[:, None]
    return replace(estimates, nps=score, weights=(1 - moved) * weights + moved * at_end)


def _pseudo_variance(estimates: Estimates) -> Floats:
    if estimates.pseudo_variance is None:
        return pseudo_variance(estimates.weights, estimates.weights)
    return estimates.pseudo_variance


def _credibility(estimates: Estimates, rows: Rows) -> Floats | float:
    """How much of a fall in variance to believe. Over few clusters, a fall is often luck."""
    if rows.sampling.cluster is None or estimates.structure is None:
        return 1.0
    dof = np.fmax(estimates.structure.degrees_of_freedom, 0)
    return np.asarray(dof / (dof + _PRIOR_CLUSTERS))


def _degrees_of_freedom(model: CaseMix) -> float:
    """Those of the variance of β: the residuals', or Kish's count of the units if it is less."""
    rows, cluster = model.rows, model.rows.sampling.cluster
    free = rows.frequency.sum() - np.count_nonzero(model.weights) - model.rank
    squares: Floats = rows.frequency * rows.square
    if cluster is not None:
        squares = np.bincount(cluster, rows.frequency * rows.weight) ** 2.0
    return float(max(min(free, model.weights.sum() ** 2 / squares.sum() - 1), 1))


def _warn_of_poor_overlap(
    model: CaseMix, covariates: Covariates, tally: Tally, labels: pd.Index
) -> None:
    spread = np.maximum(np.diag(model.within), 0) / model.weights.sum()
    far = covariates.far_outside(model.means, model.weights, tally.n * 1.0, spread)
    by_covariate = covariates.owner[:, None] == np.arange(len(covariates.names))
    far = (far | (model.unidentified() @ by_covariate)) & tally.shown[:, None]
    if far.any():
        names = [
            name for name, found in zip(covariates.names, far.any(axis=0), strict=True) if found
        ]
        warn(
            f"The customers of {listing(labels[far.any(axis=1)], 5)} lie far outside the other "
            f"segments' in {listing(names)}. There are few like them to compare with, so the "
            "adjusted scores rest on extrapolation, which the intervals do not allow for. Compare "
            "such segments apart, or merge the categories that only they have."
        )
