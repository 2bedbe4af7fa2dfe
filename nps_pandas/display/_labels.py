"""Where the labels of a scatter's points go, so that none covers another label or a point."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nps_pandas._types import Floats
from nps_pandas.display._words import shorten_all, width_of

_LETTER, _LINE, _DOT = 0.62, 1.3, 0.5  # in font sizes: a letter, a line, and a point's radius
_DISTANCES = (0.5, 1.2, 2.2, 3.4, 4.8, 6.5, 8.5)  # from a point to its label, in font sizes
# Corners come first, because error bars run along the axes.
_DIRECTIONS = np.array([(1, -1), (-1, -1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1)])


class Label(NamedTuple):
    """A label's box, by its centre."""

    text: str
    x: float
    y: float
    width: float
    height: float
    leader: tuple[float, float] | None  # where a line from its point ends, if it needs one


def place_labels(
    names: Sequence[str], points: Floats, size: tuple[float, float], font: float
) -> tuple[list[Label | None], bool]:
    """A label for each of the (n, 2) points in a box of `size`, and whether they are numbers.

    Lengths share one unit, and y runs downwards. If the names do not all fit, the labels are the
    numbers from 1, and the caller gives the key. A number that has no room either is None.
    """
    labels = _place(shorten_all(names, 30), points, size, font)
    if None not in labels:
        return labels, False
    return _place([str(at + 1) for at in range(len(names))], points, size, font), True


def _place(
    texts: Sequence[str], points: Floats, size: tuple[float, float], font: float
) -> list[Label | None]:
    """Give each label the nearest free place, starting where the points are most crowded."""
    centres, halves = points.copy(), np.full(points.shape, _DOT * font)
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    directions = np.tile(_DIRECTIONS, (len(_DISTANCES), 1))
    distances = np.repeat(_DISTANCES, len(_DIRECTIONS))[:, None] * font
    labels: list[Label | None] = [None] * len(texts)
    for at in np.argsort(-(apart < 6 * font).sum(axis=1), kind="stable"):
        half = np.array([(width_of(texts[at]) * _LETTER + 0.4) * font, _LINE * font]) / 2
        options = points[at] + directions * (half + distances)
        inside = ((options >= half) & (options <= np.array(size) - half)).all(axis=1)
        covers = (abs(options[:, None] - centres) < half + halves - 1e-6).all(axis=2).any(axis=1)
        if not len(free := np.flatnonzero(inside & ~covers)):
            continue
        centre = options[free[0]]
        # A line joins a label to its point unless that point is plainly the nearest.
        reach = np.linalg.norm((abs(points - centre) - half).clip(0), axis=1)
        plain = free[0] < len(_DIRECTIONS) and (reach < reach[at] + font).sum() == 1
        end = points[at].clip(centre - half, centre + half)
        leader = None if plain else (float(end[0]), float(end[1]))
        (x, y), (width, height) = centre.tolist(), (2 * half).tolist()
        labels[at] = Label(texts[at], x, y, width, height, leader)
        centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
    return labels
