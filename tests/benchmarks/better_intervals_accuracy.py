"""Coverage and width of MidP, Exact and Bayes beside the paper's best, on the paper's design.

Run as: python tests/benchmarks/better_intervals_accuracy.py [LEVEL ...]
It takes about three minutes a level, and fails if a target is missed.
"""

import sys

import numpy as np

from nps_pandas import Exact, IterativeScore, MidP, coverage

METHODS = ["AW(3,T)", "iterative_score", "mid_p", "exact", "bayes"]


def lattice(level):
    summary = coverage.study(METHODS, confidence_level=level).summary().loc[METHODS]
    shown = 100 * summary[["mae_simplex", "mae_observed", "coverage_simplex", "lowest"]]
    shown["width"] = summary["width_simplex"]
    shown["ratio"] = shown["width"] / shown.loc["iterative_score", "width"]
    print(f"\n{level:.0%}\n{shown.round(4).to_string()}", flush=True)
    assert summary.loc["exact", "lowest"] >= level
    if level == 0.95:
        assert shown.loc["exact", "ratio"] <= 1.05
        assert shown.loc["mid_p", "ratio"] <= 1
        assert shown.loc["mid_p", "mae_simplex"] <= 0.36
        assert shown.loc["mid_p", "mae_observed"] <= 0.22
        assert shown.loc["mid_p", "lowest"] >= 89


def between_points(level):
    """Coverage drops where the score passes an interval's end, so look just past every end."""
    exact = Exact(confidence_level=level, units="proportion")
    for n in (5, 10, 20, 30, 50):
        counts = np.rint(coverage.simplex_lattice(n) * n)
        scores = np.unique(exact.interval_from_counts(counts)[1]) + 1e-9
        scores = scores[scores < 1, None]
        passives = (1 - np.abs(scores)) * np.sin(np.linspace(0, np.pi / 2, 201)) ** 2
        parts = (1 - passives - scores) / 2, passives, (1 - passives + scores) / 2
        found = coverage.probability(exact, np.stack(parts, axis=-1), n)
        print(f"Exact, n = {n}: lowest of {found.size:,} worst cases {found.min():.4%}", flush=True)
        assert found.min() >= level


def hand_over(level):
    """How far MidP is from the iterative score at the largest n that it enumerates."""
    n, few = 2000, [0, 1, 2, 3, 5, 10, 30, 100, 300, 1000]
    counts = np.array([np.roll([a, b, n - a - b], k) for a in few for b in few for k in range(3)])
    mid_p, score = (
        np.array(method(confidence_level=level).interval_from_counts(counts))
        for method in (MidP, IterativeScore)
    )
    gap = np.abs(mid_p - score).max()
    print(f"MidP against the iterative score at n = {n:,}: at most {gap:.3f} point", flush=True)
    assert gap < 0.2


if __name__ == "__main__":
    for level in map(float, sys.argv[1:] or [0.95, 0.8, 0.9, 0.99]):
        lattice(level)
        between_points(level)
        hand_over(level)
