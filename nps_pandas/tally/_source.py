"""A pandas container seen as rows, columns and segments."""

import re
from collections.abc import Hashable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, NPSError, listing, quote, spell, warn
from nps_pandas.ratings._column import describe_values
from nps_pandas.ratings._find import find_column
from nps_pandas.ratings._reader import Reader
from nps_pandas.tally import _pandas_internals as internals
from nps_pandas.tally._groups import Groups
from nps_pandas.tally._request import Extra, Request
from nps_pandas.tally._survey import Survey

_FREQUENCY = re.compile(
    r"n|freq|frequency|counts?|(?:(?:n|num|number)[ _](?:of[ _])?)?(?:responses|respondents)",
    re.IGNORECASE,
)
_LONGEST_ADDED_UP = 20_000
_SAMPLE = 5_000  # rows that are looked at to find the rating column


def absent_column(option: str, name: Hashable, columns: Sequence[Hashable]) -> ColumnError:
    """The error for a name that is not among `columns`."""
    folded = {str(column).casefold(): column for column in columns}
    close = [folded[match] for match in get_close_matches(str(name).casefold(), folded, n=1)]
    if len(parts := str(name).split(",")) > 1 and all(part.strip() in columns for part in parts):
        several = spell(option, [part.strip() for part in parts])
        return ColumnError(f"{spell(option, name)} is not a column. For several, write {several}.")
    fix = f"Did you mean {quote(close[0])}?" if close else f"Use one of {listing(columns, 20)}."
    return ColumnError(f"{spell(option, name)} is not a column. {fix}")


def as_list(names: Any) -> list[Any]:
    """One name or key, or several, as a list. A tuple is one name, as in pandas."""
    if names is None:
        return []
    return list(names) if isinstance(names, list | pd.Index) else [names]


class PandasSource:
    """The rows behind a DataFrame, a Series, a groupby or a resampler. It never copies them."""

    def __init__(self, container: Any, by: Any = None) -> None:
        plain = isinstance(container, pd.DataFrame | pd.Series)
        if by is not None and not (isinstance(by, list) and not by):
            if not plain:
                raise NPSError(
                    f"This is grouped already. Add the keys of {spell('by')} to groupby."
                )
            container, plain = _group(container, by), False
        if not plain:
            internals.check_supported(container)
        self.data: Any = container if plain else container.obj
        self.groups = Groups(None if plain else container)
        self.as_index: bool = plain or container.as_index
        self._order = None if plain else internals.row_order(container)
        self._selection = None if plain else internals.selection(container)
        self._keys = [] if plain else internals.key_names(container)

    @property
    def questions(self) -> dict[Hashable, object]:
        """Each column's wording, where the file had one."""
        found = self.data.attrs.get("questions")
        return found if isinstance(found, dict) else {}

    def rating_columns(
        self, column: Any, request: Request, taken: Sequence[Any] = ()
    ) -> tuple[list[Hashable], bool]:
        """The columns to score, and whether the caller asked for a list of them."""
        if isinstance(self.data, pd.Series):
            if column is not None and as_list(column) != [self.data.name]:
                raise ColumnError(
                    f"A Series has no column {quote(column)}. Call .nps on the whole frame, or "
                    f"leave out {spell('column')}."
                )
            return [self.data.name], False
        if column is not None:
            return as_list(column), isinstance(column, list | pd.Index)
        used = self._names_of([*request.sources(), *taken])
        if self._selection is not None:
            several = not isinstance(self._selection, Hashable)
            picked = list(self._selection) if several else [self._selection]
            names = [name for name in picked if name not in used]
            return names, several and (len(names) > 1 or len(picked) == 1)
        names = [name for name in dict.fromkeys(self.data.columns) if name not in used + self._keys]
        found = find_column(
            names,
            lambda name: self._describe_sample(name, request.reader),
            self.questions,
            self._is_numeric,
        )
        return [found], False

    def survey(self, column: Hashable, request: Request, *extras: Extra) -> Survey:
        """Every column is at hand, so `extras` need no fetching."""
        if request.counts is None and request.frequency is None:
            self._warn_of_frequencies(column, request)
        return Survey(self, column, request)

    def _warn_of_frequencies(self, column: Hashable, request: Request) -> None:
        """A table that is already added up has a column of counts, no ids and no repeated row."""
        frame = self.data
        if not isinstance(frame, pd.DataFrame) or not 1 < len(frame) <= _LONGEST_ADDED_UP:
            return
        named = [name for name in frame if isinstance(name, str) and _FREQUENCY.fullmatch(name)]
        if len(named) != 1 or not frame.columns.is_unique:
            return
        people = frame[named[0]]
        if named[0] in (column, *self._keys, *self._names_of(request.sources())):
            return
        if people.dtype.kind not in "iuf" or not (people > 1).any():
            return
        rest = frame.drop(columns=named).astype(str)
        has_ids = any(name != column and rest[name].is_unique for name in rest)
        if not has_ids and not rest.duplicated().any():
            warn(
                f"Each row is counted as one person, but this looks like a table of totals. If "
                f"{quote(named[0])} says how many gave each rating, pass "
                f"{spell('frequency', named[0])}; if not, drop that column."
            )

    def ratings(self, column: Hashable) -> "pd.Series[Any]":
        return self.data if isinstance(self.data, pd.Series) else self.values("column", column)

    def values(self, option: str, given: Any) -> "pd.Series[Any]":
        """One value a row, from a column's name, an index level's, a Series or an array."""
        if isinstance(given, pd.Series):
            return self._align(option, given)
        if not isinstance(given, Hashable):
            if np.ndim(given) != 1 or len(given) != len(self.data):
                raise ColumnError(
                    f"{spell(option)} takes one column's name, or one value for each of the "
                    f"{len(self.data):,} rows."
                )
            return self._in_row_order(pd.Series(given))
        is_frame = isinstance(self.data, pd.DataFrame)
        if is_frame and given in self.data.columns:
            found = self.data[given]
            if isinstance(found, pd.DataFrame):
                raise ColumnError(f"Several columns are named {quote(given)}. Rename all but one.")
            return found  # type: ignore[no-any-return]
        if given is not None and given in self.data.index.names:
            return pd.Series(self.data.index.get_level_values(given), index=self.data.index)
        if is_frame:
            raise absent_column(option, given, list(self.data.columns))
        raise ColumnError(
            f"{spell(option, given)} names a column, but a single selected column has no others. "
            f"Call .nps on the frame or its groupby with {spell('column', self.data.name)}, or "
            f"pass the values: {option}=df[{quote(given)}]."
        )

    def in_callers_order(self, result: Any) -> Any:
        """Undo the sorting that a resampler does."""
        return result if self._order is None else result.take(np.argsort(self._order))

    def _in_row_order(self, values: "pd.Series[Any]") -> "pd.Series[Any]":
        return values if self._order is None else values.take(self._order)

    def _align(self, option: str, values: "pd.Series[Any]") -> "pd.Series[Any]":
        index = self.data.index
        if len(values) == len(index) and (ordered := self._in_row_order(values)).index.equals(
            index
        ):
            return ordered
        if values.index.is_unique and index.isin(values.index).all():
            return values.reindex(index)
        raise ColumnError(
            f"The Series given as {spell(option)} does not line up with the rows: its index lacks "
            "some of their labels, or repeats some. Take it from the same frame."
        )

    def _names_of(self, sources: list[Any]) -> list[Hashable]:
        """A Series speaks for a column only if it is that column, not just derived from it."""
        names = [source for source in sources if isinstance(source, Hashable)]
        for source in sources:
            named = isinstance(source, pd.Series) and source.name in self.data.columns
            if named and self.in_callers_order(self._first_named(source.name)).equals(source):
                names.append(source.name)
        return names

    def _first_named(self, name: Hashable) -> "pd.Series[Any]":
        found = self.data[name]
        return found.iloc[:, 0] if isinstance(found, pd.DataFrame) else found

    def _is_numeric(self, name: Hashable) -> bool:
        dtype = self._first_named(name).dtype
        return (
            dtype.categories.dtype if isinstance(dtype, pd.CategoricalDtype) else dtype
        ).kind in "iuf"

    def _describe_sample(self, name: Hashable, reader: Reader) -> pd.DataFrame:
        values = self._first_named(name)
        if len(values) <= _SAMPLE:
            return describe_values(values, reader)
        # At random, since evenly spaced rows can fall in step with the data; and the first few.
        rows = np.random.default_rng(0).integers(len(values), size=_SAMPLE)
        sample = values.iloc[np.r_[0:3, np.sort(rows)]]
        if sample.count() < _SAMPLE // 100:
            sample = values.dropna().iloc[:_SAMPLE]
        return describe_values(sample, reader)


def _group(data: Any, by: Any) -> Any:
    try:
        return data.groupby(by, dropna=False, observed=True)
    except KeyError as error:
        columns = list(data.columns) if isinstance(data, pd.DataFrame) else []
        known = [*columns, *data.index.names]
        absent = [key for key in as_list(by) if isinstance(key, str | int) and key not in known]
        if not absent:
            raise ColumnError(f"{spell('by')} names no column: {error}") from None
        if not columns:
            raise ColumnError(
                f"{spell('by', absent[0])} names a column, but a Series has no others. Call .nps "
                f"on the frame, or pass the values: by=df[{quote(absent[0])}]."
            ) from None
        raise absent_column("by", absent[0], columns) from None
