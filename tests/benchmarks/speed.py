"""The time and memory of ``groupby(...).nps.interval()``, as ratios to its peers in one run.

Run as ``python tests/benchmarks/speed.py [--quick]``. Every timing includes making the groupby,
and is the best of several. Below 1, we are faster.
"""

import sys
import time
import tracemalloc

import duckdb
import numpy as np
import pandas as pd
import polars as pl

import nps_pandas  # noqa: F401

LABELS = ["0 (Not at all likely)", *map(str, range(1, 10)), "10 (Extremely likely)"]
MILLION = 1_000_000
RECODE = "CASE WHEN number >= 9 THEN 1 WHEN number <= 6 THEN -1 WHEN number > 6 THEN 0 END"


def make(rows, segments, key="integer", rating="int64"):
    """Peers get ``number``, the same ratings, parsed for them where ours are text."""
    random = np.random.default_rng(0)
    keys, numbers = random.integers(segments, size=rows), pd.Series(random.integers(11, size=rows))
    if key == "sparse integer":
        keys = keys * 1_000_003
    elif key != "integer":
        keys = pd.Series(pd.Categorical.from_codes(keys, [f"store {k}" for k in range(segments)]))
        keys = keys.astype(str) if key == "string" else keys
    if rating in ("float with NaN", "nullable"):
        numbers = numbers.where(random.random(rows) > 0.05)
        numbers = numbers.astype("Int64") if rating == "nullable" else numbers
    ratings = pd.Series(LABELS).take(numbers).array if rating == "labelled text" else numbers
    return pd.DataFrame({"key": keys, "rating": ratings, "number": numbers})


def best(call, budget=1.0):
    times = []
    while len(times) < 3 or sum(times) < budget:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
        if times[-1] > 5:
            break
    return min(times)


def ours(frame, **options):
    return lambda: frame.groupby("key", observed=True).nps.interval("rating", **options)


def peers(frame):
    def recode():
        number = frame["number"].astype(float)
        y = (number >= 9).astype(float) - (number <= 6)
        grouped = y.where(number.notna()).groupby(frame["key"], observed=True)
        table = grouped.agg(["mean", "var", "count"])
        margin = 1.96 * np.sqrt(table["var"] / table["count"])
        return table.assign(lower=table["mean"] - margin, upper=table["mean"] + margin)

    def one(number):
        return ((number >= 9).sum() - (number <= 6).sum()) / max(number.count(), 1)

    other = pl.from_pandas(frame[["key", "number"]])
    y = (pl.col("number") >= 9).cast(pl.Int8) - (pl.col("number") <= 6).cast(pl.Int8)
    plan = other.lazy().select("key", y=y).group_by("key")
    plan = plan.agg(mean=pl.col("y").mean(), var=pl.col("y").var(), n=pl.col("y").count())
    database = duckdb.connect()
    database.from_arrow(other.to_arrow()).create("survey")
    query = f"SELECT key, avg(y), var_samp(y), count(y) FROM (SELECT key, {RECODE} y FROM survey)"
    return {
        "mean": lambda: frame.groupby("key", observed=True)["number"].mean(),
        "recode": recode,
        "apply": lambda: frame.groupby("key", observed=True)["number"].apply(one),
        "Polars": lambda: plan.collect(engine="streaming"),
        "DuckDB": lambda: database.sql(f"{query} GROUP BY key").fetchnumpy(),
    }


def extra_bytes_a_row(frame):
    grouped = frame.groupby("key", observed=True)
    grouped.size()  # pandas' own group codes
    tracemalloc.start()
    grouped.nps.interval("rating")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / len(frame)


def main():
    big = MILLION if "--quick" in sys.argv else 10 * MILLION
    cases = [(1_000, 10), (MILLION, 100), (MILLION, 10_000), (big, 10), (big, 100), (big, 100_000)]
    cases = [(*case, "integer", "int64") for case in cases]
    cases += [(big, 100, key, "int64") for key in ("sparse integer", "categorical", "string")]
    cases += [(big, 100, "integer", x) for x in ("float with NaN", "nullable", "labelled text")]
    cases += [(big, 100_000, "integer", "float with NaN")]
    table = {}
    for case in cases:
        frame = make(*case)
        mine = best(ours(frame))
        ratios = {name: mine / best(call) for name, call in peers(frame).items()}
        table[case] = {"ms": 1000 * mine} | ratios | {"bytes a row": extra_bytes_a_row(frame)}
    result = pd.DataFrame.from_dict(table, orient="index")
    print(result.rename_axis(["rows", "segments", "key", "rating"]).round(2).to_string())

    frame = make(MILLION, 10_000)
    ratio = best(ours(frame, method="iterative_score")) / best(ours(frame))
    print(f"iterative score over the default, 1 million rows, 10,000 segments: {ratio:.2f}")
    ratio = best(ours(make(big, 100))) / best(ours(make(big // 10, 100)))
    print(f"ten times the rows: {ratio:.1f}")
    for segments in (100, 10_000):
        frame = make(big, segments).assign(weight=np.random.default_rng(1).lognormal(size=big))
        ratio = best(ours(frame, weights="weight")) / best(ours(frame))
        print(f"weighted over unweighted, {segments:,} segments: {ratio:.2f}")
    for segments in (1_000, 10_000):
        frame = make(100 * segments, segments)
        frame["account"] = np.random.default_rng(1).integers(10 * segments, size=len(frame))
        cost = best(ours(frame, clusters="account")) / len(frame)
        print(f"{segments:,} segments, {10 * segments:,} clusters: {1e9 * cost:.0f} ns a row")


if __name__ == "__main__":
    main()
