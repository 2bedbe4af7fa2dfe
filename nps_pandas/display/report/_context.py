"""What a section's builder is given."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas.display._scores import Scores
from nps_pandas.display._trend import Trend
from nps_pandas.display._words import named
from nps_pandas.display.report._blocks import Section
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._request import Request
from nps_pandas.tally._survey import Survey


@dataclass(frozen=True)
class Context:
    """One call of ``report``. What ``min_n`` hides is already gone from its tables."""

    scores: Scores  # its table also has the columns of `Overview.gaps`
    trend: Trend | None
    crosstab: pd.DataFrame | None  # as `named_crosstab` gives it
    hierarchy: pd.DataFrame | None  # as `named_hierarchy` gives it
    survey: Survey  # the rows, which are not suppressed
    values: pd.DataFrame | None  # as ``diagnose`` gives them; None for counts
    reading_notes: Sequence[Mapping[str, Any]]  # from ``read_survey``, in ``attrs["quality"]``
    request: Request  # the shared options, checked
    estimator: IntervalEstimator
    tester: IntervalEstimator  # for differences
    options: Mapping[str, Any]  # all that the call gave, with ``date`` and each section's own
    # run("vs_rest", ...) is that verb's result for the report's rows, question and options.
    # Keywords add to those options or replace them, and None leaves one out. Its rows are
    # suppressed only as that verb suppresses them. So show nothing from it that depends on the
    # answers of a segment which `scores` hides.
    run: Callable[..., pd.DataFrame]
    run_overall: Callable[..., pd.DataFrame]  # the same, without the segments
    earlier: Sequence[Section] = ()  # from the builders before this one

    @property
    def overall(self) -> "pd.Series[Any]":
        assert self.scores.overall is not None
        return self.scores.overall

    def design_parts(self) -> list[tuple[str, str]]:
        """Each part of the sample design that was given, and where it came from."""
        parts = []
        for option in ("weights", "strata", "clusters", "population", "respondent", "latest"):
            if (given := getattr(self.request, option)) is None:
                continue
            name = given if isinstance(given, Hashable) else getattr(given, "name", None)
            source = "Given directly" if name is None else f"From the column {named(name)}"
            if option == "population" and isinstance(given, int | float | np.number):
                source = f"{given:,.0f}"
            parts.append((option.capitalize(), source))
        return parts
