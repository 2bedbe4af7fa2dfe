"""A pandas container seen as rows, columns and segments."""

import copy
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, NPSError, counted, listing, quote, spell, warn
from nps_pandas.ratings._categories import check_against_categories
from nps_pandas.ratings._find import find_column
from nps_pandas.tally import _cautions as cautions
from nps_pandas.tally import _pandas_internals as internals
from nps_pandas.tally._added_up import warn_if_added_up
from nps_pandas.tally._groups import Groups
from nps_pandas.tally._request import Extra, Request
from nps_pandas.tally._survey import Survey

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


def real_name(given: Any, columns: Collection[Hashable], levels: Collection[Hashable] = ()) -> Any:
    """The one column that `given` names apart from case and outer spaces; or else `given`."""
    if not isinstance(given, str) or given in columns or given in levels:
        return given
    wanted = given.strip().casefold()
    alike = {
        name
        for name in (*columns, *levels)
        if isinstance(name, str) and name.strip().casefold() == wanted
    }
    return alike.pop() if len(alike) == 1 else given


def named_columns(column: Any, resolve: Callable[[Any], Any]) -> tuple[list[Hashable], bool]:
    """The columns that `column` names, and whether it is a list of them."""
    if not all(isinstance(name, Hashable) for name in as_list(column)):
        raise ColumnError(
            f"{spell('column')} takes a column's name or a list of names. To score the values of "
            "a Series, call .nps on that Series."
        )
    return [*map(resolve, as_list(column))], isinstance(column, list | pd.Index)


def with_real_names(request: Request, resolve: Callable[[Any], Any]) -> Request:
    """`request`, with each column named as the frame names it."""
    changes = {option: resolve(getattr(request, option)) for option in request.column_options}
    if request.counts is not None:
        changes["counts"] = [resolve(name) for name in request.counts]
        if len(set(changes["counts"])) < len(request.counts):
            raise ColumnError(f"{spell('counts', request.counts)} names one column twice.")
    return replace(request, **changes) if changes else request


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
        self._by_period = not plain and internals.loses_undated_rows(container)
        self._rows_checked = False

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
            own = [self.data.name]
            if column is not None and [real_name(name, own) for name in as_list(column)] != own:
                raise ColumnError(
                    f"A Series has no column {quote(column)}. Call .nps on the whole frame, or "
                    f"leave out {spell('column')}."
                )
            return [self.data.name], False
        if column is not None:
            return named_columns(column, self._real_name)
        used = self._names_of([*request.sources(), *taken])
        if self._selection is not None:
            several = not isinstance(self._selection, Hashable)
            picked = list(self._selection) if several else [self._selection]
            names = [name for name in picked if name not in used]
            return names, several and (len(names) > 1 or len(picked) == 1)
        names = [name for name in dict.fromkeys(self.data.columns) if name not in used + self._keys]
        found = find_column(
            names,
            lambda names: map(self._sample, names),
            self.questions,
            self._is_numeric,
            request.reader,
            added_up=request.frequency is not None,
        )
        return [found], False

    def survey(self, column: Hashable, request: Request, *extras: Extra) -> Survey:
        """Every column is at hand, so `extras` need no fetching."""
        request = with_real_names(request, self._real_name)
        if not self._rows_checked:
            self._rows_checked = True
            self._check_rows(column, request)
        beside = isinstance(self.data, pd.DataFrame) and request.counts is None
        arrays = internals.column_arrays(self.data) if beside else []
        if beside and check_against_categories(self.data, column, request.reader, arrays):
            request = replace(request, reader=request.reader.without_scale_warning())
        return Survey(self, column, request)

    def _check_rows(self, column: Hashable, request: Request) -> None:
        """Warn of rows that are left out, or that may not each be one respondent."""
        codes = self.groups.codes if self._by_period else None
        if codes is not None and (undated := int((codes < 0).sum())):
            warn(f"The periods leave out {counted(undated, 'row')} without a date.")
        frame = self.data
        if not isinstance(frame, pd.DataFrame) or request.counts is not None:
            return
        if request.frequency is None:
            warn_if_added_up(frame, column, lambda: self._keys + self._names_of(request.sources()))
        clustered = request.clusters is not None or request.respondent is not None
        cautions.warn_of_suspect_rows(frame, lambda: self.groups.codes, ["repeats"] * clustered)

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
        is_frame, given = isinstance(self.data, pd.DataFrame), self._real_name(given)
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
        names = [self._real_name(source) for source in sources if isinstance(source, Hashable)]
        for source in sources:
            named = isinstance(source, pd.Series) and source.name in self.data.columns
            if named and self.in_callers_order(self._first_named(source.name)).equals(source):
                names.append(source.name)
        return names

    def _real_name(self, given: Any) -> Any:
        return _real_name_in(self.data, given)

    def _first_named(self, name: Hashable) -> "pd.Series[Any]":
        found = self.data[name]
        return found.iloc[:, 0] if isinstance(found, pd.DataFrame) else found

    def _is_numeric(self, name: Hashable) -> bool:
        dtype = self._first_named(name).dtype
        return (
            dtype.categories.dtype if isinstance(dtype, pd.CategoricalDtype) else dtype
        ).kind in "iuf"

    def _sample(self, name: Hashable) -> "pd.Series[Any]":
        values = self._first_named(name)
        if len(values) <= _SAMPLE:
            return values
        # At random, since evenly spaced rows can fall in step with the data; and the first few.
        rows = np.random.default_rng(0).integers(len(values), size=_SAMPLE)
        sample: pd.Series[Any] = values.iloc[np.r_[0:3, np.sort(rows)]]
        if sample.count() < _SAMPLE // 100 and len(filled := values.dropna()):
            return filled.iloc[:_SAMPLE]
        return sample


class GroupSource(PandasSource):
    """One group's ratings, out of the many that pandas hands to an aggregator."""

    def survey(self, column: Hashable, request: Request, *extras: Extra) -> Survey:
        reader = request.reader.for_one_of_many_groups()
        return super().survey(column, replace(request, reader=reader), *extras)


def _real_name_in(data: Any, given: Any) -> Any:
    return real_name(
        given, data.columns if isinstance(data, pd.DataFrame) else (), data.index.names
    )


def _real_key(data: Any, key: Any) -> Any:
    if not isinstance(key, pd.Grouper):
        return _real_name_in(data, key)
    key = copy.copy(key)
    vars(key)["key"] = _real_name_in(data, vars(key)["key"])
    return key


def _group(data: Any, by: Any) -> Any:
    if isinstance(by, list):
        # A list as long as the frame may hold each row's segment, and then it names no column.
        keys = [_real_key(data, key) for key in by]
        known = [*getattr(data, "columns", ()), *data.index.names]
        if len(by) != len(data) or all(not isinstance(key, str) or key in known for key in keys):
            by = keys
    else:
        by = _real_key(data, by)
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
