"""The report's section on the hierarchy."""

from collections.abc import Iterator
from typing import TypedDict

from nps_pandas.display.report._blocks import Section
from nps_pandas.display.report._context import Context


class HierarchyOptions(TypedDict, total=False):
    pass


def build(context: Context) -> Iterator[Section]:
    yield from ()
