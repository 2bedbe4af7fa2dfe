"""One rating column with its segments and sample design, ready to be counted."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nps_pandas._checks import is_number
from nps_pandas._errors import DesignError, quote, spell
from nps_pandas._moments import total
from nps_pandas._threads import BLOCK
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.design._sampling import code_labels, sampling_of, warn_if_weights_are_due
from nps_pandas.design._variance import Design
from nps_pandas.ratings._column import describe_values, read_ratings
from nps_pandas.ratings._scale import MISSING
from nps_pandas.tally._count import Cells, count_cells
from nps_pandas.tally._request import Extra, Request
from nps_pandas.tally._respondents import Respondents, order_in_time
from nps_pandas.tally._rows import Rows
from nps_pandas.tally._tally import Tally
from nps_pandas.tally._values import check_amounts

if TYPE_CHECKING:
    from nps_pandas.tally._source import PandasSource


class Survey:
    """The rows of `source`, read as `request` says. `column` is None for counts."""

    def __init__(self, source: "PandasSource", column: Hashable, request: Request) -> None:
        self.source, self.column, self.request = source, column, request
        self.groups = source.groups
        given = request.frequency
        self.frequency = None if given is None else self._people("frequency", given)

    def categories(self, column: Hashable) -> Ints:
        return read_ratings(self.source.ratings(column), self.request.reader, self.frequency)

    def describe(self) -> pd.DataFrame:
        return describe_values(
            self.source.ratings(self.column), self.request.reader, self.frequency
        )

    def rows_among(self, chosen: Bools) -> int:
        """How many respondents the chosen rows stand for."""
        if self.request.counts is not None:
            return int(self._counted()[self._repeat(chosen)].sum())
        return int(chosen.sum() if self.frequency is None else self.frequency[chosen].sum())

    def tally(
        self,
        parts: Ints | None = None,
        size: int = 1,
        *,
        pooled: bool = False,
        waves: bool | Ints = False,
        complete: Bools | None = None,
        once_a_part: bool = False,
    ) -> Tally:
        """Count by segment, or by segment and then each row's part: 0 to `size` - 1, or -1.

        `pooled` says that the caller will add segments together, and `waves` that the parts are
        periods, each its own sample of the population; or it gives each row's period. With
        `complete`, the parts are a second answer on the same row, and only the rows that it marks
        are in the sample. With `once_a_part`, a respondent's segments share one weight in a part.
        """
        request = self.request
        categories, people = self._answers()
        if request.counts is None and not request.has_structure:
            count = partial(self.groups.count, parts=parts, size=1 if parts is None else size)
            return self._count(count, categories, people)
        codes = segments = self._segments()
        if parts is not None:
            codes = parts = self._repeat(parts).astype(np.intp)
            if segments is not None:
                codes = np.where((segments < 0) | (codes < 0), -1, segments * size + codes)
        size *= self.groups.size
        if not request.has_structure:
            return self._count(partial(count_cells, codes, size), categories, people)

        wave = self._waves(waves) if isinstance(waves, np.ndarray) else parts if waves else None
        rows = self._rows(categories, people, pooled, wave, complete)
        in_parts = rows if codes is None else rows.regroup(codes, size)
        if complete is not None:
            groups = np.where(complete, rows.segment, -1)
            return in_parts.once_each(groups).tally(groups)
        if once_a_part:
            return in_parts.once_each(parts).tally()
        return in_parts.tally() if rows.person is None else Respondents.count(in_parts)

    def rows(
        self,
        *extras: Extra,
        pooled: bool = False,
        once_each: bool = True,
        waves: Ints | None = None,
    ) -> Rows:
        """The rows, with the columns of `extras`, which the source must have been given too.

        With ``respondent``, each person counts once in each segment, unless the caller leaves
        that for `Rows.once_each` to do in groups of its own. `waves` gives each row's period.
        """
        rows = self._rows(*self._answers(), pooled, self._waves(waves))
        columns = [self.source.values(extra.option, extra.column) for extra in extras]
        rows = replace(rows, columns=tuple(map(self._repeat_series, columns)))
        return rows.once_each() if once_each else rows

    def _answers(self) -> tuple[Ints, Floats | None]:
        """Each row's category and frequency. A row of counts is three rows with frequencies."""
        if self.request.counts is None:
            return self.categories(self.column), self.frequency
        return np.repeat(np.arange(3, dtype=np.int8), len(self.source.data)), self._counted()

    def _counted(self) -> Floats:
        return np.concatenate([self._people("counts", name) for name in self.request.counts])

    def _waves(self, waves: Ints | None) -> Ints | None:
        return None if waves is None else self._repeat(waves).astype(np.intp, copy=False)

    def _segments(self) -> Ints | None:
        codes = self.groups.codes
        return None if codes is None else self._repeat(codes).astype(np.intp, copy=False)

    def _count(self, count: Callable[..., Cells], categories: Ints, people: Floats | None) -> Tally:
        """The tally of independent rows, in one pass."""
        weights, scaling = self._weights(categories, people)
        cells = count(categories, people, weights, **scaling)
        sums, squares = cells.weights[:, :3], cells.squares[:, :3]
        design = headcount = None
        if weights is not None:
            rows = len(self.source.data) if people is None else people.sum()
            design = Design.of_independent_rows(squares, rows)
            if weights.min(initial=1) == 0:
                weighed = np.where(weights > 0, categories, np.int8(MISSING))
                headcount = total(count(weighed, people, None).counts).astype(np.int64)
        counts = cells.counts.astype(np.int64, copy=False)
        return Tally(
            counts[:, :3], counts[:, 3], sums, squares, design, self.request.min_n, headcount
        )

    def _rows(
        self,
        categories: Ints,
        people: Floats | None,
        pooled: bool,
        waves: Ints | None = None,
        complete: Bools | None = None,
    ) -> Rows:
        weights, scaling = self._weights(categories, people)
        unit = scaling.get("unit", 1.0)
        weight = np.ones(len(categories)) if weights is None else weights / unit
        square = scaling["squares"] / unit / unit if "squares" in scaling else weight**2
        people = np.ones(len(categories)) if people is None else people
        in_sample = people if complete is None else people * (complete & (categories < MISSING))
        answered = (categories < MISSING) & (in_sample > 0)
        person = time = None
        if (ids := self._optional("respondent")) is not None:
            person = code_labels("respondent", ids, answered)[0]
            if (order := self._optional("latest")) is not None:
                time = order_in_time(order, person, answered)
        segments = self._segments()
        sampling = sampling_of(
            answered,
            in_sample,
            strata=self._optional("strata"),
            clusters=self._optional("clusters"),
            person=person,
            population=self._population(),
            segments=segments,
            segment_labels=self.groups.index,
            waves=waves,
        )
        if weights is None and self.request.population is not None:
            warn_if_weights_are_due(sampling, None if pooled else segments, waves, answered)
        segment = np.zeros(len(categories), dtype=np.intp) if segments is None else segments
        arrays = people, weight, square, sampling, person, time
        return Rows(categories, segment, self.groups.size, *arrays, min_n=self.request.min_n)

    def _weights(
        self, categories: Ints, people: Floats | None
    ) -> tuple[Floats | None, dict[str, Any]]:
        """The weights, and how to scale them: by one of them, so that equal ones are exactly 1."""
        values = self._optional("weights")
        if values is None:
            return None, {}
        weights = check_amounts(
            spell("weights"),
            values,
            len(categories),
            needed=lambda: (categories < MISSING) & (True if people is None else people > 0),
            people=people,
        )
        unit = weights[:BLOCK].max(initial=0) or weights.max(initial=0)
        scaling: dict[str, Any] = {"unit": float(unit) or 1.0}
        if self.request.squares is not None:
            scaling["squares"] = np.where(weights > 0, self.request.squares, 0.0)
        return weights, scaling

    def _population(self) -> Any:
        given = self.request.population
        if given is None or isinstance(given, Mapping) or (is_number(given) and given > 0):
            return given
        if isinstance(given, int | float | np.number):
            raise DesignError(
                f"{spell('population')} takes the number of sampling units that the sample was "
                f"drawn from, or a column's name, not {quote(given)}."
            )
        if isinstance(given, pd.Series) and self._is_by_label(given):
            return given.to_dict()
        return self._optional("population")

    def _is_by_label(self, sizes: "pd.Series[Any]") -> bool:
        """Whether a Series is indexed by stratum or segment, not by row."""
        rows = self.source.data.index
        same_names = list(sizes.index.names) == list(rows.names)
        return sizes.index.is_unique and not (same_names and rows.isin(sizes.index).all())

    def _optional(self, option: str) -> "pd.Series[Any] | None":
        given = getattr(self.request, option)
        if given is None:
            return None
        return self._repeat_series(self.source.values(option, given))

    def _repeat_series(self, values: "pd.Series[Any]") -> "pd.Series[Any]":
        return values if self.request.counts is None else pd.concat([values] * 3)

    def _repeat(self, values: Any) -> Any:
        return values if self.request.counts is None else np.tile(values, 3)

    def _people(self, option: str, given: Any) -> Floats:
        values = self.source.values(option, given)
        return check_amounts(spell(option), values, len(values), whole=True)
