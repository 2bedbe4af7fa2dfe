"""A Bayesian bootstrap of a covariance matrix, under the sample design.

Each replicate multiplies the weights of a stratum's m sampling units by m·Dirichlet(a, ..., a).
A total then has the variance m/(m·a + 1)·Σ(t - mean t)², which is the design's when
a = ((m - 1)/(1 - f) - 1)/m. No weight is ever 0, so a rarely rated item is in every replicate.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._types import Floats, Ints
from nps_pandas.tally._rows import Rows

REPLICATES = 400
_BLOCK = 1024  # units or rows at a time
_LEAST_SHAPE = 0.01


def replicate_covariances(data: Floats, answers: Floats, rows: Rows, seed: int) -> Floats:
    """(replicates, k, k): the weighted mean products of the k centred columns of `data`.

    Draws follow the sorted `answers`, so that neither the order of the rows nor adding like rows
    up with a frequency changes the result.
    """
    order, unit, count = _units(answers, rows)
    data, weight = data[order], (rows.frequency * rows.weight)[order] / count[unit]
    starts = np.searchsorted(unit, np.arange(len(count) + 1))
    first, second = np.triu_indices(data.shape[1])
    sums, totals = np.zeros((len(first), REPLICATES)), np.zeros(REPLICATES)
    for units, draws in _multipliers(rows.sampling.stratum[order][starts[:-1]], count, rows, seed):
        products, weights = np.zeros((len(draws), len(first))), np.zeros(len(draws))
        for start in range(starts[units.start], starts[units.stop], _BLOCK):
            block = slice(start, min(start + _BLOCK, starts[units.stop]))
            places = unit[block] - units.start, np.arange(block.stop - start)
            members = sparse.csr_array((weight[block], places), (len(draws), len(places[1])))
            products += members @ (data[block, first] * data[block, second])
            weights += members.sum(axis=1)
        sums += products.T @ draws
        totals += weights @ draws
    covariances = np.empty((REPLICATES, data.shape[1], data.shape[1]))
    covariances[:, first, second] = covariances[:, second, first] = (sums / totals).T
    return covariances


def _units(answers: Floats, rows: Rows) -> tuple[Ints, Ints, Floats]:
    """The rows in order of unit, each one's unit, and how many like units each stands for."""
    keys = np.c_[rows.sampling.stratum, rows.weight, rows.y, np.nan_to_num(answers, nan=np.inf)]
    order = np.lexsort(keys.T)
    if rows.sampling.cluster is None:
        keys = keys[order]
        unit = np.r_[0, (keys[1:] != keys[:-1]).any(axis=1).cumsum()]
        return order, unit, np.bincount(unit, rows.frequency[order]).astype(np.float64)
    unit, clusters = pd.factorize(rows.sampling.cluster[order])
    by_unit = np.argsort(unit, kind="stable")
    return order[by_unit], unit[by_unit], np.ones(len(clusters))


def _multipliers(
    stratum: Ints, count: Floats, rows: Rows, seed: int
) -> Iterator[tuple[slice, Floats]]:
    """Blocks of units, and their multipliers in each replicate, whose means are `count`."""
    sampling = rows.sampling
    stratum, strata = pd.factorize(stratum)
    sampled = sampling.blocks.sampled[-len(sampling.factor) :][strata]
    fpc = np.maximum(1 - sampling.fraction[strata], 1e-24)
    # Rounding makes the usual shape exactly 1, which is much the quickest to draw.
    shape = (((sampled - 1) / fpc - 1) / sampled).round(2).clip(_LEAST_SHAPE)

    def gammas() -> Iterator[tuple[slice, Floats]]:
        random = np.random.default_rng([seed, 0])
        for start in range(0, len(count), _BLOCK):
            units = slice(start, min(start + _BLOCK, len(count)))
            shapes = shape[stratum[units]] * count[units]
            draws, other = random.standard_exponential((len(shapes), REPLICATES)), shapes != 1
            size = other.sum(), REPLICATES
            draws[other] = random.standard_gamma(shapes[other, None], size) + 1e-100
            yield units, draws

    if len(strata) == 1:  # a factor that all units share cancels from a mean
        yield from gammas()
        return
    # The same draws are made twice, since keeping them would take 3 kB a unit.
    elsewhere = (shape * (sampled - np.bincount(stratum, count)))[:, None]
    sums = np.random.default_rng([seed, 1]).standard_gamma(elsewhere, (len(strata), REPLICATES))
    for units, draws in gammas():
        present, local = np.unique(stratum[units], return_inverse=True)
        sums[present] += (
            sparse.csr_array((np.ones(len(local)), (local, np.arange(len(local))))) @ draws
        )
    factors = sampled[:, None] / sums
    for units, draws in gammas():
        yield units, draws * factors[stratum[units]]
