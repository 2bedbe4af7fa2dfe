"""The change between two ratings by the same people."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nps_pandas.inference._compare import compare
from nps_pandas.inference._describe import Columns
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._sample import correlation, sample_of, slopes, with_design
from nps_pandas.tally._tally import Tally


def paired_columns(estimator: IntervalEstimator, joint: Tally) -> Columns:
    """The result of ``paired``.

    `joint` counts the later rating in four rows a segment, one for each reading of the earlier
    one: detractor, passive, promoter, missing.
    """
    size = len(joint) // 4
    design = with_design(joint)
    joint = replace(joint, design=design)
    segment, earlier, later = (axis.ravel() for axis in np.indices((size, 3, 3)))
    cell = 12 * segment + 3 * earlier + later
    after, before = (
        joint.recombine(
            sparse.csr_array(
                (np.ones(len(cell)), (3 * segment + category, cell)), shape=(3 * size, 12 * size)
            ),
            np.zeros(size, dtype=np.int64),
        )
        for category in (later, earlier)
    )
    slope_after, slope_before = slopes(after.weights), slopes(before.weights)
    own = design.own.reshape(size, 4, 3)[:, :3]
    covariance = np.einsum("se,sel,sl->s", slope_before, own, slope_after) + design.shared(
        with_design(after).spread(slope_after), with_design(before).spread(slope_before)
    )
    a, b = sample_of(after), sample_of(before)
    # Estimating the correlation costs a degree of freedom.
    pairs = np.maximum(a.n, 2)
    columns = compare(estimator, a, b, correlation(a, b, covariance), pairs / (pairs - 1))
    only_before = joint.missing.reshape(size, 4)[:, :3].sum(axis=1)
    return columns | {"incomplete": only_before + joint.n.reshape(size, 4)[:, 3]}
