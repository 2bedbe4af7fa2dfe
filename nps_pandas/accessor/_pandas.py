"""Putting ``.nps`` on pandas' containers, without hiding a column of that name."""

import warnings
import weakref
from typing import Any

import pandas as pd
from pandas.api.typing import DataFrameGroupBy, Resampler, SeriesGroupBy

from nps_pandas.accessor._base import Source
from nps_pandas.accessor._verbs import VERB_NAMES, NPSAccessor
from nps_pandas.tally._pandas_internals import LONG_AXIS, holds_label
from nps_pandas.tally._source import GroupSource, PandasSource

_NAME = "nps"


class PandasAccessor(NPSAccessor):
    """Net Promoter Scores of a DataFrame, Series, groupby or resampler. Start with `interval`."""

    def __init__(self, container: Any) -> None:
        self._container = container

    def _source(self, by: Any) -> Source:
        return PandasSource(self._container, by)


class GroupAccessor(PandasAccessor):
    """The verbs for one group's ratings, out of the many that pandas hands to an aggregator."""

    def _source(self, by: Any) -> Source:
        return GroupSource(self._container, by)


class _ColumnAccessor(PandasAccessor):
    """A frame's verbs as its column ``nps`` carries them. They follow changes to that Series."""

    def __init__(self, frame: pd.DataFrame, column: "pd.Series[Any]") -> None:
        super().__init__(frame)
        # A strong reference would hide chained assignment from pandas, which counts references.
        self._column = weakref.ref(column)

    def _source(self, by: Any) -> Source:
        frame, column = self._container, self._column()
        if column is None or column is frame.get(_NAME):
            return PandasSource(frame, by)
        if column.index.equals(frame.index):
            frame = frame.copy(deep=False)
        elif frame.index.is_unique and column.index.isin(frame.index).all():
            frame = frame.reindex(column.index)
        else:  # its rows can no longer be matched with the frame's
            return PandasSource(column, by)
        frame[_NAME] = column
        return PandasSource(frame, by)


class _Attribute:
    """``.nps`` is whatever pandas alone would give; and where that is a column, also the verbs.

    The verbs go on the very object that ``container["nps"]`` returns, so its type, its pickles
    and what writing to it does are all as they were.
    """

    def __get__(self, container: Any, owner: type | None = None) -> Any:
        if container is None:
            return PandasAccessor
        if _NAME in vars(container):
            return vars(container)[_NAME]
        if isinstance(container, pd.Series):
            return container[_NAME] if holds_label(container, _NAME) else PandasAccessor(container)
        column = _column_named_nps(container)
        if column is None:
            return PandasAccessor(container)
        if isinstance(column, pd.Series):
            accessor: PandasAccessor = _ColumnAccessor(container, column)
            # A short Series may be looked up by attribute. A long index is not worth searching.
            has_labels = len(column) <= LONG_AXIS
        else:
            accessor, has_labels = PandasAccessor(container), isinstance(column, pd.DataFrame)
        for name in VERB_NAMES:
            if not (has_labels and holds_label(column, name)):
                vars(column)[name] = getattr(accessor, name)
        return column

    def __set__(self, container: Any, value: Any) -> None:
        if isinstance(container, pd.Series | pd.DataFrame) and _NAME not in vars(container):
            if holds_label(container, _NAME):
                container[_NAME] = value
                return
            if isinstance(container, pd.DataFrame) and pd.api.types.is_list_like(value):
                message = "Setting df.nps makes no column, and hides the accessor. Use df['nps']."
                warnings.warn(message, UserWarning, stacklevel=3)
        vars(container)[_NAME] = value

    def __delete__(self, container: Any) -> None:
        if _NAME not in vars(container):
            raise AttributeError(_NAME)
        del vars(container)[_NAME]


def _column_named_nps(container: Any) -> Any:
    frame = container if isinstance(container, pd.DataFrame) else container.obj
    if not (isinstance(frame, pd.DataFrame) and holds_label(frame, _NAME)):
        return None
    try:
        return container[_NAME]
    except IndexError:  # a groupby whose columns are selected already
        return None


def register() -> None:
    """Add ``.nps``. pandas has no hook for groupbys, and its own would hide a column."""
    if not isinstance(vars(pd.DataFrame).get(_NAME), _Attribute):
        pd.api.extensions.register_dataframe_accessor(_NAME)(PandasAccessor)
        pd.api.extensions.register_series_accessor(_NAME)(PandasAccessor)
    for kind in (pd.DataFrame, pd.Series, DataFrameGroupBy, SeriesGroupBy, Resampler):
        setattr(kind, _NAME, _Attribute())
