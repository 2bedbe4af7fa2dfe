"""What ``Anytime`` costs, in width and in time.

Run as ``python tests/benchmarks/anytime_accuracy.py``.
"""

import time

import numpy as np

from nps_pandas import Anytime, IterativeScore

SIZES = [30, 50, 100, 300, 1_000, 10_000]
SHARES = [(0.2, 0.3, 0.5), (0.5, 0, 0.5), (0.03, 0.09, 0.88), (0, 0.2, 0.8), (0.05, 0.9, 0.05)]


def width(method, counts):
    return np.ptp(method.interval_from_counts(counts), axis=0).mean()


def main():
    random = np.random.default_rng(0)
    print(f"Width over the iterative score's, at n = {SIZES}")
    for shares in SHARES:
        samples = (random.multinomial(n, shares, 500) for n in SIZES)
        ratios = [width(Anytime(), counts) / width(IterativeScore(), counts) for counts in samples]
        print(f"{shares!s:20}", np.round(ratios, 2), flush=True)
    counts = random.multinomial(
        random.integers(1, 10_000, 10_000), random.dirichlet([1] * 3, 10_000)
    )
    start = time.process_time()
    Anytime().interval_from_counts(counts)
    print(f"10,000 segments: {time.process_time() - start:.1f} s of CPU")


if __name__ == "__main__":
    main()
