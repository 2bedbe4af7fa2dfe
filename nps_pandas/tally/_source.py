"""pandas containers as a source of surveys."""

from collections.abc import Hashable
from typing import Any, NamedTuple

from nps_pandas.tally._request import Request
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._table import Table


class Extra(NamedTuple):
    """A further column that a verb splits the rows by, which an engine must keep."""

    option: str
    column: Any
    whole_days: bool = False  # whether the verb can do without the time of day


class PandasSource(Table):
    """Every column is at hand, so nothing need be asked for ahead."""

    def survey(self, column: Hashable, request: Request, extra: Extra | None = None) -> Survey:
        return Survey(self, column, request)
