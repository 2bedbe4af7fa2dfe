"""Where a page's marks go, in percents of each chart's box.

The page draws its own SVG, because a picture with its text baked in shrinks past reading on a
phone and cannot break across printed pages. Here marks stretch with the page, and text does not.
"""

from typing import NamedTuple

from nps_pandas.display._look import ValueAxis

MARGIN = 0.04  # of an axis, at each end


class Ruler(NamedTuple):
    """From values to percents: from the left, or for an upright ruler from the top."""

    axis: ValueAxis
    upright: bool = False

    def at(self, value: float) -> float:
        """An infinite value is at the edge."""
        low, high = self.axis.padded(MARGIN)
        share = min(max((value - low) / (high - low), 0), 1)
        return round(100 * float(1 - share if self.upright else share), 2)

    def ticks(self) -> list[tuple[float, str]]:
        return [(self.at(value), label) for value, label in self.axis.ticks()]
