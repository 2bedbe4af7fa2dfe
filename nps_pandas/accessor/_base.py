"""What every verb does alike: find the columns, count them, and label the result."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, NPSError, plain, spell, warn
from nps_pandas.accessor._settings import Settings
from nps_pandas.inference._describe import Columns
from nps_pandas.tally._pandas_internals import frame_of
from nps_pandas.tally._request import Extra, Request
from nps_pandas.tally._survey import Survey

_USUAL_ALPHAS = (0.01, 0.05, 0.1)


class Source(Protocol):
    """Rows that can be counted: pandas' own, or another engine's."""

    def rating_columns(
        self, column: Any, request: Request, taken: Sequence[Any] = ()
    ) -> tuple[list[Hashable], bool]: ...

    def survey(self, column: Hashable, request: Request, *extras: Extra) -> Survey: ...


class Part(NamedTuple):
    """One question's result. Without labels, it is one row for all respondents."""

    columns: Columns
    labels: pd.Index | None


class Accessor(ABC):
    """A container's verbs. A subclass says only where its rows come from."""

    @abstractmethod
    def _source(self, by: Any) -> Source: ...

    def _surveys(
        self, column: Any, settings: Settings, *extras: Extra
    ) -> tuple[list[Survey], bool]:
        """A survey for each rating column, and whether a list of them was asked for."""
        source, request = self._source(settings.by), settings.request
        if (level := settings.estimator.confidence_level) in _USUAL_ALPHAS:
            warn(
                f"{spell('confidence_level', level)} gives a {level:.0%} interval. For a test at "
                f"that significance level, pass {spell('confidence_level', 1 - level)}."
            )
        if request.counts is not None:
            if column is not None:
                raise NPSError(f"Give {spell('column')} or {spell('counts')}, not both.")
            return [source.survey(None, request, *extras)], False
        names, several = source.rating_columns(column, request, [extra.column for extra in extras])
        if not names or len(set(names)) < len(names):
            raise ColumnError(f"{spell('column')} takes one or more columns, each named once.")
        return [source.survey(name, request, *extras) for name in names], several

    def _run(
        self,
        column: Any,
        settings: Settings,
        compute: Callable[[Survey], Columns | Part],
        *extras: Extra,
        **notes: object,
    ) -> pd.DataFrame:
        """The table that `compute` gives for each rating column, with `notes` in its attrs."""
        surveys, several = self._surveys(column, settings, *extras)
        return tabulate(surveys, several, settings, compute, **notes)


def tabulate(
    surveys: list[Survey],
    several: bool,
    settings: Settings,
    compute: Callable[[Survey], Columns | Part],
    **notes: object,
) -> pd.DataFrame:
    """Apply `compute` to each survey. Bare columns have a row for each segment."""
    names = [survey.column for survey in surveys]
    frames, labelled = [], False
    for survey in surveys:
        result = compute(survey)
        columns, index = result if isinstance(result, Part) else (result, survey.groups.index)
        labelled = index is not None
        if index is None:
            label = "nps" if settings.request.counts else survey.column
            index = pd.Index([label], tupleize_cols=False)
        frames.append(frame_of(columns, index.copy()))
    frame = _stack(frames, names, labelled) if several else frames[0]
    if not surveys[0].source.as_index:
        frame = frame.reset_index(allow_duplicates=True)
    estimator = settings.estimator
    frame.attrs = {
        "column": json_safe(settings.request.counts or (names if several else names[0])),
        "method": estimator._label(),
        "confidence_level": float(estimator.confidence_level),
        "units": estimator.units,
    } | {name: json_safe(value) for name, value in notes.items()}
    return frame


def json_safe(value: object) -> object:
    """A label or a setting as JSON can hold it."""
    value = plain(value)
    if isinstance(value, list | tuple):
        return [json_safe(part) for part in value]
    finite = isinstance(value, float) and np.isfinite(value)
    return value if finite or value is None or isinstance(value, str | int) else str(value)


def cross(outer: pd.Index | None, inner: pd.Index) -> pd.Index:
    """Every label of `outer` with every label of `inner`."""
    if outer is None:
        return inner
    rows = np.arange(len(outer) * len(inner))
    return _append_level(outer.repeat(len(inner)), inner.take(rows % max(len(inner), 1)))


def _append_level(index: pd.Index, level: pd.Index) -> pd.MultiIndex:
    levels = [index.get_level_values(position) for position in range(index.nlevels)]
    return pd.MultiIndex.from_arrays([*levels, level])


def _stack(frames: list[pd.DataFrame], names: list[Hashable], labelled: bool) -> pd.DataFrame:
    """One frame with a last index level, ``question``."""
    sizes = [len(frame) for frame in frames]
    question = pd.Index(names, name="question", tupleize_cols=False).repeat(sizes)
    stacked = pd.concat([frame for frame in frames if len(frame)] or frames[:1])
    if not labelled:
        return stacked.set_axis(question)
    stacked = stacked.set_axis(_append_level(stacked.index, question))
    if not all(frame.index.equals(frames[0].index) for frame in frames):
        return stacked
    return stacked.take(np.arange(sum(sizes)).reshape(len(frames), -1).T.ravel())
