import math
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import pandas as pd
import pytest

import nps_pandas  # noqa: F401

# Detractors, passives and promoters of each store, in January, February and April.
COUNTS = {
    "East": [(10, 10, 20), (10, 10, 20), (30, 5, 5)],
    "North": [(2, 8, 30), (4, 6, 30), (0, 10, 30)],
    "South": [(20, 10, 10), (5, 5, 30), (11, 9, 20)],
    "West": [(1, 0, 2), (0, 0, 0), (0, 1, 3)],
}
DAYS = ["2025-01-15", "2025-02-15", "2025-04-15"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def stores():
    """North 6/24/90, South 36/24/60, East 50/25/45 and West 1/1/5; in all, 93/74/200."""
    rows = [
        (store, pd.Timestamp(day), rating)
        for store, months in COUNTS.items()
        for day, counts in zip(DAYS, months, strict=True)
        for rating, count in zip((3, 8, 10), counts, strict=True)
        for _ in range(count)
    ]
    return pd.DataFrame(rows, columns=["store", "date", "rating"])


@pytest.fixture
def many():
    """Store s00 has 5 answers, s01 has 6, and so on up to s69."""
    rows = [(f"s{k:02}", i * k % 11, DAYS[i % 2]) for k in range(70) for i in range(5 + k)]
    return pd.DataFrame(rows, columns=["store", "rating", "date"])


@pytest.fixture
def by_hand():
    """The score and its 95% AW(3,T) interval in points, as Rocks (2016) defines it."""

    def interval(detractors, passives, promoters):
        n = detractors + passives + promoters
        low, high = (detractors + 0.75) / (n + 3), (promoters + 0.75) / (n + 3)
        margin = 1.959963984540054 * math.sqrt((high + low - (high - low) ** 2) / (n + 3))
        ends = (max(high - low - margin, -1), min(high - low + margin, 1))
        return [100 * (promoters - detractors) / n, *(100 * end for end in ends)]

    return interval


@pytest.fixture
def awkward():
    """Names that a page, a sheet or a plot might take for something other than text."""
    names = [
        "<b>Bold</b> & Co",
        '"><img src=x>',
        "=1+1",
        "@SUM(A1)",
        "https://example.com/a",
        "<r><t>rich</t></r>",
        "{{ 7 * 7 }}",
        "$5 to $10",
        r"$\nonsense$",
        "_hidden",
        "007",
    ]
    rows = [
        (name, 10 if k else 0, DAYS[i % 2]) for k, name in enumerate(names) for i in range(12 + k)
    ]
    return pd.DataFrame(rows, columns=["<i>$key$</i>", "rating", "date"])


class Page(HTMLParser):
    """A parsed page, which must close each tag that it opens."""

    def __init__(self, source):
        super().__init__()
        self.source, self.tree = source, ElementTree.TreeBuilder()
        self.feed(source)
        self.root = self.tree.close()

    def handle_starttag(self, tag, attrs):
        self.tree.start(tag, dict(attrs))
        if tag == "meta":
            self.tree.end(tag)

    def handle_endtag(self, tag):
        assert self.tree.end(tag).tag == tag

    def handle_data(self, data):
        self.tree.data(data)

    @staticmethod
    def words(element):
        return " ".join("".join(element.itertext()).split())

    def section(self, name):
        return self.root.find(f".//section[@id='{name}']")

    def text(self, name):
        return self.words(self.section(name))

    def rows(self, name):
        rows = self.section(name).iterfind(".//tbody/tr")
        return [[self.words(cell) for cell in row] for row in rows]

    def findings(self):
        """Those at the top; or, where that is a digest, those of the sections that it links to."""
        keys = [link.get("href")[1:] for link in self.section("findings").iter("a")]
        lists = (self.section(key).iter("li") for key in keys or ["findings"])
        return [self.words(item) for items in lists for item in items]

    def quality(self):
        return {self.words(a): self.words(b) for a, b in self.section("quality").iter("div")}


@pytest.fixture
def page(tmp_path):
    pytest.importorskip("jinja2")

    def write(verbs, *args, **options):
        verbs.report(tmp_path / "nps.html", *args, **options)
        return Page((tmp_path / "nps.html").read_text(encoding="utf-8"))

    return write


@pytest.fixture
def book(tmp_path):
    pytest.importorskip("xlsxwriter")
    openpyxl = pytest.importorskip("openpyxl")

    def write(verbs, *args, **options):
        verbs.report(tmp_path / "nps.xlsx", *args, **options)
        return openpyxl.load_workbook(tmp_path / "nps.xlsx")

    return write
