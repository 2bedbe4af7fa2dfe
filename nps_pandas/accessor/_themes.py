"""The verbs that relate the score to what people wrote about."""

from nps_pandas.accessor._base import Accessor


class ThemeVerbs(Accessor):
    pass
