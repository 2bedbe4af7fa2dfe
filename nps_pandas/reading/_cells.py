"""Rows of text cells, and what kind of thing a cell or a column holds."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

from nps_pandas._blanks import is_blank
from nps_pandas.reading._date_text import looks_like_date

Row: TypeAlias = list[str]
Kind: TypeAlias = Literal["blank", "number", "date", "text"]

RATING_NAME = re.compile(r"recomm?[ae]nd|nps|empfehl|promoter", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?%?")
_COMBINING = re.compile("[\u0300-\u036f\u1160-\u11ff\u3099\u309a]")


def tidy(text: str) -> str:
    """Drop the spaces around a cell, and join accents to their letters. Both are invisible."""
    text = text.strip().strip("\0\ufeff").strip()
    if not text.isascii() and _COMBINING.search(text):
        return unicodedata.normalize("NFC", text)
    return text


def cell(row: Row, column: int) -> str:
    """A cell, or a blank past the end of a short row."""
    return row[column] if column < len(row) else ""


def filled(row: Row) -> list[int]:
    """The positions of the cells that are not blank."""
    return [column for column, text in enumerate(row) if text]


def kind_of(text: str) -> Kind:
    """What a cell holds."""
    if is_blank(text):
        return "blank"
    if looks_like_date(text):
        return "date"
    return "number" if _NUMBER.fullmatch(text) else "text"


def is_value(text: str) -> bool:
    """Whether a cell is a number or a date, as few names are."""
    return kind_of(text) in ("number", "date")


def kind_of_column(texts: Iterable[str]) -> Kind:
    """What at least half of the cells hold, blanks aside."""
    counts: Counter[Kind] = Counter()
    for text, count in Counter(texts).items():
        counts[kind_of(text)] += count
    total = counts.total() - counts["blank"]
    kinds: tuple[Kind, ...] = ("number", "date")
    return next((k for k in kinds if 2 * counts[k] >= total), "text") if total else "blank"


class Body:
    """A sample of a table's rows, against which a doubtful row is judged."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        self._kinds: dict[int, Kind] = {}

    def column(self, column: int) -> list[str]:
        """The cells of one column."""
        return [row[column] if column < len(row) else "" for row in self.rows]

    def kind(self, column: int) -> Kind:
        """What a column holds."""
        if column not in self._kinds:
            self._kinds[column] = kind_of_column(self.column(column))
        return self._kinds[column]

    def holds_values(self, column: int) -> bool:
        """Whether a column holds numbers or dates."""
        return self.kind(column) in ("number", "date")

    def has(self, column: int, text: str) -> bool:
        """Whether a column has this very text."""
        return text in self.column(column)

    def gaps(self, row: Row) -> list[int]:
        """The columns that `row` leaves blank, though every row here fills them."""
        columns = filled(self.rows[0]) if self.rows else []
        return [column for column in columns if not cell(row, column) and not self.has(column, "")]
