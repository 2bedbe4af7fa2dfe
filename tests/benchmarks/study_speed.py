"""The coverage study's CPU time against a simulation, and its memory at the largest n.

Run as: python tests/benchmarks/study_speed.py
"""

import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

from nps_pandas import coverage
from nps_pandas.intervals._methods import resolve_method

SIZES = range(5, 101, 5)
DRAWS = 10_000
SLICE = 10


def each_draw(estimators, shares, n, rng):
    """The paper's way: an interval for every draw. All methods share the draws."""
    counts = rng.multinomial(n, shares[:, None], size=(len(shares), DRAWS))
    score = (shares[:, 2] - shares[:, 0])[:, None]
    for estimator in estimators:
        lower, upper = estimator.interval_from_counts(counts)
        yield ((lower <= score + 1e-11) & (score - 1e-11 <= upper)).mean(axis=1)


def draws_alone(estimators, shares, n, rng):
    """A floor for any simulation: the random numbers, and no intervals."""
    yield rng.multinomial(n, shares[:, None], size=(len(shares), DRAWS))


def timed(function, *args, **options):
    start = time.process_time()
    function(*args, **options)
    return time.process_time() - start


def main():
    lattice = coverage.simplex_lattice(400, size=10_000, random_state=0)
    estimators = [resolve_method(name, units="proportion") for name in coverage.PAPER_METHODS]
    exact = timed(coverage.study, n=SIZES, distributions=lattice)
    print(f"The paper's design, enumerated: {exact:.1f} s")
    rng = np.random.default_rng(0)
    for simulate in (each_draw, draws_alone):
        spent = sum(timed(list, simulate(estimators, lattice[:SLICE], n, rng)) for n in SIZES)
        whole = spent * len(lattice) / SLICE
        print(f"{simulate.__name__}, from {SLICE}: {whole:,.0f} s, {whole / exact:,.0f} times that")

    whole = coverage.simplex_lattice(400)
    print(f"The whole lattice: {timed(coverage.study, distributions=whole):.1f} s")
    for what, options in {
        "n = 1,000": {"n": 1000},
        "the largest lattice, n = 5": {"n": 5, "distributions": coverage.simplex_lattice(2000)},
    }.items():
        tracemalloc.start()
        spent = timed(coverage.study, **options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"16 methods, {what}: {spent:.1f} s while traced, peak {peak / 1e6:,.0f} MB")
        assert peak < 1e9


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
