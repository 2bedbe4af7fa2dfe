"""Whether a change in the overall score comes from a shift in who answered."""

from typing import NamedTuple

import numpy as np

from nps_pandas._moments import divide, net_score, total, variance
from nps_pandas._types import Floats

_NOTABLE = 0.25  # of the change
_CLEAR = 2.0  # standard errors


class Mix(NamedTuple):
    """A shift among the segments that accounts for a notable part of an overall change."""

    part: float  # of the change; 1 is all of it
    like_for_like: float  # the change at a fixed mix, or NaN if no segment is on both sides
    segment: int  # the one whose share grew the most
    shares: tuple[float, float]  # its share of the weight, before and after

    @property
    def mostly(self) -> bool:
        return self.part >= 0.5


def find_mix(weights: Floats, squares: Floats, everyone: Floats, change: float) -> Mix | None:
    """Set the overall change beside the segments' own, averaged as in Kitagawa's rate.

    `weights` is (segments, 2, 3) and `squares` (segments, 2): the answers that may be shown,
    before and after. `everyone` is the total weight of each, with those that may not.
    """
    weight, score = total(weights), np.nan_to_num(net_score(weights))
    if not (weight.sum(axis=0) > 0).all():
        return None
    share = weight / weight.sum(axis=0)
    fixed = share.mean(axis=1) * (weight > 0).all(axis=1)
    if not fixed.any() and not np.allclose(weight, everyone):
        return None  # those on both sides may just be hidden
    fixed = np.nan_to_num(divide(fixed, fixed.sum()))[:, None]
    seen, within = (float(np.diff((x * score).sum(axis=0))[0]) for x in (share, fixed))
    # In many small segments, the two differ by the chance of the answers alone.
    spread = variance(weights.sum(axis=(0, 1)))
    se = np.sqrt(spread * np.nansum((share - fixed) ** 2 * divide(squares, weight**2)))
    if seen * change <= 0 or (seen - within) / seen < _NOTABLE or abs(seen - within) < _CLEAR * se:
        return None
    shares = everyone / everyone.sum(axis=0)
    grew = int(np.diff(shares).argmax())
    like_for_like = within if fixed.any() else np.nan
    return Mix((seen - within) / seen, like_for_like, grew, (shares[grew, 0], shares[grew, 1]))
