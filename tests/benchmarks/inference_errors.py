"""False alarms, coverage and power of the inference verbs, in seeded simulations.

Run as ``python tests/benchmarks/inference_errors.py``. Rates are percentages, at the 95% level.
"""

import time
from itertools import product

import numpy as np
import pandas as pd

import nps_pandas

RUNS = 10_000
FAMILIES = 1_000
COUNTS = ["d", "s", "p"]
RATINGS = np.array([3, 8, 10])
SHARES = [(0.2, 0.3, 0.5), (0.4, 0.3, 0.3), (0.1, 0.2, 0.7), (0.15, 0.6, 0.25), (0.45, 0.1, 0.45)]
SIZES = [(10, 10), (10, 30), (10, 100), (10, 1000), (25, 60), (50, 500)]


def two_groups(random, first, second, sizes):
    counts = np.r_[
        random.multinomial(sizes[0], first, RUNS), random.multinomial(sizes[1], second, RUNS)
    ]
    return pd.DataFrame(counts, columns=COUNTS).assign(
        run=np.tile(np.arange(RUNS), 2), month=pd.to_datetime(["2025-01", "2025-02"]).repeat(RUNS)
    )


def trend_alarms(frame):
    return frame.nps.trend("month", by="run", counts=COUNTS)["significant"].sum() / RUNS


def difference_alarms(random, shares, sizes):
    """Uncorrected pairwise is difference for every pair, so 40 runs can share a call."""
    frame = two_groups(random, shares, shares, sizes)[COUNTS].to_numpy().reshape(2, -1, 40, 3)
    alarms = 0
    for first, second in zip(*frame, strict=True):
        pairs = pd.DataFrame(np.r_[first, second], columns=COUNTS).groupby(level=0)
        tested = pairs.nps.pairwise("none", counts=COUNTS)["significant"]
        alarms += tested[[(run, run + 40) for run in range(40)]].sum()
    return alarms / RUNS


def family_alarms(random, shares, sizes):
    samples = (random.multinomial(sizes, shares) for _ in range(FAMILIES))
    tables = (pd.DataFrame(counts, columns=COUNTS).groupby(level=0) for counts in samples)
    return np.mean([table.nps.pairwise(counts=COUNTS)["significant"].any() for table in tables])


def paired_misses(random, shares, n, loyal, lift):
    """A share `loyal` repeat their answer, the others answer afresh; then `lift` move up one."""
    joint = loyal * np.diag(shares) + (1 - loyal) * np.outer(shares, shares)
    joint = joint @ [[1 - lift, lift, 0], [0, 1 - lift, lift], [0, 0, 1]]
    truth = 100 * (joint.sum(axis=0) - joint.sum(axis=1)) @ [-1, 0, 1]
    cells = pd.MultiIndex.from_product([range(RUNS), RATINGS, RATINGS], names=["run", "x", "y"])
    frame = cells.to_frame(index=False).assign(f=random.multinomial(n, joint.ravel(), RUNS).ravel())
    result = frame.nps.paired("x", "y", by="run", frequency="f")
    return ((result["lower"] > truth) | (result["upper"] < truth)).mean()


def shared_cluster_alarms(random, shares, clusters, size, correlation):
    """Two months whose answers come from the same clusters."""
    runs = RUNS // 5
    own = random.dirichlet(np.array(shares) * (1 / correlation - 1), (runs, clusters))
    counts = np.stack([random.multinomial(size, own) for _ in range(2)]).reshape(-1, 3)
    months = pd.to_datetime(["2025-01", "2025-02"])
    cells = pd.MultiIndex.from_product(
        [months, range(runs), range(clusters)], names=["month", "run", "id"]
    )
    frame = pd.DataFrame(counts, index=cells, columns=COUNTS).reset_index()
    tested = frame.nps.trend("month", by="run", counts=COUNTS, strata="run", clusters="id")
    return tested["significant"].sum() / runs


def shares_with(nps, variance):
    extreme = variance + nps**2
    return (extreme - nps) / 2, 1 - extreme, (extreme + nps) / 2


def margin_ratio(random, margin, variance):
    n = nps_pandas.sample_size(margin=margin, variance=variance)
    counts = random.multinomial(n, shares_with(0.3 if variance < 0.9 else 0, variance), RUNS)
    lower, upper = nps_pandas.AdjustedWald().interval_from_counts(counts)
    return (upper - lower).mean() / 2 / margin


def power(random, gap, variance):
    first, second = (shares_with(0.2 + sign * gap / 200, variance) for sign in (1, -1))
    n = nps_pandas.sample_size(difference=gap, variance=variance)
    return trend_alarms(two_groups(random, first, second, (n, n)))


def show(name, rates):
    rates = 100 * np.array(list(rates))
    low, mean, high = rates.min(), rates.mean(), rates.max()
    print(f"{name:46}{len(rates):4} cases  least {low:5.1f}  mean {mean:5.1f}  most {high:5.1f}")


def main():
    random = np.random.default_rng(0)
    cases = list(product(SHARES, SIZES))
    show("difference, false alarms", (difference_alarms(random, *case) for case in cases))
    show("trend, false alarms", (trend_alarms(two_groups(random, s, s, n)) for s, n in cases))
    layouts = [[10, 15, 30, 100, 1000], [10, 10, 10, 20, 20, 50, 50, 200, 500, 2000]]
    show("pairwise, any false alarm", (family_alarms(random, *c) for c in product(SHARES, layouts)))
    pairings = list(product(SHARES, [10, 15, 30, 200], [0, 0.4, 0.8]))
    show("paired, false alarms", (paired_misses(random, *case, 0) for case in pairings))
    show(
        "paired, coverage of a real change", (1 - paired_misses(random, *c, 0.2) for c in pairings)
    )
    sharing = product(SHARES[:3], [10, 40], [2, 10], [0.05, 0.3])
    show("shared clusters, false alarms", (shared_cluster_alarms(random, *c) for c in sharing))
    plans = list(product([5, 10, 20, 30], [0.4, 0.6, 0.8]))
    show("sample_size, mean margin over the planned one", (margin_ratio(random, *c) for c in plans))
    show("sample_size, power (planned: 80)", (power(random, *case) for case in plans))

    many = pd.DataFrame(
        {"k": random.integers(300, size=30_000), "q": random.choice(RATINGS, 30_000)}
    )
    start = time.perf_counter()
    many.groupby("k").nps.pairwise()
    print(f"pairwise on 300 segments: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    main()
