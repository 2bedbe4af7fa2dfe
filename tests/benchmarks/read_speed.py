"""How long `read_survey` takes on clean CSV files, as a ratio to `pd.read_csv` in the same run.

python tests/benchmarks/read_speed.py [ROWS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[2]))
from nps_pandas import read_survey

REPEATS = 7


def make_surveys(rows):
    random = np.random.default_rng(0)
    moments = pd.Timestamp("2023-01-01") + pd.to_timedelta(random.integers(0, 6e7, rows), "s")
    full = pd.DataFrame(
        {
            "id": np.arange(rows),
            "date": moments,
            "company": random.choice(["Acme", "Globex", "Initech", "Hooli Cloud"], rows),
            "region": random.choice(["North", "South", "East", "West"], rows),
            "weight": random.uniform(0.2, 3, rows).round(6),
            "rating": random.integers(0, 11, rows),
        }
    )
    comments = ["", "", "Quick, and friendly", "Too slow", "Très bien", 'It "just works"']
    answered = full["rating"].astype("Int64").mask(random.random(rows) < 0.05)
    return {
        "company and rating": full[["company", "rating"]],
        "id, segments, weight and rating": full.drop(columns="date"),
        "the same with ISO timestamps": full,
        "the same with blanks and quoted comments": full.assign(
            rating=answered, comment=random.choice(comments, rows)
        ),
        "with day-first timestamps": full.assign(date=moments.strftime("%d/%m/%Y %H:%M:%S")),
    }


def cpu_seconds(read, path):
    start = time.process_time()
    read(path)
    return time.process_time() - start


def main(rows=1_000_000):
    print(f"pandas {pd.__version__}, {rows:,} rows, least CPU time of {REPEATS} runs")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.csv")
        for name, survey in make_surveys(rows).items():
            survey.to_csv(path, index=False)
            assert read_survey(path)["rating"].sum() == survey["rating"].sum()
            times = [
                (cpu_seconds(pd.read_csv, path), cpu_seconds(read_survey, path))
                for _ in range(REPEATS)
            ]
            plain, ours = np.min(times, axis=0)
            print(f"{name:42} read_csv {plain:.3f} s  read_survey {ours:.3f} s  {ours / plain:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
