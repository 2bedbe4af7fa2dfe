"""All the verbs together."""

import inspect

from nps_pandas.accessor._compare import ComparingVerbs
from nps_pandas.accessor._describe import DescribingVerbs
from nps_pandas.accessor._display import DisplayVerbs
from nps_pandas.accessor._drivers import DriverVerbs
from nps_pandas.accessor._plot_trend import TrendPlotVerbs
from nps_pandas.accessor._representation import RepresentationVerbs
from nps_pandas.accessor._tables import TableVerbs
from nps_pandas.accessor._themes import ThemeVerbs
from nps_pandas.accessor._time import TimeVerbs


class NPSAccessor(
    DescribingVerbs,
    ComparingVerbs,
    TimeVerbs,
    DriverVerbs,
    ThemeVerbs,
    RepresentationVerbs,
    TableVerbs,
    TrendPlotVerbs,
    DisplayVerbs,
):
    """The type of ``df.nps`` and of ``wrap(frame)``, for annotations. Start with `interval`."""

    def __repr__(self) -> str:
        width = max(map(len, VERB_NAMES))
        lines = [
            f"  {name:{width}}  {(inspect.getdoc(getattr(self, name)) or ' ').splitlines()[0]}"
            for name in VERB_NAMES
        ]
        return "\n".join(["Net Promoter Scores of this data. Call one of these verbs:", *lines])


VERB_NAMES = tuple(
    dict.fromkeys(name for group in NPSAccessor.__mro__ for name in vars(group) if name[0] != "_")
)
