"""The options that decide what is counted."""

from collections.abc import Hashable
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

    def named_columns(self) -> list[Hashable]:
        """The columns that the options speak for, which cannot be the ratings."""
        parts = [self.frequency, self.weights, self.strata, self.clusters, *(self.counts or ())]
        if not is_number(self.population):
            parts.append(self.population)
        names = [
            part if isinstance(part, Hashable) else getattr(part, "name", None) for part in parts
        ]
        return [name for name in names if name is not None]
