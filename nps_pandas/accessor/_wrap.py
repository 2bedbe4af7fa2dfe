"""The verbs on frames of other engines."""

from collections.abc import Hashable, Mapping
from typing import Any, NoReturn

import pandas as pd

from nps_pandas._errors import NPSError
from nps_pandas.accessor._base import Source
from nps_pandas.accessor._pandas import PandasAccessor
from nps_pandas.accessor._verbs import NPSAccessor
from nps_pandas.tally._engine import EngineSource, engine_frame


class EngineAccessor(NPSAccessor):
    """Net Promoter Scores of another engine's frame. Start with `interval`, and group with by=."""

    def __init__(self, frame: Any, questions: Mapping[Hashable, object] | None = None) -> None:
        try:
            self._frame = engine_frame(frame)
        except TypeError as error:
            raise TypeError(
                "wrap takes a pandas, Polars, Dask or Spark DataFrame, a Polars LazyFrame, an "
                f"Arrow Table, a DuckDB relation or an Ibis table, not {type(frame).__name__}. "
                "For a file, use read_survey, or scan it with one of those."
            ) from error
        self._questions = questions or {}

    def _source(self, by: Any) -> Source:
        return EngineSource(self._frame, by, self._questions)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f"A wrapped frame has no {name!r}. Call a verb on it, and group with by=, as in "
            "wrap(frame).interval(by='company')."
        )

    def categorize(self, *arguments: Any, **options: Any) -> NoReturn:
        """Refused: it has a result for each row, and rows never leave the engine."""
        raise NPSError(
            "categorize gives a value for each row, and a wrapped frame's rows never leave its "
            "engine. Use diagnose() for the category of each distinct value, and join on that."
        )


def wrap(frame: Any) -> NPSAccessor:
    """The verbs of ``.nps`` for a frame of another engine. Results are pandas objects.

    The engine does the counting, and only the counts come back.

    Parameters
    ----------
    frame : DataFrame, LazyFrame, Table or relation
        A frame of Polars, Arrow, DuckDB, Dask or Spark; or an Ibis table, for a SQL database. A
        pandas DataFrame works too.

    Returns
    -------
    NPSAccessor
        It has the verbs of ``df.nps``. Group with ``by=``, and give columns by name.

    Examples
    --------
    >>> import pyarrow as pa
    >>> table = pa.table({"store": ["a", "a", "b"], "q7": [10, 8, 3]})
    >>> wrap(table).score("q7", by="store").to_dict()
    {'a': 50.0, 'b': -100.0}
    """
    return PandasAccessor(frame) if isinstance(frame, pd.DataFrame) else EngineAccessor(frame)
