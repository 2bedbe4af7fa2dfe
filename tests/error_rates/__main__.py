"""Run the grid, and rewrite the rows of the verbs that were run in the docs table."""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from tests.error_rates.grid import MEAN_TOLERANCE, MOST_MISSES, all_cases, run_cell

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "error-rates.md"
HEADER = "| Verb | Cells | By warning |"


def mean_rate(cells, name):
    """Over the cells that needed no warning."""
    rates = [getattr(cell, name) for cell in cells if not cell.warned]
    values = [rate.value for rate in rates if rate.trials]
    return np.mean(values) if values else np.nan


def table_row(case, cells):
    parts = [case.name, len(cells), sum(cell.warned for cell in cells)]
    for name, shown in (("misses", lambda x: 100 - 100 * x), ("alarms", lambda x: 100 * x)):
        rated = [cell for cell in cells if getattr(cell, name).trials and not cell.warned]
        if not rated:
            parts += ["", ""]
            continue
        worst = max(rated, key=lambda cell, name=name: getattr(cell, name).value)
        where = f"{worst.population}; {worst.design.replace('+', ', ')}"
        parts += [f"{shown(mean_rate(cells, name)):.1f}"]
        parts += [f"{shown(getattr(worst, name).value):.1f} ({where})"]
    return "| " + " | ".join(map(str, parts)) + " |"


def rewrite(text, verb, rows):
    """The page with `rows` in place of the verb's own."""
    lines = text.split("\n")
    first = last = next(k for k, line in enumerate(lines) if line.startswith(HEADER)) + 2
    while lines[last].startswith("|"):
        last += 1
    kept = [line for line in lines[first:last] if line.split("`")[1] != verb]
    lines[first:last] = sorted(kept + rows, key=lambda line: line.split("`")[1])
    return "\n".join(lines)


def run_case(case, given):
    """The case's row of the table, and whether it meets every limit."""
    cells, start = [], time.process_time()
    for population, design in case.cells():
        if given.population not in population or given.design not in design:
            continue
        cell = run_cell(case, population, design, max(round(case.surveys * given.effort), 1))
        cells.append(cell)
        if given.cells or cell.fails() or cell.warned:
            rates = f"{100 - 100 * cell.misses.value:6.1f}{100 * cell.alarms.value:6.1f}"
            verdict = " by warning" * cell.warned + " FAILS" * bool(cell.fails())
            print(f"  {population:24}{design:24}{rates}{verdict}", flush=True)
    row, excess = table_row(case, cells), mean_rate(cells, "misses") - 0.05
    off = excess > MEAN_TOLERANCE or (excess < -MEAN_TOLERANCE and not case.guaranteed)
    off &= case.most_misses == MOST_MISSES
    print(row, f"{time.process_time() - start:.0f} s", "MEAN FAILS" if off else "", flush=True)
    return row, not off and not any(cell.fails() for cell in cells)


def main():
    cases = all_cases()
    verbs = sorted({case.verb for case in cases})
    parser = argparse.ArgumentParser(prog="python -m tests.error_rates", description=__doc__)
    parser.add_argument("verbs", nargs="*", help=f"by default, all: {', '.join(verbs)}")
    parser.add_argument("--cells", action="store_true", help="print every cell")
    parser.add_argument("--effort", type=float, default=1, help="times as many surveys")
    parser.add_argument("--population", default="", help="only those with this in their name")
    parser.add_argument("--design", default="", help="only those with this in their name")
    given, passed = parser.parse_args(), True
    if unknown := set(given.verbs) - set(verbs):
        parser.error(f"no case for {', '.join(sorted(unknown))}")
    for verb in given.verbs or verbs:
        results = [run_case(case, given) for case in cases if case.verb == verb]
        passed &= all(fine for _, fine in results)
        if given.effort >= 1 and not given.population and not given.design:
            text = rewrite(PAGE.read_text(encoding="utf-8"), verb, [row for row, _ in results])
            PAGE.write_text(text, encoding="utf-8")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
