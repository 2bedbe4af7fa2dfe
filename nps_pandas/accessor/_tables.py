"""The verbs that set segments beside their totals."""

from nps_pandas.accessor._base import Accessor


class TableVerbs(Accessor):
    pass
