"""What weighted answers are worth in unweighted ones.

`weights` and `squares` are the sums of w and of w² in each category, of shape (..., categories).
The categories are detractors, passives and promoters, unless `values` and `pseudo` give others.
"""

import numpy as np

from nps_pandas._errors import warn
from nps_pandas._moments import PSEUDO_ANSWERS, RECODE, divide, total
from nps_pandas._types import Array, Floats

# Weights are heavy if they cost over half of the answers, and leave either under a quarter of the
# sampling units and fewer than a hundred, or a mere handful behind a fair number of answers.
_HEAVY, _LOSS, _ENOUGH, _HANDFUL, _FAIR = 2, 4, 100, 5, 30


def effective_size(
    weights: Floats, squares: Floats, values: Floats = RECODE, pseudo: Floats = PSEUDO_ANSWERS
) -> Floats:
    """n_eff: Kish's size, times a correction for weights that are related to the answer.

    The pseudo-answers smooth that correction in small samples. Equal weights give n.
    """
    weight = _sum(weights)
    typical = divide(_sum(squares), weight)[..., None]
    by_weight, by_square = weights + pseudo * typical, squares + pseudo * typical**2
    spread = (values - _mean(values, by_weight)[..., None]) ** 2
    correction = divide(_mean(spread, by_weight), _mean(spread, by_square))
    return np.where(weight > 0, divide(weight, typical[..., 0]) * correction, 0.0)


def effective_counts(weights: Floats, size: Floats) -> Floats:
    """The weighted shares times `size`."""
    weight = total(weights)
    return weights * np.where(weight > 0, divide(size, weight), 0.0)[..., None]


def pseudo_variance(
    weights: Floats, squares: Floats, values: Floats = RECODE, pseudo: Floats = PSEUDO_ANSWERS
) -> Floats:
    """What the pseudo-answers would add to the linearised variance of the mean."""
    share = divide(_sum(squares), _sum(weights) ** 2)  # of the total weight, for each
    center = _mean(values, weights + pseudo * (share * _sum(weights))[..., None])
    return np.asarray(_sum(pseudo * (values - center[..., None]) ** 2) * share**2)


def warn_of_heavy_weights(n: Array, kish: Floats, units: Array, kish_units: Floats) -> None:
    """Warn where a few sampling units hold most of a segment's weight.

    `kish` and `kish_units` are Kish's counts of its `n` answers and of its sampling `units`.
    """
    few = kish_units < np.minimum(units / _LOSS, _ENOUGH)
    few |= (kish_units < np.minimum(units / _HEAVY, _HANDFUL)) & (n >= _FAIR)
    if (few & (n > _HEAVY * kish)).any():
        warn(
            "A few respondents or clusters hold most of the weight behind some of these results, "
            "so their intervals may be too narrow and their p-values too small. Look for an n_eff "
            "far below n. Cap the largest weights, or use larger segments."
        )


def warn_of_unanimous_clusters(n: Array, weights: Floats, units: Array, kish_units: Floats) -> None:
    """Warn where under half a cluster's worth of answers lie outside the commonest category.

    Such a sample cannot show how alike a cluster's answers are, so they pass for independent.
    """
    dissent = kish_units * (1 - divide(weights.max(axis=1), total(weights)))
    if ((dissent < 0.5) & (units > 2) & (n >= np.maximum(_FAIR, _LOSS * units))).any():
        warn(
            "A few clusters with nearly the same answers stand behind some of these results. One "
            "more cluster that disagrees would move them far, so their intervals may be too narrow "
            "and their p-values too small. Use larger segments, with more clusters."
        )


def _sum(table: Floats) -> Floats:
    return total(table) if table.shape[-1] == 3 else np.asarray(table.sum(axis=-1))


def _mean(values: Floats, weights: Floats) -> Floats:
    return divide(_sum(weights * values), _sum(weights))
