"""The speed of roll-ups, crosstabs and suppression: ``python tests/benchmarks/tables_speed.py``.

Times are CPU seconds, and ratios are to pandas' own groupby of the same rows, in the same run.
"""

import time
import warnings

import numpy as np
import pandas as pd

import nps_pandas

ROWS, TEAMS = 1_000_000, 10_000
LEVELS = ["division", "department", "team"]


def staff() -> pd.DataFrame:
    """Teams of very unequal size, so that about one in ten has fewer than five people."""
    random = np.random.default_rng(0)
    sizes = random.lognormal(0, 1.5, TEAMS)
    team = np.r_[np.arange(TEAMS), random.choice(TEAMS, ROWS - TEAMS, p=sizes / sizes.sum())]
    team = random.permutation(team)
    columns = {
        name: np.array([f"{name} {k}" for k in range(count)], dtype=object)[codes]
        for name, count, codes in [
            ("division", 20, team // 500),
            ("department", 50, team // 10 % 50),
            ("team", 10, team % 10),
            *((f"q{k}", 6, random.integers(6, size=ROWS)) for k in range(5)),
        ]
    }
    return pd.DataFrame(columns).assign(
        rating=random.integers(11, size=ROWS),
        weight=random.uniform(0.5, 2, ROWS),
        person=team * 1000 + random.integers(1000, size=ROWS),
        store=team % 1000,
        date=np.datetime64("2024-01-01") + random.integers(730, size=ROWS).astype("m8[D]"),
    )


def seconds(call) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def main() -> None:
    warnings.simplefilter("ignore", nps_pandas.NPSWarning)
    df, variables = staff(), ["division", *(f"q{k}" for k in range(5))]
    nps, options = df.nps, {"column": "rating", "min_n": 5}
    cases = {
        "rollup": lambda: nps.rollup(LEVELS, column="rating"),
        "rollup, min_n": lambda: nps.rollup(LEVELS, **options),
        "rollup, min_n, weights": lambda: nps.rollup(LEVELS, weights="weight", **options),
        "rollup, min_n, respondent": lambda: nps.rollup(LEVELS, respondent="person", **options),
        "crosstab of 6 variables, min_n": lambda: nps.crosstab(variables, **options),
        "report, 1,000 stores by 24 months, min_n": lambda: nps.report(
            date="date", by="store", **options
        ),
    }
    unit = min(seconds(lambda: df.groupby(LEVELS)["rating"].mean()) for _ in range(3))
    print(f"{'pandas groupby mean':42}{unit:6.2f} s")
    for name, call in cases.items():
        took = seconds(call)
        print(f"{name:42}{took:6.2f} s{took / unit:7.1f}x", flush=True)


if __name__ == "__main__":
    main()
