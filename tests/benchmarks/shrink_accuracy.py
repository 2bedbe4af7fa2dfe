"""The error of ``shrink`` on easy and hard leagues, in seeded simulations; and its speed.

Run as ``python tests/benchmarks/shrink_accuracy.py``. The error is the root mean squared one,
relative to the raw scores'.
"""

import sys
import time

import numpy as np
import pandas as pd

import nps_pandas  # noqa: F401

COUNTS = ["d", "s", "p"]


def shrink(counts):
    return pd.DataFrame(counts, columns=COUNTS).groupby(level=0).nps.shrink(counts=COUNTS)


def answers(random, scores, n, passive=0.45):
    """Of those whom the score leaves free, the share `passive` are passives."""
    s = passive * (1 - np.abs(scores))
    return random.multinomial(n, np.c_[1 - s - scores, 2 * s, 1 - s + scores].clip(0) / 2)


def league(size, n, mean=0.3, sd=0.1, slope=0.0, outlier=None, passive=0.45):
    """A function that draws true scores and counts. `n` is a size, or a range of sizes."""

    def draw(random):
        low, high = np.log(np.broadcast_to(n, 2))
        log_n = np.sort(random.uniform(low, high, size))
        scores = random.normal(mean + slope * (log_n - (low + high) / 2), sd).clip(-0.99, 0.99)
        if outlier is not None:
            scores[0] = outlier
        share = random.uniform(*np.broadcast_to(passive, 2), size)
        return scores, answers(random, scores, np.exp(log_n).round().astype(int), share)

    return draw


# Each case has a number of runs.
CASES = {
    "100 of 50 answers, SD 10": (league(100, 50), 100),
    "100 of 50 answers, SD 4": (league(100, 50, sd=0.04), 100),
    "One at -22 among 49 near 30": (league(50, 100, sd=0.05, outlier=-0.22), 300),
    "10 to 1,000 answers, small ones higher": (league(100, (10, 1000), 0.3, 0.05, -0.08), 30),
    "The same with 15 segments": (league(15, (10, 1000), 0.3, 0.05, -0.08), 50),
    "60 of 5 to 200 answers, near 85": (league(60, (5, 200), 0.85, 0.06), 25),
    "200 of 1 to 5 answers, SD 20": (league(200, (1, 5), sd=0.2), 60),
    "50 of 30 answers, SD 40": (league(50, 30, 0.1, 0.4), 20),
    "50 of 30, unlike in their passives": (league(50, 30, passive=(0, 0.9)), 40),
    "2 of 20 answers, SD 20": (league(2, 20, sd=0.2), 150),
    "3 of 5 to 100 answers, SD 20": (league(3, (5, 100), sd=0.2), 100),
    "8 of 50 answers, SD 10": (league(8, 50), 80),
    "30 of 100,000 answers, SD 1": (league(30, 100_000, sd=0.01), 20),
    "3,000 of 3 answers, near 85": (league(3000, 3, 0.85, 0.08), 5),
    "3,000 of 5 to 500 answers, SD 12": (league(3000, (5, 500), sd=0.12), 2),
}


def relative_error(random, draw, runs):
    errors = []
    for _ in range(runs):
        scores, counts = draw(random)
        errors.append((shrink(counts)[["shrunk", "nps"]].sub(100 * scores, axis=0) ** 2).mean())
    shrunk, raw = np.mean(errors, axis=0)
    return np.sqrt(shrunk / raw)


def main(effort=1.0):
    for name, (draw, runs) in CASES.items():
        error = relative_error(np.random.default_rng(0), draw, max(int(runs * effort), 1))
        print(f"{name:42}{error:5.2f}", flush=True)
    counts = league(5000, (5, 5000))(np.random.default_rng(0))[1]
    start = time.process_time()
    shrink(counts)
    print(f"5,000 segments: {time.process_time() - start:.1f} s of CPU")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
