"""Numbers and names as a reader sees them. Nothing is rounded anywhere else."""

import datetime as dt
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from itertools import takewhile
from typing import Any

import pandas as pd

from nps_pandas._checks import unit_factor
from nps_pandas._errors import plain
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._bayes import Bayes

NOTHING = "–"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]+")
_NO_CHARACTER = re.compile(r"[\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Wording:
    """How one call's scores and intervals are written."""

    factor: float
    level: float
    kind: str  # of interval

    @classmethod
    def of(cls, estimator: IntervalEstimator) -> "Wording":
        kind = "credible" if isinstance(estimator, Bayes) else "confidence"
        return cls(unit_factor(estimator.units), float(estimator.confidence_level), kind)

    @property
    def decimals(self) -> int:
        return 1 if self.factor > 1 else 3

    @property
    def short(self) -> str:
        return f"{self.level * 100:.10g}% interval"

    @property
    def full(self) -> str:
        return self.short.replace(" ", f" {self.kind} ")

    def score(self, value: float) -> str:
        return fixed(value, self.decimals, signed=True)

    def span(self, lower: float, upper: float) -> str:
        return NOTHING if pd.isna(lower) else f"{self.score(lower)} to {self.score(upper)}"

    def gap(self, value: float) -> str:
        """The size of a difference, with its unit."""
        return f"{rounded(abs(value), self.decimals)}{' points' if self.factor > 1 else ''}"


def rounded(value: float, decimals: int) -> Decimal:
    """Halves go away from 0, as in a spreadsheet, so that the page and the workbook agree."""
    return Decimal(f"{value:.12f}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)


def fixed(value: float, decimals: int, signed: bool = False) -> str:
    """A number to so many decimals. With `signed`, one above 0 has a plus."""
    if pd.isna(value):
        return NOTHING
    if abs(value) == float("inf"):
        return "∞" if value > 0 else "−∞"
    number = rounded(value, decimals)
    return f"{'−' if number < 0 else '+' * (signed and number > 0)}{abs(number):,}"


def percent(share: float) -> str:
    """A share in whole percents, where 0% means nobody and 100% everybody."""
    if pd.isna(share):
        return NOTHING
    number = rounded(share * 100, 0)
    if number == 0 and share > 0:
        return "<1%"
    return ">99%" if number == 100 and share < 1 - 1e-12 else f"{number}%"


def whole(number: Any) -> str:
    if pd.isna(number):
        return NOTHING
    return "census" if number == float("inf") else f"{rounded(number, 0):,}"


def text_of(value: object) -> str:
    """One of the user's values, on one line and fit for any file."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "(blank)"
    if isinstance(value, pd.Timestamp):
        return str(value.date() if value.time() == dt.time() else value)
    text = _NO_CHARACTER.sub("\ufffd", _CONTROL.sub(" ", str(plain(value))))
    return text if text.strip() else "(empty text)"


def named(value: object) -> str:
    """One of the user's names or values, inside a sentence."""
    return f"“{shorten(text_of(value).strip(), 160)}”"


def distinct(names: Iterable[str]) -> list[str]:
    """Number the names that would read alike, such as those of 1 and "1"."""
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        seen[look := " ".join(name.split())] += 1
        result.append(name if seen[look] == 1 else f"{name} ({seen[look]})")
    return result


def joined(parts: Sequence[str]) -> str:
    """Write 'a, b and c'."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def width_of(text: str) -> int:
    """In the widths of a Latin letter; an East Asian character takes two."""
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def shorten(text: str, width: int) -> str:
    """Cut the middle out of a long name, since names tend to differ at either end."""
    if width_of(text) <= width:
        return text
    tail = _head(text[::-1], (width - 1) // 3)[::-1]
    return f"{_head(text, width - 1 - width_of(tail)).rstrip()}…{tail.lstrip()}"


def shorten_all(names: Sequence[str], width: int) -> list[str]:
    """Shorten each name, and keep the part that tells it from the others."""
    alike = defaultdict(list)
    for name in names:
        alike[shorten(name, width)].append(name)
    short = {}
    for label, group in alike.items():
        pairs = zip(min(group), max(group), strict=False)
        shared = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
        for name in group:
            start = _head(name, width // 4)
            rest = name[max(shared - width // 5, len(start)) :]
            telling = f"{start}…{shorten(rest, width - width_of(start) - 1)}"
            short[name] = label if len(group) == 1 else telling
    return distinct(short[name] for name in names)


def _head(text: str, width: int) -> str:
    text = text[: 2 * width]
    while width_of(text) > width:
        text = text[:-1]
    return text
