"""What a verb asks of a source."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from nps_pandas._checks import is_number
from nps_pandas.ratings._reader import Reader


class Extra(NamedTuple):
    """A further column that a verb needs, which an engine must therefore keep."""

    option: str
    column: Any
    whole_days: bool = False  # whether the verb can do without the time of day
    rows: bool = False  # whether it needs every row, not counts by this column's values
    zone: Any = None  # the time zone of those days, if not the column's own


@dataclass(frozen=True)
class Request:
    """How to read and count the rows. A field named as an option is filled from it."""

    reader: Reader = field(default_factory=Reader)
    column_options: tuple[str, ...] = ()  # the options given that can name a column
    counts: Any = None
    frequency: Any = None
    weights: Any = None
    strata: Any = None
    clusters: Any = None
    population: Any = None
    respondent: Any = None
    latest: Any = None
    min_n: int | None = None
    # For rows that an engine has added up: each one's mean squared weight.
    squares: Any = None

    @property
    def has_structure(self) -> bool:
        """Whether there is more to the design than weights."""
        parts = (self.strata, self.clusters, self.population, self.respondent)
        return any(part is not None for part in parts)

    @property
    def has_design(self) -> bool:
        return self.weights is not None or self.has_structure

    def columns(self) -> list[tuple[str, Any]]:
        """Each option that gives a column, with that column's name or values."""
        found = []
        for option in self.column_options:
            given = getattr(self, option)
            if option == "counts":
                found += [(option, name) for name in given or ()]
            elif option != "population" or (isinstance(given, Hashable) and not is_number(given)):
                found.append((option, given))
        return found

    def sources(self) -> list[Any]:
        """The names, or the values, that the options give. Those columns cannot be the ratings."""
        sizes = [] if isinstance(self.population, Hashable) else [self.population]
        return [given for _, given in self.columns()] + sizes
