"""The verbs that allow for who answered."""

from nps_pandas.accessor._base import Accessor


class RepresentationVerbs(Accessor):
    pass
