"""Running a case in one cell of the grid, and judging the cell."""

import importlib
import inspect
import re
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nps_pandas import NPSError, NPSWarning
from nps_pandas.accessor._verbs import NPSAccessor
from tests.error_rates.surveys import DESIGNS, POPULATIONS, draw

MOST_MISSES, MOST_ALARMS, MEAN_TOLERANCE = 0.09, 0.075, 0.015
HEAVY_WEIGHTS = "of the weight"
QUICK_CELLS = (
    ("easy", "weights+strata"),
    ("near 85", "population"),
    ("tiny and unequal", "plain"),
    ("heavy weights", "weights+clusters"),
    ("repeat respondents", "respondent"),
)
_MOST_ROWS = 300_000  # people in one batch
_MOST_SINGLES = 400  # surveys that are run one by one, to see which of them warn


class Outcome(NamedTuple):
    """A boolean for each interval, and one for each true null or family of them."""

    covered: object = ()
    alarms: object = ()


@dataclass(frozen=True)
class Case:
    """One row of the docs table. It runs under every design whose options the verb takes."""

    verb: str
    measure: Callable  # from a Sample to an Outcome
    detail: str = ""  # tells a verb's cases apart
    surveys: int = 1_000  # in a cell of the full grid
    quick: int = 100  # in a cell of the quick slice; 0 for none
    batch: int | None = None  # the most surveys in one Sample
    waves: int = 1
    # (random, (surveys, segments, waves)) to what is added to the latent answers, in any shape
    # that broadcasts. 0.1 is about 6 points. Without it, all true scores are the same.
    shift: Callable | None = None
    # (rows, noise, random) to the rows with further columns, before any are sampled. Each
    # noise() is a new standard normal column, alike within a cluster and within a person.
    prepare: Callable | None = None
    adapt: dict = field(default_factory=dict)  # settings of every Population to replace
    populations: dict = field(default_factory=lambda: POPULATIONS)
    designs: tuple = tuple(DESIGNS)
    quick_cells: tuple = QUICK_CELLS
    # Patterns of the warnings and errors that name a cause of wrong rates. No others count.
    excuses: tuple = (HEAVY_WEIGHTS,)
    guaranteed: bool = False  # conservative by construction, so its mean coverage may be high
    most_misses: float = MOST_MISSES  # another limit is for a known shortfall, stated in the docs

    @property
    def name(self):
        return f"`{self.verb}`" + (f", {self.detail}" if self.detail else "")

    def cells(self):
        taken = inspect.signature(getattr(NPSAccessor, self.verb)).parameters
        designs = [name for name in self.designs if all(x in taken for x in DESIGNS[name])]
        return [(population, design) for population in self.populations for design in designs]


class Rate(NamedTuple):
    errors: int
    trials: int

    @property
    def value(self):
        return self.errors / self.trials if self.trials else np.nan

    def exceeds(self, limit, z=0):
        """Whether it is above `limit` by more than `z` Monte Carlo standard errors."""
        return self.errors > limit * self.trials + z * np.sqrt(limit * (1 - limit) * self.trials)


class Cell(NamedTuple):
    """If `warned`, the rates count only the errors of the calls that gave no excuse."""

    population: str
    design: str
    misses: Rate
    alarms: Rate
    warned: bool = False
    most_misses: float = MOST_MISSES

    def fails(self, z=0):
        return self.misses.exceeds(self.most_misses, z) or self.alarms.exceeds(MOST_ALARMS, z)


def covers(result, truth, lower="lower", upper="upper"):
    """Whether each interval holds its true value. Rows without either are left out."""
    low, high = (np.asarray(result[name], dtype=float) for name in (lower, upper))
    truth = np.broadcast_to(np.asarray(truth, dtype=float), low.shape)
    return ((low - 1e-9 <= truth) & (truth <= high + 1e-9))[~np.isnan(low + high + truth)]


def all_cases():
    files = sorted(Path(__file__).parent.glob("cases_*.py"))
    modules = (importlib.import_module(f"tests.error_rates.{file.stem}") for file in files)
    return [case for module in modules for case in module.CASES]


def run_cell(case, population, design, surveys, z=0):
    """The cell's rates. A warning excuses only the survey that earned it.

    A cell that fails by no more than Monte Carlo error could explain is run again, larger.
    """
    people = sum(replace(case.populations[population], **case.adapt).sizes) * case.waves
    batch = case.batch or max(_MOST_ROWS // people, 1)
    for size in (surveys, 3 * surveys, 9 * surveys):
        every, silent, excused = _simulate(case, population, design, size, batch)
        cell = Cell(population, design, *every, most_misses=case.most_misses)
        measured = cell.misses.trials or cell.alarms.trials
        assert measured or excused, f"{case.name} measured nothing in {population}, {design}"
        if excused and (cell.fails(z) or not measured):
            if batch > 1:
                silent = _simulate(case, population, design, min(size // 6 + 1, _MOST_SINGLES), 1)[
                    1
                ]
            cell = cell._replace(misses=silent[0], alarms=silent[1], warned=True)
        if not cell.fails(z) or cell.fails(max(z, 3)):
            break
    return cell


def _simulate(case, population, design, surveys, batch):
    """The rates of all errors and of those without an excuse; and whether any call had one."""
    random = np.random.default_rng(zlib.crc32(f"{case.name} {population} {design}".encode()))
    who = replace(case.populations[population], **case.adapt)
    every, silent, any_excuse = np.zeros((2, 2), int), np.zeros((2, 2), int), False
    for start in range(0, surveys, batch):
        count = min(batch, surveys - start)
        sample = draw(random, who, DESIGNS[design], count, case.waves, case.shift, case.prepare)
        outcome, excused = _measure(case, sample)
        errors = ~np.asarray(outcome.covered, dtype=bool), np.asarray(outcome.alarms, dtype=bool)
        every += [(x.sum(), x.size) for x in errors]
        silent += [(0 if excused else x.sum(), x.size) for x in errors]
        any_excuse |= excused
    return [Rate(*x) for x in every.tolist()], [Rate(*x) for x in silent.tolist()], any_excuse


def _measure(case, sample):
    def is_excuse(message):
        return any(re.search(pattern, str(message)) for pattern in case.excuses)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("always", NPSWarning)
        try:
            outcome = case.measure(sample)
        except NPSError as error:
            if not is_excuse(error):
                raise
            return Outcome(), True
    return outcome, any(is_excuse(warning.message) for warning in caught)
