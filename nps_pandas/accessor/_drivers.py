"""The verbs that relate the score to other rated items."""

from nps_pandas.accessor._base import Accessor


class DriverVerbs(Accessor):
    pass
