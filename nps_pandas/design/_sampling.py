"""How the sample was drawn: each row's stratum and cluster, and the fraction sampled."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._errors import DesignError, counted, quote, spell, warn
from nps_pandas._moments import divide
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.design._population import (
    check_population,
    fraction_of_clusters,
    is_by_segment,
    name_strata,
    population_sizes,
)
from nps_pandas.design._variance import Blocks, Design

_UNEQUAL_FRACTIONS = 1.25  # the ratio of sampling fractions that earns one, without weights
_CHANCE_OVERLAP = 4  # people; a shortfall of fewer than this can be luck
_NOTABLE_FRACTION = 0.1  # above this, it matters whether waves were drawn independently


@dataclass(frozen=True)
class Sampling:
    """The design, row by row. Codes are -1 for a row that has no place in it."""

    stratum: Ints  # each row's stratum; where each wave is its own sample, its stratum and wave
    cluster: Ints | None  # likewise
    fraction: Floats  # sampled, of each stratum's population
    factor: Floats  # c = (1 - f)·m/(m - 1), for each stratum
    blocks: Blocks
    bessel: float

    def take(self, rows: Any) -> "Sampling":
        """Some of the rows, as a domain of the same design."""
        cluster = None if self.cluster is None else self.cluster[rows]
        return replace(self, stratum=self.stratum[rows], cluster=cluster)

    def design(self, cell: Ints, size: int, weights: Floats, squares: Floats) -> Design:
        """The design of `size` segments. `cell` is 3·segment + category, or -1 for none."""
        keep = (cell >= 0) & (self.stratum >= 0) & (weights > 0)
        kept, cell, squares = self.take(keep), cell[keep], squares[keep]

        def by_cell(amounts: Floats) -> Floats:
            return np.bincount(cell, amounts, 3 * size).astype(np.float64).reshape(-1, 3)

        own = by_cell(kept._own(squares))
        fpc_squares = by_cell(squares * (1 - self.fraction)[kept.stratum])
        totals = kept._by_block(cell, 3 * size, weights[keep])
        return Design(own, fpc_squares, totals, self.blocks, self.bessel)

    def covariance(
        self, influence: Any, weights: Floats, squares: Floats, *, diagonal: bool = False
    ) -> Floats:
        """The covariance of k statistics that are, to first order, Σ w·influence over the rows.

        `influence` is dense or sparse, of shape (rows, k), and `squares` holds each row's w².
        """
        keep = np.flatnonzero(self.stratum >= 0)
        kept, rows = self.take(keep), len(self.stratum)
        totals = kept._by_block(keep, rows, weights[keep]).T @ influence
        own = sparse.csr_array((kept._own(squares[keep]), (keep, keep)), shape=(rows, rows))
        pairs = [(influence, own @ influence), (totals, self.blocks.factors @ totals)]
        if diagonal:
            variance = sum(np.asarray((x * y).sum(axis=0)).ravel() for x, y in pairs)
            return np.asarray(np.maximum(variance, 0))
        matrix = sum(x.T @ y for x, y in pairs)
        return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)  # type: ignore[union-attr]

    def _own(self, squares: Floats) -> Floats:
        """c·w² for rows that are sampling units by themselves."""
        return squares * (self.factor[self.stratum] if self.cluster is None else 0.0)

    def _by_block(self, label: Ints, size: int, weights: Floats) -> Any:
        """The weights added up by each row's label and block: sparse (size, blocks)."""
        shape, first = (size, len(self.blocks)), len(self.blocks) - len(self.factor)
        totals = sparse.csr_array((weights, (label, first + self.stratum)), shape=shape)
        if self.cluster is None:
            return totals
        return totals + sparse.csr_array((weights, (label, self.cluster)), shape=shape)


def sampling_of(
    answered: Bools,
    people: Floats,
    *,
    strata: "pd.Series[Any] | None" = None,
    clusters: "pd.Series[Any] | None" = None,
    person: Ints | None = None,
    population: Any = None,
    segments: Ints | None = None,
    segment_labels: pd.Index | None = None,
    waves: Ints | None = None,
) -> Sampling:
    """Check the design and code it.

    `population` is None, a number, a mapping or a value a row. Without `clusters`, each `person`
    is a cluster of answers. Each of the `waves` is a sample of its own from the population.
    """
    stratum: Ints = np.zeros(len(answered), dtype=np.intp)
    labels: pd.Index | None = None
    if strata is not None:
        stratum, labels = code_labels("strata", strata, answered)
    elif segments is not None and is_by_segment(population, segments):
        stratum, labels = segments, segment_labels
    ids = person if clusters is None else code_labels("clusters", clusters, answered)[0]
    if person is not None:
        _check_nested(person, answered, strata=(strata, stratum), clusters=(clusters, ids))
    placed = (stratum >= 0) & (people > 0)
    waves = None if population is None else waves
    if waves is not None:
        placed &= answered & (waves >= 0)
    if ids is not None:
        placed &= (ids >= 0) & (answered | (clusters is not None))

    size = 1 if labels is None else len(labels)
    stratum = np.where(placed, stratum, -1)
    cluster, cluster_stratum = (None, stratum[:0]) if ids is None else _cross(stratum, ids)
    sampled = _sampled(stratum, size, None if ids is None else cluster_stratum, people)
    lonely = (sampled == 1) & (_sum(stratum, people * answered, size) > 0)
    # From here on, strata and clusters are those of one wave. Their owners are the whole ones.
    stratum_owner: Ints = np.arange(size)
    cluster_owner: Ints = np.arange(len(cluster_stratum))
    owners = len(cluster_owner)
    if waves is not None:
        stratum, stratum_owner = _cross(stratum, waves)
        if cluster is not None:
            cluster, cluster_owner = _cross(cluster, waves)
            cluster_stratum = np.zeros_like(cluster_owner)
            cluster_stratum[cluster[placed]] = stratum[placed]
        by_cluster = None if cluster is None else cluster_stratum
        sampled = _sampled(stratum, len(stratum_owner), by_cluster, people)
    incidence = _matrix(cluster_owner, cluster_stratum, (owners, len(sampled)))
    overlap = sparse.diags(sampled) if cluster is None else incidence.T @ incidence

    fraction: Floats = np.zeros(len(sampled))
    if population is not None:
        names = None if labels is None else labels.take(stratum_owner)
        answers = _sum(stratum, people * answered, len(sampled))
        # Someone who left the rating blank is still to be heard from.
        observed = answers if cluster is None else sampled
        sizes = population_sizes(population, stratum, names, answered, answers > 0)
        unit = "cluster" if clusters is not None else "answer" if person is None else "respondent"
        check_population(sizes, observed, names, unit, by_period=waves is not None)
        fraction = np.nan_to_num(divide(observed, sizes))
        lonely &= _sum(stratum_owner, (fraction < 1) * 1.0, size) > 0
        if cluster is not None and clusters is not None:
            held = np.bincount(
                cluster[answered & placed], people[answered & placed], len(cluster_stratum)
            )
            fraction = fraction_of_clusters(fraction, sizes, cluster_stratum, held)
        if waves is not None:
            fraction = _fraction_of_waves(fraction, stratum_owner, overlap, cluster is not None)
    if strata is not None or clusters is not None:
        _check_two_units(labels, lonely, clusters is not None)

    owner = np.r_[cluster_owner, owners + stratum_owner]
    blocks = Blocks(
        _factors(sampled, fraction, overlap, cluster_owner, cluster_stratum),
        _matrix(np.arange(len(owner)), owner, (len(owner), owners + size)),
        np.r_[np.zeros(len(cluster_owner)), sampled],
        owners,
    )
    factor = (1 - fraction) * bessel(sampled)
    return Sampling(stratum, cluster, fraction, factor, blocks, float(bessel(people[placed].sum())))


def bessel(count: Any) -> Floats:
    """Bessel's correction, m/(m - 1); 1 for fewer than two."""
    return np.asarray(np.maximum(count, 1) / np.maximum(count - 1, 1))


def _factors(
    sampled: Floats, fraction: Floats, overlap: Any, cluster_owner: Ints, cluster_stratum: Ints
) -> Any:
    """The quadratic form of the variance, over the clusters and then the strata.

    Two waves of m and m' units from N, with k units in common, have the covariance
    (k/(m·m') - 1/N)·S. So the units in common count with the factor 1 - m·m'/(k·N), which is
    1 - f for a wave with itself or for a fixed panel, and near 0 for waves drawn independently.
    """

    def factor(t: Ints, u: Ints, common: Floats) -> Floats:
        by_chance = np.sqrt(fraction[t] * sampled[t] * fraction[u] * sampled[u])
        fpc = np.where(t == u, 1 - fraction[t], 1 - by_chance / np.maximum(common, 1))
        return np.asarray(fpc * np.sqrt(bessel(sampled[t]) * bessel(sampled[u])))

    pairs = sparse.coo_array(overlap)
    t, u, first = pairs.row, pairs.col, len(cluster_owner)
    # A stratum's only unit has no mean to be measured from, but the statistic's own.
    inverse = (sampled > 1) / np.maximum(sampled, 1)
    values = -factor(t, u, pairs.data) * pairs.data * inverse[t] * inverse[u]
    a = b = np.zeros(0, dtype=np.intp)
    if first:
        owned = _matrix(np.arange(first), cluster_owner, (first, cluster_owner.max() + 1))
        a, b = (owned @ owned.T).nonzero()
        of_a, of_b = cluster_stratum[a], cluster_stratum[b]
        common = np.asarray(sparse.csr_array(overlap)[of_a, of_b]).ravel()
        values = np.r_[factor(of_a, of_b, common), values]
    places = np.r_[a, first + t], np.r_[b, first + u]
    return sparse.csr_array((values, places), shape=(first + len(sampled),) * 2)


def _fraction_of_waves(fraction: Floats, owner: Ints, overlap: Any, identified: bool) -> Floats:
    """The fractions, or 0 in a stratum whose waves avoid asking the same people.

    Such waves have a negative covariance, which nobody in common can measure. Their differences
    vary just as much as those of samples from an infinite population.
    """
    waves = np.bincount(owner, minlength=1)
    if identified:
        sampled, (t, u) = overlap.diagonal(), overlap.nonzero()
        # How many people the pairs of waves with none in common would share by chance.
        by_chance = _sum(owner, fraction, len(waves)) * _sum(owner, sampled, len(waves))
        by_chance -= _sum(owner[t], fraction[t] * sampled[u], len(waves))
        # Independent waves give at most 1/e a pair, on average.
        avoided = by_chance > waves * (waves - 1) / 2 + _CHANCE_OVERLAP
        return np.where(avoided[owner] & (fraction < 1), 0.0, fraction)
    could_be_apart = np.bincount(owner, fraction, 1)[owner] <= 1
    if ((waves[owner] > 1) & could_be_apart & (fraction > _NOTABLE_FRACTION)).any():
        warn(
            f"{spell('population')} is taken as the number of people who could answer in each "
            "period, so that anyone may be asked again. If nobody is asked twice, changes will "
            f"look surer than they are: leave it out, or name the people in {spell('respondent')}."
        )
    return fraction


def _cross(outer: Ints, inner: Ints) -> tuple[Ints, Ints]:
    """Codes for `inner` nested in `outer`, -1 where `outer` is; and each code's `outer`."""
    placed, width = outer >= 0, max(int(inner.max(initial=0)) + 1, 1)
    codes = np.full(len(outer), -1)
    codes[placed], pairs = pd.factorize(outer[placed].astype(np.int64) * width + inner[placed])
    return codes, pairs // width


def _sampled(stratum: Ints, size: int, cluster_stratum: Ints | None, people: Floats) -> Floats:
    """m, the sampling units in each stratum."""
    if cluster_stratum is None:
        return _sum(stratum, people, size)
    return np.bincount(cluster_stratum, minlength=size).astype(np.float64)


def _sum(codes: Ints, amounts: Floats, size: int) -> Floats:
    return np.bincount(codes + 1, amounts, size + 1)[1:].astype(np.float64)


def _matrix(rows: Ints, columns: Ints, shape: tuple[int, Any]) -> Any:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def _check_nested(person: Ints, answered: Bools, **designs: tuple[Any, Any]) -> None:
    for option, (values, codes) in designs.items():
        if values is None:
            continue
        owner = _cross(np.where(answered, person, -1), codes)[1]
        if crossing := (np.bincount(owner, minlength=1) > 1).sum():
            raise DesignError(
                f"{spell(option, values.name)} differs between the answers of the same person, "
                f"for {counted(crossing, 'respondent')}, but each person is sampled only once. "
                f"Give all of a person's rows one value of {quote(values.name)}, such as their "
                f"first, or leave out {spell(option)}."
            )


def warn_if_weights_are_due(
    sampling: Sampling, segments: Ints | None, waves: Ints | None, answered: Bools
) -> None:
    """Warn where a segment pools strata that were sampled at different rates."""
    keep = answered & (sampling.stratum >= 0)
    fractions = pd.Series(sampling.fraction[sampling.stratum[keep]])
    keys = [np.zeros(len(fractions)) if x is None else x[keep] for x in (segments, waves)]
    by_segment = fractions.groupby(keys)
    if (by_segment.max() > _UNEQUAL_FRACTIONS * by_segment.min()).any():
        warn(
            "The strata were sampled at different rates, so a score that pools them leans to the "
            f"most sampled ones. Pass {spell('weights')}: each stratum's size over its sample."
        )


def code_labels(option: str, values: "pd.Series[Any]", answered: Bools) -> tuple[Ints, pd.Index]:
    """Codes for a column of ids, with -1 for a blank, which an answered row must not have."""
    codes, labels = pd.factorize(values)
    if labels.dtype.kind not in "iufmMb":
        blank = [isinstance(label, str) and not label.strip() for label in labels]
        codes = np.where(np.array([*blank, True])[codes], -1, codes)
    if (lacking := (codes < 0) & answered).any():
        raise DesignError(
            f"{spell(option, values.name)} is missing on {counted(lacking.sum(), 'answered row')}. "
            f"Fill it in, giving {'each such row' if option == 'respondent' else 'that group'} a "
            "label of its own if need be, or drop them."
        )
    return codes, pd.Index(labels)


def _check_two_units(labels: pd.Index | None, lonely: Bools, clustered: bool) -> None:
    if lonely.any():
        fix = f"Leave out {spell('clusters')}, or add data from other clusters."
        if labels is not None:
            fix = f"Merge each such stratum with a similar one, or leave out {spell('strata')}."
        raise DesignError(
            f"There is only one {'cluster' if clustered else 'respondent, so one cluster,'} in "
            f"{name_strata(labels, lonely)}, and a variance needs two. {fix}"
        )
