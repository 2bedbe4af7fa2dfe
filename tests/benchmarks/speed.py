"""The time and memory of the usual calls, as ratios to their peers in one run.

Run as ``python tests/benchmarks/speed.py``; ``--help`` lists the options. It prints the Markdown
tables of docs/reference/speed.md. Every timing includes making the groupby, and is the least wall
time of several, taken in turn with its peers'. Below 1, we are faster.
"""

import argparse
import importlib
import os
import sys
import time
import tracemalloc
import warnings
from functools import partial

os.environ.setdefault("POLARS_MAX_THREADS", "2")

import duckdb
import numpy as np
import pandas as pd
import polars as pl
from threadpoolctl import threadpool_limits

LABELS = ["0 (Not at all likely)", *map(str, range(1, 10)), "10 (Extremely likely)"]
MILLION = 1_000_000
RECODE = "CASE WHEN number >= 9 THEN 1 WHEN number <= 6 THEN -1 WHEN number > 6 THEN 0 END"


class Clock:
    now = time.perf_counter


class Version:
    """The package as installed, or as another checkout has it. Both can live in one process."""

    def __init__(self, folder=None):
        for name in [name for name in sys.modules if name.partition(".")[0] == "nps_pandas"]:
            del sys.modules[name]
        path, sys.path = sys.path, [folder] * bool(folder) + sys.path
        with warnings.catch_warnings(action="ignore"):  # of registering .nps twice
            self.package = importlib.import_module("nps_pandas")
        self.agg, self.nps = importlib.import_module("nps_pandas.agg"), pd.DataFrame.nps
        sys.path = path


def make(rows, segments, key="integer", rating="int64"):
    """Peers get ``number``, the same ratings, parsed for them where ours are text."""
    random = np.random.default_rng(0)
    codes, numbers = random.integers(segments, size=rows), pd.Series(random.integers(11, size=rows))

    def text(word, codes, dtype="string[pyarrow]"):
        return pd.Series([f"{word} {k}" for k in range(segments)], dtype=dtype).take(codes).values

    keys = {
        "integer": lambda: {"key": codes},
        "far-apart integers": lambda: {"key": codes * 1_000_003},
        "categorical": lambda: {"key": pd.Categorical(text("store", codes))},
        "text": lambda: {"key": text("store", codes)},
        "text as objects": lambda: {"key": pd.Series(text("store", codes, object), dtype=object)},
        "two integers": lambda: {"key": codes // 5, "other": codes % 5},
        "two texts": lambda: {"key": text("store", codes // 5), "other": text("area", codes % 5)},
    }[key]()
    if rating in ("float with NaN", "nullable"):
        numbers = numbers.where(random.random(rows) > 0.05)
        numbers = numbers.astype("Int64") if rating == "nullable" else numbers
    ratings = numbers
    if rating == "labelled text":
        ratings = pd.array(LABELS, dtype="string[pyarrow]").take(numbers)
    return pd.DataFrame(keys | {"rating": ratings, "number": numbers})


def keys_of(frame):
    return [name for name in ("key", "other") if name in frame]


def grouped(frame):
    return frame.groupby(keys_of(frame), observed=True)


def mean(frame):
    return grouped(frame)["number"].mean()


def interval(version, frame, **options):
    return version.nps(grouped(frame)).interval("rating", **options)


def race(calls, budget=0.5):
    """The least time of each call. They take turns, so that a busy spell hits all alike."""
    times = {name: [] for name in calls}
    while waiting := [
        name
        for name, spent in times.items()
        if sum(spent) < budget or (len(spent) < 5 and sum(spent) < 5 * budget)
    ]:
        for name in waiting:
            start = Clock.now()
            calls[name]()
            times[name].append(Clock.now() - start)
    return {name: min(spent) for name, spent in times.items()}


def peers(frame):
    keys = keys_of(frame)

    def recode():
        number = frame["number"].astype(float)
        y = (number >= 9).astype(float) - (number <= 6)
        groups = y.where(number.notna()).groupby([frame[key] for key in keys], observed=True)
        table = groups.agg(["mean", "var", "count"])
        margin = 1.96 * np.sqrt(table["var"] / table["count"])
        return table.assign(lower=table["mean"] - margin, upper=table["mean"] + margin)

    other = pl.from_pandas(frame[[*keys, "number"]])
    y = (pl.col("number") >= 9).cast(pl.Int8) - (pl.col("number") <= 6).cast(pl.Int8)
    plan = other.lazy().select(*keys, y=y).group_by(keys)
    plan = plan.agg(mean=pl.col("y").mean(), var=pl.col("y").var(), n=pl.col("y").count())
    database = duckdb.connect(config={"threads": 2})
    database.from_arrow(other.to_arrow()).create("survey")
    query = f"""SELECT {", ".join(keys)}, avg(y), var_samp(y), count(y)
        FROM (SELECT *, {RECODE} y FROM survey) GROUP BY ALL"""
    return {
        "`mean`": partial(mean, frame),
        "Recode": recode,
        "Polars": lambda: plan.collect(engine="streaming"),
        "DuckDB": lambda: database.sql(query).fetchnumpy(),
    }


def peak_bytes(call):
    """The most memory that NumPy and Python held during the call. Arrow's is not traced."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def on_one_thread(call):
    with threadpool_limits(1):
        return race({"call": call})["call"]


def intervals(versions, big):
    cases = [(big, 100, key, "int64") for key in ("text", "text as objects", "categorical")]
    cases += [(big, 100, k, "int64") for k in ("far-apart integers", "two integers", "two texts")]
    ratings = ("int64", "float with NaN", "nullable", "labelled text")
    cases += [(big, 100, "integer", rating) for rating in ratings]
    cases += [(big, 100_000, "integer", rating) for rating in ratings[:2]]
    cases += [(MILLION, 100, "integer", "int64"), (MILLION, 10_000, "integer", "int64")]
    cases += [(MILLION, 100_000, "text", "int64")]
    cases += [(1_000, 10, key, "int64") for key in ("integer", "text")]
    for rows, segments, key, rating in cases:
        frame = make(rows, segments, key, rating)
        calls = {name: partial(interval, version, frame) for name, version in versions.items()}
        times = race(calls | peers(frame))
        ours = times.pop("ours")
        row = {"Rows": f"{rows:,}", "Segments": f"{segments:,}", "Key": key, "Ratings": rating}
        row |= {name: ours / seconds for name, seconds in times.items()}
        row["`mean`, on one thread"] = on_one_thread(calls["ours"]) / times["`mean`"]
        for name, call in calls.items():
            label = "Bytes a row" if name == "ours" else "Bytes before"
            row[label] = f"{peak_bytes(call) / rows:.1f}"
        yield row


def compared(versions, case, call, against, peer):
    """A row for `call`, which takes a version, against `peer`."""
    times = race({name: partial(call, each) for name, each in versions.items()} | {"peer": peer})
    row = {"Call": case, "Against": against, "Ratio": times["ours"] / times["peer"]}
    return row | ({"Ratio before": times["Before"] / times["peer"]} if "Before" in times else {})


def readme(versions, big):
    frame = versions["ours"].package.datasets.make_survey(big)
    yield compared(
        versions,
        f'`groupby("company").nps.interval()` on `make_survey({big:_})`',
        lambda version: version.nps(frame.groupby("company")).interval(),
        "`mean`",
        lambda: frame.groupby("company")["rating"].mean(),
    )


def trends(versions, big):
    frame = make(4 * big // 10, 100, "text")
    seconds = np.random.default_rng(1).integers(3 * 365 * 86_400, size=len(frame))
    moments = pd.Series(pd.Timestamp("2023-01-01") + pd.to_timedelta(seconds, unit="s"))
    zoned = moments.dt.tz_localize("UTC").dt.tz_convert("Europe/Paris")
    for kind, dates in {"timestamps": moments, "timestamps in a time zone": zoned}.items():
        frame["date"] = dates
        yield compared(
            versions,
            f"Monthly `trend`: {len(frame):,} {kind}, 3 years, 100 text keys",
            lambda version: version.nps(grouped(frame)).trend("date", column="rating"),
            "`mean`",
            partial(mean, frame),
        )


def aggregators(versions, big):
    frame = make(100_000, 2_000)
    for name in ("nps", "lower", "upper"):
        yield compared(
            versions,
            f"`agg.{name}` on 2,000 groups",
            lambda version, name=name: grouped(frame)["rating"].agg(getattr(version.agg, name)),
            "the lambda",
            lambda: grouped(frame)["rating"].agg(lambda x: 100 * ((x > 8).mean() - (x < 7).mean())),
        )


def mid_p(versions, big):
    random = np.random.default_rng(0)
    shares = random.dirichlet([1, 1, 1], 1000)
    for sizes, n in {"1 to 100": random.integers(1, 101, 1000), "100": 100}.items():
        counts = random.multinomial(n, shares)
        yield compared(
            versions,
            f"`mid_p` on 1,000 segments of {sizes} answers",
            lambda version, counts=counts: version.package.MidP().interval_from_counts(counts),
            "`iterative_score`",
            partial(versions["ours"].package.IterativeScore().interval_from_counts, counts),
        )


def options(versions, big):
    random = np.random.default_rng(1)
    cases = [
        (MILLION, 10_000, {"method": "iterative_score"}),
        (big, 100, {"weights": "weight"}),
        (big, 10_000, {"weights": "weight"}),
        (100_000, 1_000, {"clusters": "account"}),
        (MILLION, 10_000, {"clusters": "account"}),
    ]
    for rows, segments, given in cases:
        frame = make(rows, segments).assign(
            weight=random.lognormal(size=rows), account=random.integers(rows // 10, size=rows)
        )
        ((name, value),) = given.items()
        yield compared(
            versions,
            f'`{name}="{value}"`: {rows:,} rows, {segments:,} segments',
            partial(interval, frame=frame, **given),
            "`mean`",
            partial(mean, frame),
        )


def print_table(rows):
    for place, row in enumerate(rows):
        if not place:
            print(f"\n| {' | '.join(row)} |\n{'|---' * len(row)}|")
        cells = (x if isinstance(x, str) else f"{x:.{2 if x < 10 else 0}f}" for x in row.values())
        print(f"| {' | '.join(cells)} |", flush=True)


def main():
    others = {part.__name__: part for part in (readme, trends, aggregators, mid_p, options)}
    names = ["intervals", *others]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=names, help=f"any of {', '.join(names)}")
    parser.add_argument("--quick", action="store_true", help="a quarter of the rows")
    parser.add_argument("--before", help="a checkout of another version, to time as well")
    parser.add_argument("--cpu", action="store_true", help="the CPU time of all threads together")
    arguments = parser.parse_args()
    Clock.now = time.process_time if arguments.cpu else time.perf_counter
    if unknown := set(arguments.parts) - set(names):
        parser.error(f"no such part: {', '.join(unknown)}")
    versions = {"Before": Version(arguments.before)} if arguments.before else {}
    versions = {"ours": Version()} | versions
    big = 10 * MILLION // (4 if arguments.quick else 1)
    if "intervals" in arguments.parts:
        print_table(intervals(versions, big))
    chosen = [others[name] for name in arguments.parts if name in others]
    print_table(row for part in chosen for row in part(versions, big))


if __name__ == "__main__":
    main()
