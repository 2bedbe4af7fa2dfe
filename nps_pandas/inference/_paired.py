"""The change between two ratings by the same people."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nps_pandas._moments import RECODE, divide, total
from nps_pandas._types import Array, Floats, Ints
from nps_pandas.design._effective_size import Structure
from nps_pandas.design._weights import effective_size, pseudo_variance
from nps_pandas.inference._compare import difference_bounds, difference_columns
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._estimates import (
    Estimates,
    correlation,
    estimates_of,
    influence_values,
    with_design,
)
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._iterative import IterativeScore, iterative_score
from nps_pandas.tally._tally import Tally

_STABLE = 1 / 3  # raters are stable if fewer than this share of them change category
_CHANGES = np.arange(-2.0, 3.0)
# Which change each of the nine pairs of categories is, the earlier rating first.
_KIND = ((RECODE - RECODE[:, None]).reshape(9, 1) == _CHANGES).astype(np.float64)
_PSEUDO_CHANGES = np.array([0, 0.75, 1.5, 0.75, 0])


def paired_columns(estimator: IntervalEstimator, joint: Tally, by_person: bool) -> Columns:
    """The result of ``paired``.

    `joint` counts the later rating in four rows a segment, one for each reading of the earlier
    one: detractor, passive, promoter, missing.
    """
    size = len(joint) // 4
    design = with_design(joint)
    joint = replace(joint, design=design)
    segment, earlier, later = (axis.ravel() for axis in np.indices((size, 3, 3)))
    cell = 12 * segment + 3 * earlier + later
    people = None if joint.people is None else joint.people.reshape(size, 4)[:, :3].sum(axis=1)
    after, before = (
        joint.recombine(
            sparse.csr_array(
                (np.ones(len(cell)), (3 * segment + category, cell)), shape=(3 * size, 12 * size)
            ),
            np.zeros(size, dtype=np.int64),
            people,
        )
        for category in (later, earlier)
    )
    of_after, of_before = influence_values(after.weights), influence_values(before.weights)
    own = design.own.reshape(size, 4, 3)[:, :3]
    covariance = np.einsum("se,sel,sl->s", of_before, own, of_after) + design.blocks.covariance(
        with_design(after).by_block(of_after), with_design(before).by_block(of_before)
    )
    a, b = estimates_of(after), estimates_of(before, reported=slice(0))
    r = correlation(a, b, covariance)
    # Estimating the correlation costs a degree of freedom.
    pairs = np.maximum(after.headcount, 2)
    stretch = pairs / (pairs - 1)

    assert a.variance is not None and b.variance is not None  # noqa: PT018
    changes = _changes(joint, after, a, np.maximum(a.variance + b.variance - 2 * covariance, 0))
    changed = after.n - _by_change(joint.counts)[:, 2]
    stable = a.shown & (changed < _STABLE * after.n) & isinstance(estimator, IterativeScore)

    def bounds(rows: Ints, alphas: Array | float) -> tuple[Floats, Floats]:
        both, alphas = np.empty((2, len(rows))), np.broadcast_to(alphas, rows.shape)
        few = stable[rows]
        k = rows[~few]
        both[:, ~few] = difference_bounds(
            estimator, a.take(k), b.take(k), r[k], alphas[~few], stretch[k]
        )
        if few.any():
            both[:, few] = _tango_bounds(changes.take(rows[few]), alphas[few])
        return both[0], both[1]

    columns = difference_columns(estimator, a, b, bounds)
    only_before = joint.missing.reshape(size, 4)[:, :3].sum(axis=1)
    columns["incomplete"] = only_before + joint.n.reshape(size, 4)[:, 3]
    return columns | ({"respondents": people} if by_person else {})


def _by_change(table: Array) -> Floats:
    """A table of the joint tally, with a row a segment and a column for each change."""
    return np.asarray(table.reshape(-1, 12)[:, :9] @ _KIND)


def _changes(joint: Tally, after: Tally, sample: Estimates, variance: Floats) -> Estimates:
    """The mean change as an estimate of its own, whose five categories run from -2 to 2."""
    weights, squares = _by_change(joint.weights), _by_change(joint.squares)
    weight, structure = total(after.weights), sample.structure
    mean = divide(weights @ _CHANGES, weight)
    if structure is not None:
        influence = divide(_CHANGES - mean[:, None], weight[:, None])
        structure = Structure.of(
            after.n,
            after.weights,
            after.squares,
            structure.fpc,
            with_design(after).footprint(),
            variance,
            (_by_change(with_design(joint).fpc_squares) * influence**2).sum(axis=1),
            pseudo_variance(weights, squares, _CHANGES, _PSEUDO_CHANGES) * structure.fpc,
        )
    size = effective_size(weights, squares, _CHANGES, _PSEUDO_CHANGES)
    return Estimates(
        after.n, sample.shown, mean, weights, weights_only_size=size, structure=structure
    )


def _tango_bounds(changes: Estimates, alpha: Floats) -> tuple[Floats, Floats]:
    """Tango's interval for a paired difference, extended to changes D of one or two categories.

    Moves up and down of the one length ΣD²/Σ|D| have the same mean and variance as D. The test
    of no change is then ΣD/√ΣD², which is McNemar's when every move is of one category.
    """
    size, mean = changes.size(alpha), changes.nps
    census = np.isinf(size)
    size = np.where(census, 1, size)
    counts = changes.weights * (size / changes.weights.sum(axis=1))[:, None]
    down, up = counts @ np.maximum(-_CHANGES, 0), counts @ np.maximum(_CHANGES, 0)
    squares = counts @ _CHANGES**2
    length = np.where(up + down > 0, divide(squares, up + down), 1)
    still = np.maximum(size - (up + down) / length, 0)
    lower, upper = length * iterative_score(np.c_[down / length, still, up / length], alpha)
    # Moves that were not seen may be of two categories. Beyond both the estimate and 0, where
    # that leaves the test alone, take the length as if one more person had moved so far.
    longer = (squares + 4) / (up + down + 2) / length
    lower += (longer - 1) * np.minimum(lower - np.minimum(mean, 0), 0)
    upper += (longer - 1) * np.maximum(upper - np.maximum(mean, 0), 0)
    if changes.structure is not None:
        # A finite population narrows the interval to a few people's moves, so correct for
        # continuity: half a move, times the fraction sampled.
        half = length / 2 * (1 - changes.structure.fpc) / changes.n
        lower, upper = lower - half, upper + half
    return np.where(census, mean, lower), np.where(census, mean, upper)
