"""The share of answers in a box of ratings, with Wilson's interval."""

import numpy as np

from nps_pandas._moments import divide, normal_quantile
from nps_pandas._types import Floats
from nps_pandas.inference._describe import Columns, count_columns
from nps_pandas.inference._estimates import estimates_of
from nps_pandas.tally._tally import Tally


def wilson(share: Floats, n: Floats, alpha: float) -> tuple[Floats, Floats]:
    """(p + z²/2n ± z·√(p(1 - p)/n + z²/4n²))/(1 + z²/n). An infinite n gives p itself."""
    k = divide(normal_quantile(alpha) ** 2, np.where(n > 0, n, np.nan))
    center, margin = share + k / 2, np.sqrt(k * share * (1 - share) + k**2 / 4)
    lower, upper = (center - margin) / (1 + k), (center + margin) / (1 + k)
    return np.clip(lower, 0, share), np.where(share == 1, 1.0, np.clip(upper, share, 1))


def top_box_columns(tally: Tally, alpha: float) -> Columns:
    """The result of ``top_box``, from a tally in which the box is +1 and the rest is -1."""
    estimates = estimates_of(tally)
    share, size = (1 + estimates.nps) / 2, estimates.size(alpha)
    lower, upper = wilson(share, size, alpha)
    counts = count_columns(tally, size)
    kept = [name for name in ("n", "missing", "n_eff", "respondents") if name in counts]
    return {"share": share, "lower": lower, "upper": upper} | {name: counts[name] for name in kept}
