"""A monthly pipeline: read every export in a folder, and report on the year to a given month.

    python examples/monthly_report.py                      # a synthetic survey, to try it
    python examples/monthly_report.py exports --month 2025-11 --output reports

It writes nps-MONTH.html and nps-MONTH.xlsx, and prints the segments whose score really moved in
that month. Change the constants below to fit your survey.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

import nps_pandas
from nps_pandas.datasets import make_survey

RATING, SEGMENT, DATE = "rating", "company", "date"
OPTIONS = {"column": RATING, "by": SEGMENT, "weights": "weight", "min_n": 20}
MONTHS = 12


def load(folder: Path | None) -> pd.DataFrame:
    """Every CSV export in `folder` as one frame. No answer may be in two of them."""
    if folder is None:
        return make_survey()
    paths = sorted(folder.glob("*.csv"))
    if not paths:
        sys.exit(f"There is no .csv file in {folder}.")
    frames = []
    for path in paths:
        frame = nps_pandas.read_survey(path)
        if absent := {RATING, SEGMENT, DATE} - set(frame):
            sys.exit(f"{path} has no column {', '.join(sorted(absent))}.")
        if frame[DATE].dtype.kind != "M" or frame[DATE].isna().any():
            sys.exit(f"{path} has blank or ambiguous dates. Fill them in, as YYYY-MM-DD.")
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def report(survey: pd.DataFrame, month: pd.Period | None, folder: Path) -> None:
    """Write both reports for the months up to `month`, and print what moved in it."""
    months = survey[DATE].dt.tz_localize(None).dt.to_period("M")
    month = month or months.max()
    if not (months == month).any():
        sys.exit(f"No answer is from {month}. They run from {months.min()} to {months.max()}.")
    year = survey[months.between(month - (MONTHS - 1), month)]

    folder.mkdir(parents=True, exist_ok=True)
    title = f"Net Promoter Score, {MONTHS} months to {month.strftime('%B %Y')}"
    for suffix in ("html", "xlsx"):
        path = folder / f"nps-{month}.{suffix}"
        year.nps.report(path, DATE, title=title, **OPTIONS)
        print(f"Wrote {path}")

    # One test for each segment, corrected so that chance alone seldom marks any of them.
    last_two = survey[months.between(month - 1, month)]
    latest = last_two.nps.trend(DATE, correction="holm", **OPTIONS)
    moved = latest[latest["significant"]]
    for (segment, _), row in moved.iterrows():
        print(f"{segment} moved {row['change']:+.1f} points in {month}, to {row['nps']:+.1f}.")
    if moved.empty:
        print(f"No segment moved by more than chance in {month}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("exports", nargs="?", type=Path, help="a folder of CSV files")
    parser.add_argument("--month", help="such as 2025-11; the latest by default")
    parser.add_argument("--output", type=Path, default=Path("output"), help="the reports' folder")
    arguments = parser.parse_args()
    try:
        month = pd.Period(arguments.month, "M") if arguments.month else None
    except ValueError:
        parser.error(f"--month takes a month such as 2025-11, not {arguments.month!r}")
    try:
        report(load(arguments.exports), month, arguments.output)
    except (nps_pandas.NPSError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
