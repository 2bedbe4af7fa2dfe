"""The mid-p interval: Tango's statistic, judged by its own distribution in place of the normal.

For a Δ, take the trinomial with that score which best fits the counts. The p-value is its
probability of a larger |T(Δ)|, plus half that of an equal one. The interval runs from the least
to the greatest Δ whose p-value exceeds α.
"""

import numpy as np

from nps_pandas._moments import total
from nps_pandas._types import Bools, Floats
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._iterative import ExtremeShare, iterative_score
from nps_pandas.intervals._search import (
    check_alpha,
    crude_upper_bound,
    last_kept,
    mirrored_bounds,
    whole_counts,
)
from nps_pandas.intervals._tails import TINY, LowTail, Window, log_choose, statistic

LARGEST_ENUMERATED = 2_000
_HALVINGS = 14


def _may_keep(counts: Floats, alpha: Floats, low: Floats, high: Floats, unit: Floats) -> Bools:
    """Whether the p-value may exceed alpha somewhere in a cell above the sample's score.

    This takes every outcome that is in the tails at either end of the cell, under the trinomial
    of either end. As the cell shrinks, that becomes the p-value itself.
    """
    n = total(counts)
    # Other outcomes tie with the sample only at isolated round values, such as 0. Keep off them.
    ends = np.column_stack([low + unit / 8, high - unit / 8])
    d, s, p = counts.T[:, :, None]
    t = -statistic(d, s, p, ends) * (1 - 1e-13)
    extreme = np.clip(ExtremeShare(*counts.T[:, :, None] / n[:, None])(ends)[0], np.abs(ends), 1)
    shares = (extreme - ends) / 2, 1 - extreme, (extreme + ends) / 2

    window = Window(n, extreme.min(axis=1), extreme.max(axis=1))
    edge = np.maximum(window.edge(ends[:, 0], t[:, 0]), window.edge(ends[:, 1], t[:, 1]))
    k = (d + p).astype(np.int64)
    # The sample lies on the tail's very edge, where rounding must not leave it out.
    edge = np.where(window.k == k, np.maximum(edge, p.astype(np.int64)), edge)
    near = LowTail(window, edge).probability(*shares)
    # The far tail only loses outcomes as Δ rises.
    far = LowTail(window, window.edge(-ends[:, 0], t[:, 0])).probability(*shares[::-1])

    own = log_choose(window.n, k) + log_choose(k, p.astype(np.int64))
    for count, share in zip((d, s, p), shares, strict=True):
        own = own + count * np.log(np.maximum(share, TINY))
    return np.asarray((near + far - np.exp(own) / 2).max(axis=1) > alpha)


def _upper_bound(counts: Floats, alpha: Floats) -> Floats:
    # A skewed far tail can hold the p-value up well past an exact bound of the same level.
    start = crude_upper_bound(counts, alpha**3 / 1000)
    return last_kept(_may_keep, counts, alpha, start, _HALVINGS, presume_below=2 ** (_HALVINGS - 2))


class MidP(IntervalEstimator):
    """The mid-p interval. Of all the methods here, its coverage stays nearest the stated level.

    It takes whole counts and no sample design. Above 2,000 answers it gives the iterative score
    interval, which is then within 0.2 point of it at levels up to 99%.

    Parameters and attributes are those of `IntervalEstimator`.

    See Also
    --------
    IterativeScore : The same statistic, judged by the normal distribution.
    Exact : Coverage never below the stated level.

    Notes
    -----
    For each candidate score, the p-value is the chance of a more extreme statistic than the
    sample's, plus half that of an equal one, in the most likely population with that score. No
    least coverage is guaranteed.

    References
    ----------
    .. [1] Lancaster, H. O. (1961). Significance tests in discrete distributions. Journal of the
       American Statistical Association, 56(294), 223-234.
    .. [2] Tango, T. (1998). Equivalence test and confidence interval for the difference in
       proportions for the paired-sample design. Statistics in Medicine, 17(8), 891-908.

    Examples
    --------
    >>> [round(bound, 1) for bound in MidP().interval_from_counts([8, 13, 15])]
    [-6.9, 42.7]
    """

    _whole_counts = True
    _least_alpha = 1e-8
    _z_tolerance = 1e-4

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        counts = whole_counts(counts, type(self).__name__)
        check_alpha(alpha, self._least_alpha, type(self).__name__)
        lower, upper = iterative_score(counts, alpha)
        small = total(counts) <= LARGEST_ENUMERATED
        if small.any():
            lower[small], upper[small] = mirrored_bounds(_upper_bound, counts[small], alpha[small])
        return lower, upper

    def _label(self) -> str:
        return "mid_p" if type(self) is MidP else super()._label()
