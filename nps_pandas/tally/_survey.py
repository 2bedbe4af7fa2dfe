"""One rating column with its segments and sample design, ready to be counted."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nps_pandas._checks import is_number
from nps_pandas._errors import DesignError, quote, spell
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.design._units import design_of, sampling_frame, warn_if_weights_are_due
from nps_pandas.design._variance import Design
from nps_pandas.ratings._column import BLOCK, describe_values, read_ratings
from nps_pandas.ratings._scale import MISSING
from nps_pandas.tally._count import Cells, count_cells
from nps_pandas.tally._request import Request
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

    def tally(self, parts: Ints | None = None, size: int = 1, *, pooled: bool = False) -> Tally:
        """Count by segment, or by segment and then each row's part: 0 to `size` - 1, or -1.

        `pooled` says that the caller will add segments together.
        """
        if self.request.counts is None:
            return self._tally(self.categories(self.column), self.frequency, parts, size, pooled)
        # Each row of counts is three rows with frequencies.
        categories = np.repeat(np.arange(3, dtype=np.int8), len(self.source.data))
        return self._tally(categories, self._counted(), parts, size, pooled)

    def _counted(self) -> Floats:
        return np.concatenate([self._people("counts", name) for name in self.request.counts])

    def _tally(
        self, categories: Ints, people: Floats | None, parts: Ints | None, size: int, pooled: bool
    ) -> Tally:
        request = self.request
        weights, scaling = self._weights(categories, people)
        if parts is None and request.counts is None and not request.has_structure:
            return self._finish(self.groups.count(categories, people, weights, **scaling), people)
        segments = None if self.groups.codes is None else self._repeat(self.groups.codes)
        codes = segments
        if parts is not None:
            codes = self._repeat(parts).astype(np.intp)
            if segments is not None:
                codes = np.where((segments < 0) | (codes < 0), -1, segments * size + codes)
        size *= self.groups.size
        cells = count_cells(codes, size, categories, people, weights, **scaling)
        if not request.has_structure:
            return self._finish(cells, people)

        people = np.ones(len(categories)) if people is None else people
        answered = (categories < MISSING) & (people > 0)
        strata, clusters = (self._optional(name) for name in ("strata", "clusters"))
        frame = sampling_frame(
            strata, clusters, self._population(), segments, self.groups.index, answered, people
        )
        if weights is None and request.population is not None:
            warn_if_weights_are_due(frame, None if pooled else segments, answered)
        unit = scaling.get("unit", 1.0)
        weight = np.ones(len(categories)) if weights is None else weights / unit
        square = scaling["squares"] / unit / unit if "squares" in scaling else weight**2
        cell = categories.astype(np.intp) if codes is None else 3 * codes + categories
        design = design_of(
            frame, np.where(answered, cell, -1), size, weight * people, square * people
        )
        return self._finish(cells, people, design)

    def _finish(self, cells: Cells, people: Floats | None, design: Design | None = None) -> Tally:
        weights, squares = cells.weights[:, :3], cells.squares[:, :3]
        if design is None and self.request.has_design:
            rows = len(self.source.data) if people is None else people.sum()
            design = Design.of_independent_rows(squares, rows)
        counts = cells.counts.astype(np.int64, copy=False)
        return Tally(counts[:, :3], counts[:, 3], weights, squares, design, self.request.min_n)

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
        values = self.source.values(option, given)
        return values if self.request.counts is None else pd.concat([values] * 3)

    def _repeat(self, values: Any) -> Any:
        return values if self.request.counts is None else np.tile(values, 3)

    def _people(self, option: str, given: Any) -> Floats:
        values = self.source.values(option, given)
        return check_amounts(spell(option), values, len(values), whole=True)
