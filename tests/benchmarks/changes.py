"""How often ``changes`` finds a real movement, and how long it takes.

Run as ``python -m tests.benchmarks.changes``.
"""

import time

import numpy as np
import pandas as pd

from nps_pandas.datasets import make_survey

MONTHS = pd.date_range("2023-01-01", periods=36, freq="MS")


def on_the_example(surveys=1_000):
    frames = (make_survey(random_state=seed).groupby("company") for seed in range(surveys))
    found = pd.DataFrame([frame.nps.changes("date")["significant"] for frame in frames])
    steady = found.drop(columns=["Birch", "Cedar"]).any(axis=1)
    return {"Birch": found["Birch"].mean(), "Cedar": found["Cedar"].mean(), "other": steady.mean()}


def on_a_slow_fall(surveys=1_000):
    """From 42 to 18 over two years, with 300 answers a month and 30% of them passives."""
    scores = np.tile(np.linspace(0.42, 0.18, 24), surveys)
    shares = np.column_stack([(0.7 - scores) / 2, np.full_like(scores, 0.3), (0.7 + scores) / 2])
    frame = pd.DataFrame(np.random.default_rng(0).multinomial(300, shares), columns=["d", "s", "p"])
    grouped = frame.assign(date=np.tile(MONTHS[:24], surveys)).groupby(frame.index // 24)
    return grouped.nps.changes("date", counts=["d", "s", "p"], correction="none")[
        "significant"
    ].mean()


def seconds(rows=720_000):
    """CPU time for 1,000 segments by 36 months."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"store": random.integers(1_000, size=rows)}).assign(
        date=MONTHS[random.integers(36, size=rows)],
        rating=random.integers(11, size=rows),
        person=random.integers(rows // 3, size=rows),
    )
    for options in ({}, {"respondent": "person"}):
        start = time.process_time()
        frame.groupby("store").nps.changes("date", **options)
        yield options, round(time.process_time() - start, 1)


if __name__ == "__main__":
    print("A fall from 42 to 18:", on_a_slow_fall(), flush=True)
    print("Seconds:", *seconds(), flush=True)
    print("make_survey():", on_the_example())
