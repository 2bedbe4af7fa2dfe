"""Putting ``.nps`` on pandas' containers, without hiding a column of that name."""

import warnings
from typing import Any

import pandas as pd
from pandas.api.typing import DataFrameGroupBy, Resampler, SeriesGroupBy

from nps_pandas.accessor._base import Source
from nps_pandas.accessor._verbs import VERB_NAMES, NPSAccessor
from nps_pandas.tally._pandas_internals import holds_label
from nps_pandas.tally._source import PandasSource

_NAME = "nps"


class PandasAccessor(NPSAccessor):
    """Net Promoter Scores of a DataFrame, Series, groupby or resampler. Start with `interval`."""

    def __init__(self, container: Any) -> None:
        self._container = container

    def _source(self, by: Any) -> Source:
        return PandasSource(self._container, by)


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
        accessor = PandasAccessor(container)
        column = _column_named_nps(container)
        if column is None:
            return accessor
        for name in VERB_NAMES:
            if not (isinstance(column, pd.Series | pd.DataFrame) and holds_label(column, name)):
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
