"""The first sheet, which has all of a report's sentences."""

from typing import Any

import pandas as pd

from nps_pandas.display._look import MUTED, ORANGE
from nps_pandas.display.report._blocks import Block, Document, Findings, Heading, Headline, Text
from nps_pandas.display.report.excel._sheet import Book, text_height, write
from nps_pandas.display.report.excel._table import flat

_WIDTHS = (30, 12, 64)
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "note": {"font_color": MUTED},
    "caution": {"bold": True, "font_color": ORANGE},
}


def add_summary(book: Book, document: Document) -> None:
    """A heading is written only if some text follows it, since tables and charts are elsewhere."""
    summary = _Summary(book)
    summary.say(document.title, 20, bold=True)
    if document.question:
        summary.say(document.question)
    summary.say(document.subtitle, font_color=MUTED)
    for section in document.sections:
        heading, subheading = section.heading, ""
        for block in section.blocks_in("xlsx"):
            if isinstance(block, Heading):
                subheading = block.text
            elif isinstance(block, Text | Findings | Headline):
                if heading:
                    summary.heading(heading)
                if subheading:
                    summary.say(subheading, bold=True)
                heading = subheading = ""
                summary.add(block)


class _Summary:
    """The sheet, written from the top down."""

    def __init__(self, book: Book) -> None:
        self.book, self.sheet, self.row = book, book.sheet("Summary"), 0
        for position, width in enumerate(_WIDTHS):
            self.sheet.set_column(position, position, width)

    def say(self, text: str, font_size: int = 11, **style: Any) -> None:
        cell = self.book.format(text_wrap=True, font_size=font_size, num_format="@", **style)
        self.sheet.merge_range(self.row, 0, self.row, len(_WIDTHS) - 1, "", cell)
        write(self.sheet, self.row, 0, text, cell)
        self.sheet.set_row(self.row, text_height(text, sum(_WIDTHS), font_size))
        self.row += 1

    def heading(self, text: str) -> None:
        self.row += 1
        self.say(text, 13, bold=True, bottom=1)

    def add(self, block: Block) -> None:
        if isinstance(block, Text):
            self.say(f"{block.lead} {block.text}".lstrip(), **_STYLES[block.style])
        elif isinstance(block, Findings):
            for finding in block.items:
                self.say(str(finding))
        elif isinstance(block, Headline):
            self._headline(block)

    def _headline(self, block: Headline) -> None:
        book, sheet = self.book, self.sheet
        self.heading(block.label)
        for position, column in enumerate(flat(block.figures)):
            (value,), number_format = column.values, column.format.number_format
            big = {} if position else {"font_size": 16, "bold": True}
            sheet.set_row(self.row, 27 if big else 17)
            write(sheet, self.row, 0, column.heading, book.format(**big))
            write(sheet, self.row, 1, value, book.format(num_format=number_format, **big))
            if pd.isna(value):
                write(sheet, self.row, 2, block.absence, book.format(font_color=MUTED, indent=1))
            self.row += 1
