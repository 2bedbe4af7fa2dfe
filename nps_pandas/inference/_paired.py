"""The change between two ratings by the same people."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nps_pandas.inference._compare import compare
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._estimates import correlation, estimates_of, influence_values, with_design
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._tally import Tally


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
    a, b = estimates_of(after), estimates_of(before)
    # Estimating the correlation costs a degree of freedom.
    pairs = np.maximum(after.headcount, 2)
    columns = compare(estimator, a, b, correlation(a, b, covariance), pairs / (pairs - 1))
    only_before = joint.missing.reshape(size, 4)[:, :3].sum(axis=1)
    columns["incomplete"] = only_before + joint.n.reshape(size, 4)[:, 3]
    return columns | ({"respondents": people} if by_person else {})
