"""Coverage of 95% intervals under weights, clusters, strata and finite populations.

Run as ``python tests/benchmarks/design_coverage.py [--all]``. Every simulated survey is a
stratum and a segment of one large frame, so that one call gives all their intervals.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtri

import nps_pandas  # noqa: F401

SURVEYS = 2_000
RATINGS = np.array([3, 8, 10, np.nan])
SHARES = [(0.2, 0.3, 0.5), (0.4, 0.3, 0.3), (0.1, 0.2, 0.7)]
SIZES = [15, 30, 100, 500]


def draw(random, shares, shape):
    """Categories from shares that broadcast to shape + (3,)."""
    return (random.random((*shape, 1)) > np.cumsum(shares, axis=-1)[..., :2]).sum(axis=-1)


def net(shares):
    return shares[2] - shares[0]


def weighted(random, shares, n, weight, related):
    """A fifth of respondents stand for `weight` times as many people."""
    heavy_shares = (
        np.array(shares) @ [[1, 0, 0], [0.3, 0.7, 0], [0.1, 0.3, 0.6]] if related else shares
    )
    heavy = random.random((SURVEYS, n)) < 0.2
    category = draw(random, np.where(heavy[..., None], heavy_shares, shares), heavy.shape)
    truth = (0.8 * net(shares) + 0.2 * weight * net(heavy_shares)) / (0.8 + 0.2 * weight)
    return category, {"weights": np.where(heavy, weight, 1.0)}, truth


def clustered(random, shares, clusters, size, correlation, uneven):
    """Each cluster has its own shares, from a Dirichlet with that correlation within clusters.

    `uneven` is the standard deviation of the logarithm of the clusters' sizes.
    """
    n = clusters * size
    member = np.broadcast_to(np.arange(n) // size, (SURVEYS, n))
    if uneven:
        pull = random.lognormal(0, uneven, (SURVEYS, clusters))
        extra = random.multinomial(n - clusters, pull / pull.sum(axis=1, keepdims=True))
        member = np.repeat(np.tile(np.arange(clusters), SURVEYS), extra.ravel() + 1).reshape(-1, n)
    own = np.array(shares)
    if correlation:
        own = random.dirichlet(own * (1 / correlation - 1), (SURVEYS, clusters))
        own = np.take_along_axis(own, member[..., None], axis=1)
    return draw(random, own, member.shape), {"clusters": member}, net(shares)


def finite(random, shares, n, fraction):
    """Without replacement, from a new population for each survey."""
    size = round(n / fraction)
    everyone = draw(random, np.array(shares), (SURVEYS, size))
    return everyone[:, :n], {"population": size}, (everyone - 1).mean(axis=1)


def combined(random, shares, clusters, size, correlation):
    """Weighted clusters, of whose respondents the segment holds about half."""
    category, design, truth = clustered(random, shares, clusters, size, correlation, 0.5)
    design["weights"] = random.lognormal(0, 0.6, category.shape)
    return np.where(random.random(category.shape) < 0.5, category, 3), design, truth


def coverage(category, design, truth):
    surveys, n = category.shape
    frame = pd.DataFrame(
        {"survey": np.repeat(np.arange(surveys), n), "q": RATINGS[category].ravel()}
    )
    options = {name: x if np.isscalar(x) else x.ravel() for name, x in design.items()}
    result = frame.nps.summary("q", by="survey", strata="survey", units="proportion", **options)
    wald = (result["nps"] - truth).abs() <= ndtri(0.975) * result["se"] + 1e-11
    covered = (result["lower"] - 1e-11 <= truth) & (truth <= result["upper"] + 1e-11)
    return 100 * covered.mean(), 100 * wald.mean()


def main():
    random = np.random.default_rng(0)
    clusterings = [(10, 2), (10, 10), (10, 50), (20, 5), (50, 2), (50, 10), (200, 2)]
    families = {
        weighted: product(SHARES, SIZES, [3, 10], [False, True]),
        clustered: (
            (shares, *layout, correlation, uneven)
            for shares, layout, correlation, uneven in product(
                SHARES, clusterings, [0, 0.1, 0.3], [0, 1]
            )
        ),
        combined: product(SHARES, [10, 20, 100], [4, 10], [0.05, 0.3]),
        finite: product(SHARES, SIZES, [0.1, 0.5, 0.9]),
    }
    rows = [
        (family.__name__, str(case), *coverage(*family(random, *case)))
        for family, cases in families.items()
        for case in cases
    ]
    table = pd.DataFrame(rows, columns=["design", "case", "default", "linearised Wald"])
    if "--all" in sys.argv:
        print(table.to_string())
    both = pd.concat([table, table.assign(design="all")]).drop(columns="case")
    summary = both.groupby("design", sort=False).agg(
        [("cases", "size"), ("mean distance", lambda x: (x - 95).abs().mean()), ("lowest", "min")]
    )
    print(summary.round(2).to_string())


if __name__ == "__main__":
    main()
