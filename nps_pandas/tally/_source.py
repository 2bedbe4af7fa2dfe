"""pandas containers as a source of surveys."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import pandas as pd

from nps_pandas._errors import quote, spell, warn
from nps_pandas.tally._request import Request
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._table import Table

_FREQUENCY = re.compile(
    r"n|freq|frequency|counts?|(?:(?:n|num|number)[ _](?:of[ _])?)?(?:responses|respondents)",
    re.IGNORECASE,
)
_LONGEST_ADDED_UP = 20_000


class Extra(NamedTuple):
    """A further column that a verb splits the rows by, which an engine must keep."""

    option: str
    column: Any
    whole_days: bool = False  # whether the verb can do without the time of day


class PandasSource(Table):
    """Every column is at hand, so nothing need be asked for ahead."""

    def survey(self, column: Hashable, request: Request, extra: Extra | None = None) -> Survey:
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
