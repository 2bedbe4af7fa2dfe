"""What a report is made of. Builders make these, and renderers know nothing else.

All text is plain: a renderer escapes it. NaN stands for a number that is absent or suppressed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from nps_pandas._types import Floats
from nps_pandas.display.report._formats import TEXT, Format

Medium: TypeAlias = Literal["html", "xlsx"]
Values: TypeAlias = Any  # a list, an array or a Series, read by position


@dataclass(frozen=True, kw_only=True)
class Block:
    """A piece of a section."""

    only: Medium | None = None  # to leave it out of the other format


@dataclass(frozen=True)
class Heading(Block):
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Text(Block):
    """A paragraph, which may open with a `lead` in bold."""

    text: str
    style: Literal["plain", "note", "caution"] = "plain"
    lead: str = ""


class Finding(NamedTuple):
    """A sentence, which may open with the `name` of a segment or an item."""

    text: str
    name: str = ""
    direction: int = 0  # 1 for higher, -1 for lower, 0 for neither
    pointer: bool = False  # whether it only sends the reader on to its section

    def __str__(self) -> str:
        return f"{self.name} {self.text}".lstrip()


@dataclass(frozen=True)
class Findings(Block):
    """A list of sentences, each with the mark of its direction."""

    items: Sequence[Finding]
    links: Sequence[tuple[str, str] | None] = ()  # for each item, a section's key and heading


@dataclass(frozen=True)
class Column:
    """Values of one type. With `upper`, they are intervals: one column on a page, two in Excel."""

    heading: str
    values: Values
    format: Format = TEXT
    _: KW_ONLY
    upper: Values = None
    group: str = ""  # a heading that spans the neighbouring columns that share it
    marks: Values = None  # for each row, 1 (higher), -1 (lower) or 0
    labels: Values = None  # for the page to show in place of the values
    faint: Values = None  # for each row, whether the page greys it
    strong: bool = False
    wrap: bool = False  # for whole sentences
    only: Medium | None = None

    def texts(self, rows: Sequence[int] | None = None) -> list[str]:
        """The cells as a page shows them."""

        def pick(values: Values) -> list[Any]:
            listed = list(values)
            return listed if rows is None else [listed[row] for row in rows]

        if self.labels is not None:
            return pick(self.labels)
        if self.upper is not None:
            return list(map(self.format.span, pick(self.values), pick(self.upper)))
        return list(map(self.format.text, pick(self.values)))


@dataclass(frozen=True)
class Table(Block):
    """A table, whose first columns name its rows. In Excel it has a sheet to itself."""

    name: str  # of the sheet
    columns: Sequence[Column]
    _: KW_ONLY
    keys: int = 1  # how many columns of the sheet name the rows, and stay in view
    totals: Sequence[int] = ()  # the rows that are set in bold
    levels: Values = None  # each row's depth from 0, parents first; a row folds into its parent
    open_levels: int = 2  # how many depths are in view at first
    page_rows: Sequence[int] | None = None  # the rows that the page shows, if not all
    sheet_rows: Sequence[int] | None = None  # and those that the sheet shows
    sortable: bool = True  # in Excel; never with levels, groups or a total
    # To turn the sheet on its side, as a banner: the heading that spans each row, now a column.
    across: Values = None
    footnotes: Sequence[str] = ()  # under a banner

    def columns_in(self, medium: Medium) -> list[Column]:
        return [column for column in self.columns if column.only in (None, medium)]

    def rows_in(self, medium: Medium) -> list[int]:
        chosen = self.page_rows if medium == "html" else self.sheet_rows
        return list(range(len(self.columns[0].values)) if chosen is None else chosen)

    def outline(self, medium: Medium) -> list[tuple[int, bool]]:
        """Each shown row's depth, and whether rows fold into it."""
        rows = self.rows_in(medium)
        depths = [0] * len(rows) if self.levels is None else np.asarray(self.levels)[rows].tolist()
        return [(a, b > a) for a, b in zip(depths, [*depths[1:], 0], strict=False)]


class Fact(NamedTuple):
    label: str
    number: int | None
    detail: str


@dataclass(frozen=True)
class Facts(Block):
    """Labelled lines, each with a count, some words or both. In Excel they have a sheet."""

    name: str  # of the sheet
    headings: tuple[str, str, str]  # of its columns
    items: Sequence[Fact]


@dataclass(frozen=True)
class Measure:
    """What a chart draws along one axis: estimates, with or without intervals."""

    name: str
    format: Format
    values: Values
    lower: Values = None
    upper: Values = None

    @property
    def bounds(self) -> Floats:
        """(rows, 3): each value, and the ends of its interval."""
        absent = np.full(len(self.values), np.nan)
        parts = (self.values, self.lower, self.upper)
        return np.column_stack([absent if p is None else np.asarray(p, dtype=float) for p in parts])


class Reference(NamedTuple):
    """A line to set values against, with a band if it has an interval."""

    label: str
    value: float
    lower: float = np.nan
    upper: float = np.nan


@dataclass(frozen=True, kw_only=True)
class Chart(Block):
    """In Excel, a chart goes on the sheet of charts under the heading that it follows."""

    note: str = ""
    footnote: str = ""  # what it must also say in Excel, where it stands apart from the text
    sheet: str = "Chart data"  # for the cells that it reads


@dataclass(frozen=True, kw_only=True)
class RowChart(Chart):
    """A chart with a row for each name, in the order given."""

    names: Column
    beside: Sequence[Column] = ()  # figures at the end of each row of the page
    absences: Sequence[str] | None = None  # for each row, what to say if it has no value


@dataclass(frozen=True, kw_only=True)
class Intervals(RowChart):
    """Ranked estimates with their intervals."""

    measure: Measure
    interval: str  # such as "95% interval"
    reference: Reference | None = None
    marks: Values = None  # for each row, 1, -1 or 0
    key: Mapping[int, str] = field(default_factory=dict)  # what each mark means


class Part(NamedTuple):
    name: str
    shares: Values  # from 0 to 1
    colour: str
    ink: str  # for text on that colour


@dataclass(frozen=True, kw_only=True)
class Shares(RowChart):
    """Stacked shares that add up to 1 in each row."""

    parts: Sequence[Part]
    middle: int | None = None  # the part on which a page centres the bars

    @property
    def matrix(self) -> Floats:
        return np.column_stack([np.asarray(part.shares, dtype=float) for part in self.parts])


@dataclass(frozen=True, kw_only=True)
class Scatter(Chart):
    """Labelled points with error bars. A point that lacks either value is left out."""

    names: Column
    x: Measure
    y: Measure

    def points(self) -> tuple[list[str], Floats, Floats]:
        """The names of those that are drawn, and their bounds along x and y."""
        x, y = self.x.bounds, self.y.bounds
        drawn = np.flatnonzero(np.isfinite(x[:, 0] + y[:, 0]))
        return self.names.texts(drawn.tolist()), x[drawn], y[drawn]


@dataclass(frozen=True)
class Headline(Block):
    """One large figure. Each column has one value: the figure, its interval, then any others."""

    label: str
    figures: Sequence[Column]
    shares: Shares  # of one row
    absence: str  # why there is no figure, if there is none


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. A section without blocks can still have findings."""

    key: str  # its id on the page
    heading: str
    blocks: Sequence[Block] = ()
    _: KW_ONLY
    findings: Sequence[Finding] = ()  # these lead the report, the most important first
    tests: Sequence[str] = ()  # what it tests, to follow "“Real” means significant ..., testing"
    method: Sequence[str] = ()  # sentences for the account of the method
    place: Literal["top", "body", "appendix"] = "body"  # the findings come after the top

    def blocks_in(self, medium: Medium) -> list[Block]:
        return [block for block in self.blocks if block.only in (None, medium)]


class Document(NamedTuple):
    """All that a renderer is given."""

    title: str
    question: str | None
    subtitle: str
    sections: Sequence[Section]
