"""What calamine does not tell of a sheet, whether of an xlsx or an xls workbook."""

from dataclasses import dataclass, field
from typing import TypeAlias

from nps_pandas._errors import ReadError
from nps_pandas.reading import _source

Cell: TypeAlias = tuple[int, int]  # a row and a column, from 0

_SMALL_SHEET = 5_000_000  # cells that are quick to read even if nearly all are blank
_MOST_BLANKS = 100  # for each cell in use, in a larger sheet


@dataclass
class SheetFacts:
    """A sheet's extent, its hidden rows, and the cells that calamine would misread."""

    height: int = 0
    width: int = 0
    cells_in_use: int = 0
    hidden_rows: set[int] = field(default_factory=set)
    errors: dict[Cell, str] = field(default_factory=dict)  # such as #REF!
    uncalculated: dict[Cell, str] = field(default_factory=dict)  # formulas, as written
    # Every formula has the result that programs write when they cannot calculate.
    only_placeholders: bool = False

    def reach(self, row: int, column: int) -> None:
        """Extend the sheet to a cell in use."""
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)

    @property
    def most_cells(self) -> int:
        """The largest extent that is read."""
        return min(max(_SMALL_SHEET, _MOST_BLANKS * self.cells_in_use), _source.MAX_SHEET_CELLS)

    def check_extent(self) -> None:
        """Refuse a vast sheet. calamine holds the whole rectangle, blank or not."""
        if self.height * self.width > (limit := self.most_cells):
            raise ReadError(
                f"It reaches row {self.height:,} and column {column_letters(self.width - 1)}, "
                f"more than the limit of {limit:,} cells for a sheet with {self.cells_in_use:,} "
                "in use. Delete any stray cells far from the table, or save the table as CSV."
            )


def column_letters(column: int) -> str:
    """A column as Excel names it."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
