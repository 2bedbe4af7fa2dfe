"""Each segment's score, and how many independent answers it is worth."""

from dataclasses import dataclass, fields

import numpy as np

from nps_pandas._moments import RECODE, divide, net_score, total
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.design._effective_size import Structure, effective_degrees_of_freedom
from nps_pandas.design._rest import RestDesign
from nps_pandas.design._variance import Design
from nps_pandas.design._weights import (
    effective_counts,
    effective_size,
    pseudo_variance,
    warn_of_heavy_weights,
    warn_of_unanimous_clusters,
)
from nps_pandas.tally._tally import Tally

_CENSUS = 1e12  # answers; as good as infinitely many


@dataclass(frozen=True)
class Estimates:
    """Arrays with a row a segment. Scores run from -1 to 1, and are NaN where not `shown`."""

    n: Ints
    shown: Bools
    nps: Floats
    weights: Floats  # (S, 3)
    respondents: Ints | None = None  # with ``respondent``
    # Under a sample design:
    weights_only_size: Floats | None = None  # n_eff from the weights alone
    variance: Floats | None = None  # the design's, of the score
    pseudo_variance: Floats | None = None  # what the pseudo-answers add to that variance
    structure: Structure | None = None  # with strata, clusters or a population

    def take(self, rows: Array) -> "Estimates":
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return Estimates(
            **{
                name: part.take(rows) if isinstance(part, Structure) else part[rows]
                for name, part in parts.items()
                if part is not None
            }  # type: ignore[arg-type]
        )

    @property
    def smoothed_variance(self) -> Floats:
        """The design's variance with that of the pseudo-answers; 1 without a design."""
        if self.variance is None or self.pseudo_variance is None:
            return np.ones(len(self.n))
        return self.variance + self.pseudo_variance

    def size(self, alpha: Array | float) -> Floats:
        """n_eff. It is infinite for a census."""
        if self.weights_only_size is None:
            return self.n.astype(np.float64)
        if self.structure is None:
            return self.weights_only_size
        return self.structure.effective_size(self.weights_only_size, self.n, alpha)

    def counts(self, alpha: Array | float) -> tuple[Floats, Bools]:
        """The counts that a method runs on, 0 where it has no work; and which are censuses."""
        if self.weights_only_size is None:
            counts = self.weights if self.shown.all() else self.weights * self.shown[:, None]
            return counts, np.zeros_like(self.shown)
        size = np.where(self.shown, self.size(alpha), 0)
        census = np.isinf(size)
        return effective_counts(self.weights, np.where(census, 0, size)), census

    def finite_counts(self, alpha: Array | float) -> Floats:
        """The effective counts, with a census as a vast sample."""
        return effective_counts(self.weights, np.minimum(self.size(alpha), _CENSUS))


def estimates_of(tally: Tally, reported: Array | slice = slice(None)) -> Estimates:
    """The segments of a tally. Warns if a `reported` one has most of its weight on a few."""
    estimates = _estimates(tally, tally.design, tally.respondents is not None)
    if tally.design is not None:
        _check_weights(tally, estimates.structure, reported)
    return estimates


def degrees_of_freedom(tally: Tally) -> Floats:
    """Each segment's, for a t interval on a linearised variance. Warns as `estimates_of` does.

    They are its sampling units less its strata, scaled down as far as the units' weights are
    unequal. For a model, pass ``rows.tally()`` of the rows that it is fitted to.
    """
    design, n = with_design(tally), tally.headcount
    units: Array = n
    strata: Floats = np.ones(len(n))
    squares = total(tally.squares)
    if design.has_structure:
        footprint = design.footprint()
        strata = footprint.strata
        if design.clusters:
            units, squares = footprint.clusters, footprint.squared_cluster_weights
    estimates_of(tally)
    return effective_degrees_of_freedom(units, strata, divide(total(tally.weights) ** 2, squares))


def _check_weights(tally: Tally, structure: Structure | None, reported: Array | slice) -> None:
    n, shown = tally.headcount, np.zeros(len(tally), dtype=bool)
    shown[reported] = tally.shown[reported]
    kish = divide(total(tally.weights) ** 2, total(tally.squares))
    units, effective = n.astype(np.float64), kish
    if structure is not None:
        units, effective = np.minimum(structure.units, n), structure.kish_units
        open_ = shown & (structure.fpc > 0)
        warn_of_unanimous_clusters(n[open_], tally.weights[open_], units[open_], effective[open_])
    warn_of_heavy_weights(n[shown], kish[shown], units[shown], effective[shown])


def estimates_of_rest(tally: Tally, family: Ints | None = None) -> tuple[Estimates, Floats]:
    """For each segment, the rest of its family; and the covariance of its score with theirs.

    `family` numbers the families from 0. By default, all segments are one.
    """
    rest, design = tally.rest(family)
    covariance: Floats = np.zeros(len(tally))
    if design is not None and tally.design is not None:
        own = tally.design.by_block(influence_values(tally.weights))
        covariance = design.covariance(influence_values(rest.weights), own)
    return _estimates(rest, design, tally.respondents is not None), covariance


def with_design(tally: Tally) -> Design:
    """The tally's design, or that of a simple random sample."""
    return tally.design or Design.of_independent_rows(tally.squares, float(tally.n.sum()))


def influence_values(weights: Floats) -> Floats:
    """How a score moves with each category's total, (y - NPS)/W; 0 for an empty segment."""
    return np.nan_to_num(divide(RECODE - net_score(weights)[:, None], total(weights)[:, None]))


def correlation(first: Estimates, second: Estimates, covariance: Floats) -> Floats:
    """The correlation of two scores, drawn towards 0 in small samples by the pseudo-answers."""
    ratio = divide(covariance, np.sqrt(first.smoothed_variance * second.smoothed_variance))
    return np.clip(np.where(np.isfinite(ratio), ratio, 0), -1, 1)


def _estimates(tally: Tally, design: Design | RestDesign | None, by_person: bool) -> Estimates:
    n, shown, weights, squares = tally.n, tally.shown, tally.weights, tally.squares
    nps = np.where(shown, net_score(weights), np.nan)
    if design is None:
        return Estimates(n, shown, nps, weights)
    influence = influence_values(weights)
    variance = design.variance(influence)
    fpc = divide(total(design.fpc_squares), total(squares))
    pseudo = pseudo_variance(weights, squares) * fpc
    structure = None
    if len(design.blocks):
        weights_only = total(design.fpc_squares * influence**2)
        structure = Structure.of(
            n, weights, squares, fpc, design.footprint(), variance, weights_only, pseudo
        )
    respondents, size = tally.people if by_person else None, effective_size(weights, squares)
    return Estimates(n, shown, nps, weights, respondents, size, variance, pseudo, structure)
