"""Whether a theme's share is growing: a straight line through its shares in each period.

The line is the weighted least-squares regression of mentioning the theme on the period's number.
Its test is Cochran and Armitage's for a trend in proportions, with the design's variance.
"""

import numpy as np
from scipy.special import stdtr, stdtrit

from nps_pandas._moments import divide
from nps_pandas._types import Floats
from nps_pandas.models._themes_counted import variances
from nps_pandas.tally._rows import Rows


def growth(
    rows: Rows,
    periods: int,
    membership: Floats,
    tagging: Floats,
    degrees_of_freedom: Floats,
    alpha: float,
) -> tuple[Floats, Floats, Floats, Floats]:
    """For each segment, the line's rise from its first period to its last; its bounds; and p.

    A row's `segment` is segment·`periods` + period. `tagging` is the variance that its membership
    has from the choice of comments to tag.
    """
    segment, period = np.divmod(rows.segment, periods)
    size, weight = rows.size // periods, rows.frequency * rows.weight

    def add(amounts: Floats) -> Floats:
        return np.bincount(segment, amounts, size).astype(np.float64)

    def mean(values: Floats) -> Floats:
        return divide(add(weight * values), add(weight))[segment]

    first, last = np.full(size, periods), np.zeros(size, dtype=np.intp)
    np.minimum.at(first, segment, period)
    np.maximum.at(last, segment, period)
    x, residual = period - mean(period * 1.0), membership - mean(membership)
    tested = (last > first) & (add(np.abs(residual)) > 1e-9)
    lever = x * np.where(tested, divide(last - first, add(weight * x * x)), 0)[segment]
    rise = np.where(last > first, add(weight * lever * residual), np.nan)

    # The design's variance holds that of the tagging, but for its finite population correction.
    fraction = rows.sampling.fraction[rows.sampling.stratum]
    counted_once = 1 - (1 - fraction) * divide(rows.square, rows.frequency * rows.weight**2)
    rest = add((weight * lever) ** 2 * tagging * counted_once)
    measured = variances(rows, lever * residual, segment, size) + rest
    # A rare theme may have no mention where the lever is longest, so the variance is raised as far
    # as pooling the periods would raise that of independent answers. One answer is its floor.
    squares = (1 - fraction) * rows.frequency * rows.square * lever**2
    pooling = np.fmax(divide(add(squares * mean(residual**2)), add(squares * residual**2)), 1)
    variance = np.fmax(
        measured * np.minimum(pooling, 1e9), divide(add(squares), add(rows.frequency))
    )
    se = np.where(tested, np.sqrt(variance), np.nan)
    margin = -stdtrit(degrees_of_freedom, alpha / 2) * se
    p_value = 2 * stdtr(degrees_of_freedom, -np.abs(divide(rise, se)))
    return rise, rise - margin, rise + margin, p_value
