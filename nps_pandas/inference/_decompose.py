"""What a change is made of."""

import numpy as np

from nps_pandas._errors import NPSError
from nps_pandas._moments import net_score, total
from nps_pandas.inference._describe import Columns
from nps_pandas.tally._tally import Tally


def decomposition_columns(tally: Tally, factor: float) -> Columns:
    """Kitagawa's (1955) mix and rate, from a tally with two rows a segment: before, after."""
    weight, score = total(tally.weights).reshape(-1, 2), net_score(tally.weights).reshape(-1, 2)
    if not (weight.sum(axis=0) > 0).all():
        raise NPSError("One of the two periods has no answers, so no change. Pick other periods.")
    share = weight / weight.sum(axis=0)
    # A segment that comes or goes has no change of its own to show: all of its part is mix.
    score = np.nan_to_num(np.where(np.isnan(score), score[:, ::-1], score))
    overall = (share * score).sum(axis=0).mean()
    hidden = tally.hidden.reshape(-1, 2).any(axis=1)
    scale = np.where(hidden, np.nan, factor)
    mix = (share[:, 1] - share[:, 0]) * (score.mean(axis=1) - overall) * scale
    rate = share.mean(axis=1) * (score[:, 1] - score[:, 0]) * scale
    return {"mix": mix + 0.0, "rate": rate, "total": mix + rate}
