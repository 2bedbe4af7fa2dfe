"""What `read_survey` costs on CSV files, as ratios within one run.

Clean files are set against `pd.read_csv`, and files with an odd row against the same file clean.

python tests/benchmarks/read_speed.py [ROWS]
"""

import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[2]))
from nps_pandas import ReadError, read_survey

REPEATS = 7
# Linux only. Unlike getrusage, VmHWM leaves out what the parent process held.
MEMORY = """
import contextlib, re, sys
from nps_pandas import ReadError, read_survey
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before = peak()
with contextlib.suppress(ReadError):
    read_survey(sys.argv[1])
print(peak() - before)
"""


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


def odd_files(survey):
    """The survey's text, clean and with each kind of odd row."""
    text = survey.to_csv(index=False)
    last = survey.iloc[-1:].astype(object)
    totals = last.assign(**dict.fromkeys(survey, "")).assign(rating=survey["rating"].sum())
    totals.iloc[0, 0] = "Total"

    def line(row):
        return row.to_csv(index=False, header=False)

    middle = text.index("\n", len(text) // 2) + 1
    return {
        "clean": text,
        "last company is 'All good'": text + line(last.assign(company="All good")),
        "last rating is 'All good'": text + line(last.assign(rating="All good")),
        "last rating is blank": text + line(last.assign(rating="")),
        "a blank rating far down": text[:middle] + line(last.assign(rating="")) + text[middle:],
        "totals": text + line(totals),
        "totals and a note": text + "\n" + line(totals) + "Source: customer panel\n",
        "a long row, refused": text[:middle] + line(last.assign(extra=1)) + text[middle:],
        "a short row": text[:middle] + line(last.iloc[:, :-1]) + text[middle:],
        "the header again": text[:middle] + text[: text.index("\n") + 1] + text[middle:],
        "a stray quote": text[:middle] + text[middle:].replace("Acme", 'Acme 5"', 1),
        "subtotals": text + line(totals).replace("Total", "Subtotal") + line(totals),
    }


def read_or_refuse(path):
    with warnings.catch_warnings(), suppress(ReadError):
        warnings.simplefilter("ignore")
        read_survey(path)


def peak_memory(path):
    """How far reading raises the peak memory of a fresh process."""
    command = [sys.executable, "-W", "ignore", "-c", MEMORY, str(path)]
    return int(subprocess.check_output(command, cwd=Path(__file__).parents[2]))


def compare_odd_files(name, survey, folder):
    print(f"\n{name}: time and memory over the clean file's")
    clean = Path(folder, "clean.csv")
    for oddity, text in odd_files(survey).items():
        path = clean if oddity == "clean" else Path(folder, "odd.csv")
        path.write_text(text, encoding="utf-8")
        if path == clean:
            memory = peak_memory(clean)
            continue
        times = [[cpu_seconds(read_or_refuse, p) for p in (clean, path)] for _ in range(REPEATS)]
        plain, odd = np.min(times, axis=0)
        print(f"{oddity:30} {odd:.3f} s  {odd / plain:.2f}  {peak_memory(path) / memory:.2f}")


def main(rows=1_000_000):
    print(f"pandas {pd.__version__}, {rows:,} rows, least CPU time of {REPEATS} runs")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.csv")
        surveys = make_surveys(rows)
        for name, survey in surveys.items():
            survey.to_csv(path, index=False)
            assert read_survey(path)["rating"].sum() == survey["rating"].sum()
            times = [
                (cpu_seconds(pd.read_csv, path), cpu_seconds(read_survey, path))
                for _ in range(REPEATS)
            ]
            plain, ours = np.min(times, axis=0)
            print(f"{name:42} read_csv {plain:.3f} s  read_survey {ours:.3f} s  {ours / plain:.2f}")
        for name in ("company and rating", "the same with blanks and quoted comments"):
            compare_odd_files(name, surveys[name], folder)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
