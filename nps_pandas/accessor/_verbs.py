"""All the verbs together."""

from nps_pandas.accessor._compare import ComparingVerbs
from nps_pandas.accessor._describe import DescribingVerbs
from nps_pandas.accessor._display import DisplayVerbs
from nps_pandas.accessor._time import TimeVerbs


class Verbs(DescribingVerbs, ComparingVerbs, TimeVerbs, DisplayVerbs):
    """Net Promoter Scores of this data. Start with `interval`."""


VERB_NAMES = tuple(name for name in dir(Verbs) if not name.startswith("_"))
