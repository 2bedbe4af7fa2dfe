"""Polars, Arrow, DuckDB, Dask and Spark as a source of surveys, through narwhals.

The engine runs one group-by on the keys and the raw rating. What comes back is a small pandas
frame with a frequency, which is then read and counted like any other. A verb that fits a model
gets the rows of its own columns instead.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, DesignError, NPSError, RatingError, quote, spell
from nps_pandas._moments import divide
from nps_pandas.ratings._column import describe_values
from nps_pandas.ratings._find import find_column
from nps_pandas.ratings._reader import Reader
from nps_pandas.ratings._scale import READINGS
from nps_pandas.tally._engine_query import EngineCells, Query
from nps_pandas.tally._request import Extra, Request
from nps_pandas.tally._source import PandasSource, absent_column, as_list
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._values import check_amounts

MOST_CELLS = 2_000_000
MOST_ROWS = 5_000_000  # for the verbs that fit a model
_SUMMED = ("counts", "frequency", "weights")
MOST_RATINGS = 10_000
_SAMPLE = 100_000  # leading rows whose values are counted, to learn what a column holds


class EngineSource:
    """A narwhals LazyFrame, split by the columns `by`."""

    def __init__(self, frame: Any, by: Any, questions: Mapping[Hashable, object]) -> None:
        self.frame, self.questions = frame, questions
        self.schema = frame.collect_schema()
        self._samples: dict[str, EngineCells] = {}
        self.keys = [self._name("by", key) for key in as_list(by)]

    def rating_columns(
        self, column: Any, request: Request, taken: Sequence[Any] = ()
    ) -> tuple[list[Hashable], bool]:
        if column is not None:
            return as_list(column), isinstance(column, list | pd.Index)
        used = [name for name in (*request.sources(), *taken, *self.keys) if isinstance(name, str)]
        found = find_column(
            [name for name in self.schema if name not in used],
            lambda name: self._describe_sample(str(name), request.reader),
            self.questions,
            lambda name: self.schema[name].is_numeric(),
        )
        return [found], False

    def survey(self, column: Hashable, request: Request, *extras: Extra) -> Survey:
        if isinstance(request.population, pd.Series):
            request = replace(request, population=request.population.to_dict())
        if any(extra.rows for extra in extras):
            return Survey(self._rows(column, request, extras), column, request)
        query = Query(self.frame, self.schema)
        for name in self._keys(column, request):
            query.key(name)
        for extra in extras:
            query.key(self._name(extra.option, extra.column), by_day=extra.whole_days)
        option = "counts" if request.counts else "frequency"
        given = request.counts or as_list(request.frequency)
        people: list[str | None] = [self._amount(option, name) for name in given]
        weight = None if request.weights is None else self._amount("weights", request.weights)
        cells = query.run(people or [None], weight, MOST_CELLS)
        if len(cells.keys) > MOST_CELLS:
            raise _too_many_cells(cells.keys)
        if request.counts is None and cells.keys[column].nunique() > MOST_RATINGS:
            raise _too_many_ratings(column)
        for name in filter(None, people):
            bad = cells.invalid[name]
            check_amounts(spell(option), bad, len(bad), whole=True, people=cells.rows[bad.index])

        frame = pd.concat([cells.keys] * len(cells.people), ignore_index=True)
        frame.attrs["questions"] = dict(self.questions)
        frequency = np.concatenate(cells.people)
        changes: dict[str, Any] = {"counts": None, "frequency": frequency}
        if request.counts is not None:
            column = tuple(request.counts)  # a name that no engine's column can have
            frame.insert(0, column, np.repeat(READINGS[:3], len(cells.keys)))
            changes["reader"] = Reader()
        if weight is not None:
            mean, square = (
                np.where(frequency > 0, divide(np.concatenate(sums), frequency), 0.0)
                for sums in (cells.weights, cells.squares)
            )
            if not np.isfinite(square).all() or ((square < 1e-300) & (mean > 0)).any():
                raise DesignError(f"{spell('weights', weight)} cannot be squared. Rescale it.")
            # Invalid weights come back as an example, to be refused only on answered rows.
            bad = cells.invalid[weight]
            mean.reshape(len(cells.people), -1)[:, bad.index] = bad.to_numpy()
            changes |= {"weights": pd.Series(mean, name=weight), "squares": square}
        return Survey(PandasSource(frame, self.keys), column, replace(request, **changes))

    def _rows(self, column: Hashable, request: Request, extras: Sequence[Extra]) -> PandasSource:
        """Every row of the columns that a model needs, and of no others."""
        named = request.columns() + ([] if request.counts else [("column", column)])
        names = self.keys + [self._name(option, given) for option, given in named]
        names += [self._name(extra.option, extra.column, nested=True) for extra in extras]
        frame = Query(self.frame, self.schema).rows(list(dict.fromkeys(names)), MOST_ROWS)
        if len(frame) > MOST_ROWS:
            raise NPSError(
                f"This needs every row, and the frame has over {MOST_ROWS:,}, too many to bring "
                "back. Filter it or take a random sample in the engine first."
            )
        frame.attrs["questions"] = dict(self.questions)
        return PandasSource(frame, self.keys)

    def _keys(self, column: Hashable, request: Request) -> list[str]:
        named = [pair for pair in request.columns() if pair[0] not in _SUMMED]
        keys = self.keys + [self._name(option, given) for option, given in named]
        if request.counts is None:
            keys.append(name := self._name("column", column))
            # Free text and measurements are refused from a few rows, before the whole group-by.
            if not self.schema[name].is_integer() and len(self._sample(name)[0]) > MOST_RATINGS:
                raise _too_many_ratings(name)
        return keys

    def _name(self, option: str, given: Any, *, nested: bool = False) -> str:
        if not isinstance(given, str):
            raise ColumnError(
                f"On a wrapped frame, {spell(option)} takes a column's name, not "
                f"{type(given).__name__}. Add the values to the frame as a column first."
            )
        if given not in self.schema:
            raise absent_column(option, given, list(self.schema))
        if self.schema[given].is_nested() and not nested:
            raise ColumnError(f"{spell(option, given)} holds lists or records. Unpack it first.")
        return given

    def _amount(self, option: str, given: Any) -> str:
        name = self._name(option, given)
        if not self.schema[name].is_numeric():
            raise DesignError(
                f"{spell(option, name)} holds {self.schema[name]}. Cast it to numbers first."
            )
        return name

    def _sample(self, name: str) -> tuple["pd.Series[Any]", Any]:
        if name not in self._samples:
            query = Query(self.frame, self.schema).head(name, _SAMPLE)
            self._samples[name] = query.run([None], None, MOST_RATINGS)
        cells = self._samples[name]
        return cells.keys[name], cells.rows

    def _describe_sample(self, name: str, reader: Reader) -> pd.DataFrame:
        if self.schema[name].is_nested():
            return describe_values(pd.Series([[]]), reader)  # one unreadable value
        values, rows = self._sample(name)
        return describe_values(values, reader, rows)


def _too_many_ratings(column: Hashable) -> NPSError:
    return RatingError(
        f"Column {quote(column)} has over {MOST_RATINGS:,} distinct values, so it does not hold "
        f"ratings. Name the right one with {spell('column')}, or clean it in the engine first."
    )


def _too_many_cells(keys: pd.DataFrame) -> NPSError:
    distinct = keys.iloc[:_SAMPLE].nunique()
    return NPSError(
        f"The tally has over {MOST_CELLS:,} rows, too many to bring back: column "
        f"{quote(distinct.idxmax())} has the most distinct values. Coarsen it or filter the frame "
        "in the engine first; for dates held as text, cast them to dates."
    )
