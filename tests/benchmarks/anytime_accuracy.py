"""How often ``Anytime`` ever misses under daily looks for a year, and what it costs.

Run as ``python tests/benchmarks/anytime_accuracy.py``. Rates are percentages, at the 95% level.
"""

import time

import numpy as np

from nps_pandas import AdjustedWald, Anytime, IterativeScore

RUNS, DAYS = 500, 365
SIZES = [30, 50, 100, 300, 1_000, 10_000]
SHARES = [(0.2, 0.3, 0.5), (0.5, 0, 0.5), (0.03, 0.09, 0.88), (0, 0.2, 0.8), (0.05, 0.9, 0.05)]


def ever_missed(method, counts, truth):
    """Both methods are at least 1.5 Wald errors wide here, so nearer looks need no interval."""
    n = counts.sum(axis=-1)
    nps = (counts[..., 2] - counts[..., 0]) / n
    far = n * (nps - truth) ** 2 >= 1.5**2 * (1 - counts[..., 1] / n - nps**2)
    lower, upper = method.interval_from_counts(counts[far])
    far[far] = (lower > 100 * truth) | (upper < 100 * truth)
    return 100 * far.any(axis=1).mean()


def width(method, counts):
    return np.ptp(method.interval_from_counts(counts), axis=0).mean()


def main():
    random = np.random.default_rng(0)
    print(f"Ever missed at 3 and 30 answers a day: AW(3,T), Anytime. Width ratios at n = {SIZES}")
    for shares in SHARES:
        years = [random.multinomial(n, shares, (RUNS, DAYS)).cumsum(axis=1) for n in (3, 30)]
        missed = [
            ever_missed(method, counts, shares[2] - shares[0])
            for method in (AdjustedWald(), Anytime())
            for counts in years
        ]
        samples = (random.multinomial(n, shares, 500) for n in SIZES)
        ratios = [width(Anytime(), counts) / width(IterativeScore(), counts) for counts in samples]
        print(f"{shares!s:20}", np.round(missed, 1), np.round(ratios, 2), flush=True)
    counts = random.multinomial(
        random.integers(1, 10_000, 10_000), random.dirichlet([1] * 3, 10_000)
    )
    start = time.process_time()
    Anytime().interval_from_counts(counts)
    print(f"10,000 segments: {time.process_time() - start:.1f} s of CPU")


if __name__ == "__main__":
    main()
