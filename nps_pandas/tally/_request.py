"""The options that decide what is counted."""

from dataclasses import dataclass, field
from typing import Any

from nps_pandas._checks import is_number
from nps_pandas.ratings._reader import Reader


@dataclass(frozen=True)
class Request:
    """How to read and count the rows. See the accessor's options for each field."""

    reader: Reader = field(default_factory=Reader)
    counts: Any = None
    frequency: Any = None
    weights: Any = None
    strata: Any = None
    clusters: Any = None
    population: Any = None
    min_n: int | None = None
    # For rows that an engine has added up: each one's mean squared weight.
    squares: Any = None

    @property
    def has_structure(self) -> bool:
        """Whether there is more to the design than weights."""
        return any(part is not None for part in (self.strata, self.clusters, self.population))

    @property
    def has_design(self) -> bool:
        return self.weights is not None or self.has_structure

    def sources(self) -> list[Any]:
        """The names, or the values, that the options give. Those columns cannot be the ratings."""
        parts = [self.frequency, self.weights, self.strata, self.clusters, *(self.counts or ())]
        if not is_number(self.population):
            parts.append(self.population)
        return [part for part in parts if part is not None]
