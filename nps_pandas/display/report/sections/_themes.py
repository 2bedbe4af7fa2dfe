"""The report's section on the themes."""

from collections.abc import Iterator
from typing import TypedDict

from nps_pandas.display.report._blocks import Section
from nps_pandas.display.report._context import Context


class ThemeOptions(TypedDict, total=False):
    pass


def build(context: Context) -> Iterator[Section]:
    yield from ()
