"""The time and memory of rake and adjust on a million rows, beside a pandas groupby.

Run with ``python tests/benchmarks/representation_speed.py``.
"""

import time
import tracemalloc

import numpy as np
import pandas as pd

import nps_pandas  # noqa: F401

ROWS, SEGMENTS = 1_000_000, 5_000
LEVELS = (2, 5, 8, 12, 50, 3, 4, 6, 7, 10)


def survey():
    rng = np.random.default_rng(0)
    df = pd.DataFrame({"store": rng.integers(SEGMENTS, size=ROWS)})
    df["rating"] = rng.integers(11, size=ROWS)
    df["start"], df["account"] = rng.lognormal(0, 0.4, ROWS), rng.integers(ROWS // 5, size=ROWS)
    shared = rng.random(ROWS)  # makes the columns go together, as real ones do
    for k, levels in enumerate(LEVELS):
        place = np.where(rng.random(ROWS) < 0.4, shared, rng.random(ROWS))
        names = np.array([f"level {level}" for level in range(levels)], dtype=object)
        df[f"c{k}"] = names[(place * levels).astype(int)]
        df[f"x{k}"] = np.where(rng.random(ROWS) < 0.05, np.nan, rng.normal(shared))
    return df


def measure(call):
    """The least CPU time of two runs, and the peak of the memory that a third allocates."""
    seconds = []
    for _ in range(2):
        start = time.process_time()
        call()
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def main():
    df = survey()
    targets = {
        f"c{k}": {
            f"level {level}": (2 + level % 2) / sum(2 + np.arange(n) % 2) for level in range(n)
        }
        for k, n in enumerate(LEVELS[:5])
    }
    categories, numbers = [f"c{k}" for k in range(10)], [f"x{k}" for k in range(10)]
    mixed, stores = categories[:5] + numbers[:5], {"by": "store", "column": "rating"}
    calls = {
        "groupby of five columns, size()": lambda: df.groupby(list(targets)).size(),
        "rake, five margins": lambda: df.nps.rake(targets, column="rating"),
        "  with bounds": lambda: df.nps.rake(targets, column="rating", bounds=(0.5, 1.8)),
        "  and starting weights": lambda: df.nps.rake(
            targets, column="rating", bounds=(0.5, 1.8), weights="start"
        ),
        "adjust, ten numbers": lambda: df.nps.adjust(numbers, **stores),
        "adjust, ten of categories": lambda: df.nps.adjust(categories, **stores),
        "adjust, five of each": lambda: df.nps.adjust(mixed, **stores),
        "  with weights and clusters": lambda: df.nps.adjust(
            mixed, weights="start", clusters="account", **stores
        ),
    }
    print(f"{'':32}{'seconds':>8}{'ratio':>7}{'MB':>6}")
    baseline = None
    for name, call in calls.items():
        seconds, megabytes = measure(call)
        baseline = baseline or seconds
        print(f"{name:32}{seconds:8.2f}{seconds / baseline:7.1f}{megabytes:6.0f}", flush=True)


if __name__ == "__main__":
    main()
