"""What weighted answers are worth in unweighted ones."""

import numpy as np

from nps_pandas._moments import PSEUDO_ANSWERS, RECODE, divide, net_score, total
from nps_pandas._types import Floats


def effective_size(weights: Floats, squares: Floats) -> Floats:
    """n_eff, from the sums of w and of w² in each category, both of shape (..., 3).

    Kish's size, times a correction for weights that are related to the answer. The
    pseudo-answers steady that correction in small samples. Equal weights give n.
    """
    weight, square = total(weights), total(squares)
    typical = divide(square, weight)[..., None]
    by_weight = weights + PSEUDO_ANSWERS * typical
    by_square = squares + PSEUDO_ANSWERS * typical**2
    spread = (RECODE - net_score(by_weight)[..., None]) ** 2
    correction = divide(
        divide(total(by_weight * spread), total(by_weight)),
        divide(total(by_square * spread), total(by_square)),
    )
    return np.where(weight > 0, divide(weight, typical[..., 0]) * correction, 0.0)


def effective_counts(weights: Floats, size: Floats) -> Floats:
    """The weighted shares times `size`."""
    weight = total(weights)
    return weights * np.where(weight > 0, divide(size, weight), 0.0)[..., None]


def pseudo_variance(weights: Floats, squares: Floats) -> Floats:
    """What the pseudo-answers would add to the linearised variance of the score."""
    share = divide(total(squares), total(weights) ** 2)  # of the total weight, for each
    center = net_score(weights + PSEUDO_ANSWERS * (share * total(weights))[..., None])
    return np.asarray(total(PSEUDO_ANSWERS * (RECODE - center[..., None]) ** 2) * share**2)
