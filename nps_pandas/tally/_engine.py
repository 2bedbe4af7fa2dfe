"""Polars, Arrow, DuckDB, Dask, Spark and SQL databases as a source of surveys, through narwhals.

The engine runs one group-by on the keys and the raw rating. What comes back is a small pandas
frame with a frequency, which is then read and counted like any other. A verb that fits a model
gets the rows of its own columns instead.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, DesignError, NPSError, RatingError, quote, spell
from nps_pandas._moments import divide
from nps_pandas.ratings._categories import check_against_categories, is_named_for_categories
from nps_pandas.ratings._find import find_column
from nps_pandas.ratings._names import claim_of
from nps_pandas.ratings._reader import Reader
from nps_pandas.ratings._scale import READINGS
from nps_pandas.tally._engine_duckdb import DuckDBFrame
from nps_pandas.tally._engine_frame import EngineFrame, Key
from nps_pandas.tally._engine_query import count_in_engine
from nps_pandas.tally._engine_spark import SparkFrame
from nps_pandas.tally._engine_sql import DatabaseFrame
from nps_pandas.tally._request import Extra, Request
from nps_pandas.tally._source import (
    PandasSource,
    absent_column,
    as_list,
    named_columns,
    real_name,
    with_real_names,
)
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._values import check_amounts

MOST_CELLS = 2_000_000
MOST_ROWS = 5_000_000  # for the verbs that fit a model
_SUMMED = ("counts", "frequency", "weights")
MOST_RATINGS = 10_000
_SAMPLE = 100_000  # rows of a tally that show which column makes it long
_COMPARED = 10_000  # leading rows in which ratings are compared with a column of categories

_FRAMES = {
    "_duckdb": DuckDBFrame,
    "duckdb": DuckDBFrame,
    "ibis": DatabaseFrame,
    "pyspark": SparkFrame,
}


def engine_frame(native: Any) -> EngineFrame:
    """The frame, as the class for its engine. What is no frame raises TypeError."""
    if hasattr(type(native), "to_native"):  # a narwhals frame
        native = native.to_native()
    packages = (kind.__module__.partition(".")[0] for kind in type(native).__mro__)
    known = [_FRAMES[name] for name in packages if name in _FRAMES]
    return (known[0] if known and hasattr(type(native), "columns") else EngineFrame)(native)


class EngineSource:
    """An engine's frame, split by the columns `by`."""

    def __init__(self, frame: EngineFrame, by: Any, questions: Mapping[Hashable, object]) -> None:
        self.frame, self.schema, self.questions = frame, frame.schema, questions
        self._samples: dict[str, pd.Series[Any]] = {}
        self.keys = [self._name("by", key) for key in as_list(by)]

    def rating_columns(
        self, column: Any, request: Request, taken: Sequence[Any] = ()
    ) -> tuple[list[Hashable], bool]:
        if column is not None:
            return named_columns(column, self._real_name)
        given = (*request.sources(), *taken, *self.keys)
        used = [self._real_name(name) for name in given if isinstance(name, str)]
        found = find_column(
            [name for name in self.schema if name not in used],
            self._sample,
            self.questions,
            lambda name: self.schema[str(name)].is_numeric(),
            request.reader,
            added_up=request.frequency is not None,
        )
        return [found], False

    def survey(self, column: Hashable, request: Request, *extras: Extra) -> Survey:
        if isinstance(request.population, pd.Series):
            request = replace(request, population=request.population.to_dict())
        request = with_real_names(request, self._real_name)
        if request.counts is None and self._disagrees_with_categories(column, request.reader):
            request = replace(request, reader=request.reader.without_scale_warning())
        if any(extra.rows for extra in extras):
            return Survey(self._rows(column, request, extras), column, request)
        keys = {name: Key(name) for name in self._keys(column, request)}
        for key in map(self._extra_key, extras):
            keys[key.name] = key if keys.get(key.name, key) == key else Key(key.name)
        option = "counts" if request.counts else "frequency"
        given = request.counts or as_list(request.frequency)
        people: list[str | None] = [self._amount(option, name) for name in given]
        weight = None if request.weights is None else self._amount("weights", request.weights)
        cells = count_in_engine(
            self.frame, list(keys.values()), people or [None], weight, MOST_CELLS
        )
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
        frame = self.frame.rows(list(dict.fromkeys(names)), MOST_ROWS)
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
            one_query = self.frame.may_be_stream or self.frame.is_remote
            if not (self.schema[name].is_integer() or one_query):
                (sample,) = self._sample([name])
                if sample.nunique() > MOST_RATINGS:
                    raise _too_many_ratings(name)
        return keys

    def _extra_key(self, extra: Extra) -> Key:
        """Timestamps are cut to days where the engine can, and else come back as they are."""
        name = self._name(extra.option, extra.column)
        zone = None if extra.zone is None else _zone_name(extra.zone)
        if extra.whole_days and zone != "" and self.frame.can_cut(name, zone):
            return Key(name, by_day=True, zone=zone)
        return Key(name)

    def _disagrees_with_categories(self, column: Hashable, reader: Reader) -> bool:
        """This costs a query, so only a column whose name says that it sorts ratings is tried."""
        column = self._name("column", column)
        others = [name for name in self.schema if name != column and self._may_hold_ratings(name)]
        sorting = [name for name in others if is_named_for_categories(name, column)]
        if not sorting or self.frame.may_be_stream:
            return False
        rivals = [
            name
            for name in others
            if claim_of(name, self.questions.get(name, "")) or any(name in s for s in sorting)
        ]
        names = list(dict.fromkeys([column, *sorting, *rivals]))
        return check_against_categories(self.frame.head(names, _COMPARED), column, reader)

    def _real_name(self, given: Any) -> Any:
        return real_name(given, self.schema)

    def _name(self, option: str, given: Any, *, nested: bool = False) -> str:
        if not isinstance(given, str):
            raise ColumnError(
                f"On a wrapped frame, {spell(option)} takes a column's name, not "
                f"{type(given).__name__}. Add the values to the frame as a column first."
            )
        name: str = self._real_name(given)
        if name not in self.schema:
            raise absent_column(option, name, list(self.schema))
        if name in self.frame.repeated:
            raise ColumnError(f"Several columns are named {quote(name)}. Rename all but one.")
        if self.schema[name].is_nested() and not nested:
            raise ColumnError(f"{spell(option, name)} holds lists or records. Unpack it first.")
        return name

    def _amount(self, option: str, given: Any) -> str:
        name = self._name(option, given)
        if not self.schema[name].is_numeric():
            raise DesignError(
                f"{spell(option, name)} holds {self.schema[name]}. Cast it to numbers first."
            )
        return name

    def _may_hold_ratings(self, name: str) -> bool:
        kind = self.schema[name]
        nw = self.frame.nw
        return bool(kind.is_numeric() or kind in (nw.String, nw.Categorical, nw.Enum))

    def _sample(self, names: Sequence[Any]) -> Iterator["pd.Series[Any]"]:
        new = [name for name in names if name not in self._samples]
        self._samples |= self.frame.samples([name for name in new if self._may_hold_ratings(name)])
        # Dates, lists and the like are not fetched. One unreadable value stands for them.
        return (self._samples.get(name, pd.Series([[]])) for name in names)


def _zone_name(zone: Any) -> str:
    """The zone's name in the tz database, which every engine knows; or "" for a bare offset."""
    try:
        return ZoneInfo(str(zone)).key
    except (KeyError, ValueError, OSError):
        return ""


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
