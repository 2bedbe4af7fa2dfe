"""CPU time of MidP, Exact and Bayes, as a ratio to the iterative score in the same run.

Run as: python tests/benchmarks/better_intervals_speed.py
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from nps_pandas import Bayes, Exact, IterativeScore, MidP


def seconds(method, counts, repeats=1):
    start = time.process_time()
    for _ in range(repeats):
        method.interval_from_counts(counts)
    return (time.process_time() - start) / repeats


def report(method, what, batches):
    """The slowest of `batches`."""
    spent, baseline = max(
        (seconds(method, counts), seconds(IterativeScore(), counts, 20)) for counts in batches
    )
    print(f"{type(method).__name__:6}{what:46}{spent:7.3f} s{spent / baseline:10,.0f} times")


def main():
    rng = np.random.default_rng(0)
    shares = rng.dirichlet([1, 1, 1], 1000)
    mixed, full = rng.multinomial(rng.integers(1, 101, 1000), shares), rng.multinomial(100, shares)
    for method in (MidP(), Exact(), Bayes()):
        report(method, "1,000 segments of 1 to 100 answers", [mixed])
        report(method, "1,000 segments of 100 answers", [full])
    shares = np.vstack([shares[:20], np.eye(3), [[0.5, 0, 0.5], [0.25, 0.5, 0.25]]])
    for method, n in ((MidP(), 2000), (Exact(), 2000), (Exact(), 50_000), (Bayes(), 10**9)):
        report(method, f"the slowest of 25 segments of {n:,}", rng.multinomial(n, shares))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
