"""The suite's audits on many more seeds: ``python -m tests.benchmarks.suppression_audit``.

Any leak that the documented guarantees rule out stops the run. The rest is counted.
"""

import io
import tempfile
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from tests.display.test_suppression import audit_workbook, survey
from tests.tables.audit import Audit
from tests.tables.test_audit import audit_crosstab, audit_rollup, exposed_people, fewest_complements


def trees(count: int) -> None:
    ours = best = 0
    for seed in range(count):
        result, masks, who = audit_rollup(seed)
        ours += (result["hidden"] == "complement").sum()
        best += fewest_complements(result, masks, who)
    print(f"{count} hierarchies: {ours} complements, and {best} by brute force")


def crosstabs(count: int) -> None:
    leaks = 0
    for seed in range(count):
        result, masks, who = audit_crosstab(seed)
        shown = [mask for mask, why in zip(masks, result["hidden"], strict=True) if not why]
        leaks += bool(Audit(shown, *who).small_groups()) if who[0] <= 3 else 0
    print(f"{count} crosstabs: {leaks} with min_n of 2 or 3 in which any small group follows")


def two_way_tables(count: int) -> None:
    """Segments by periods, against the fewest cells that hide every small group."""
    ours = best = 0
    for seed in range(count):
        random = np.random.default_rng(seed)
        sizes = np.where(random.random((4, 4)) < 0.15, 2, random.integers(5, 12, (4, 4)))
        cell = np.repeat(np.arange(16), sizes.ravel())
        months = pd.date_range("2025", periods=4, freq="MS")
        frame = pd.DataFrame({"store": cell // 4, "date": months[cell % 4], "nps": 9})
        with tempfile.TemporaryDirectory() as folder:
            frame.nps.report(path := Path(folder, "nps.xlsx"), "date", by="store", min_n=5)
            sheet = pd.read_excel(io.BytesIO(path.read_bytes()), "Trend by segment")
        ours += sheet["Score"].isna().sum() - (sizes < 5).sum()
        margins = [part == k for part in (cell // 4, cell % 4) for k in range(4)]
        large = np.flatnonzero(sizes >= 5)
        best += next(
            len(chosen)
            for size in range(len(large) + 1)
            for chosen in combinations(large, size)
            if not Audit(
                margins + [cell == k for k in large if k not in chosen], 5, np.arange(len(cell))
            ).small_groups()
        )
    print(
        f"{count} tables of 4 segments by 4 months: {ours} complements, and {best} by brute force"
    )


def workbooks(count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(count):
            frame, options, who = survey(seed)
            frame.nps.report(path := Path(folder, "nps.xlsx"), **options)
            audit_workbook(openpyxl.load_workbook(path), path, frame, options, who)
    print(f"{count} workbooks pass")


def repeat_respondents(count: int) -> None:
    for first, name in enumerate(["averaged", "latest"]):
        seeds, verbs = range(first, count, 2), ("rollup", "crosstab")
        leaks = sum(bool(exposed_people(seed, verb)) for seed in seeds for verb in verbs)
        print(f"{count} tables with people in several teams, {name}: {leaks} expose one or two")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    trees(200)
    crosstabs(200)
    two_way_tables(30)
    workbooks(30)
    repeat_respondents(200)
