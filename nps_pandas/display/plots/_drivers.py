"""The plot of the drivers: importance against the average rating, with labels kept apart."""

import textwrap
import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from nps_pandas._errors import counted
from nps_pandas._types import Floats
from nps_pandas.display._drivers import Performance, directions
from nps_pandas.display._labels import place_labels
from nps_pandas.display._look import BLUE, GREEN, ORANGE, ValueAxis
from nps_pandas.display._words import Wording, distinct, shorten_all, text_of, width_of
from nps_pandas.display.plots._canvas import LETTER, SIZE, Canvas

_MOST_POINTS = 60
_COLOURS = (BLUE, ORANGE, GREEN, "#8e5aa8", "#b08900", "#56b4e9", "#cc79a7", "#5b6572")
_MARKS = {1: ("o", "Positive impact"), -1: ("v", "Negative impact"), 0: ("o", "No clear impact")}
_IMPORTANCE = ["importance", "importance_lower", "importance_upper"]


def plot_drivers(table: pd.DataFrame, wording: Wording, ax: Axes | None) -> Axes:
    """`table` has the result of ``drivers`` and its details."""
    if "driver" not in table.index.names:  # from a groupby with as_index=False
        keys = list(table.columns).index("mean") - 1
        table = table.iloc[:, keys:].set_axis(pd.MultiIndex.from_frame(table.iloc[:, :keys]))
    table, notes = _drawn(table)
    level = table.index.nlevels - 1 - list(table.index.names)[::-1].index("driver")
    items = table.index.get_level_values(level)
    names, segment, segments = _names(table, level)
    performance = Performance.of(table, items)
    x, y = performance.bounds, table[_IMPORTANCE].to_numpy()

    growth = np.sqrt(np.clip(len(table), 14, 40) / 14)
    canvas = Canvas(ax, (520 * growth, 410 * growth), [*names, *segments, "’"])
    ax = canvas.ax
    canvas.clear_frame(ax)
    across = ValueAxis.around(
        performance.extent, int(np.clip(canvas.width // 70, 3, 8)), percent=performance.rescaled
    )
    up = ValueAxis.around(np.append(y, 0 if len(y) else []), 6, percent=True)
    ax.set_xticks(*zip(*across.ticks(), strict=True))
    ax.set_yticks(*zip(*up.ticks(), strict=True))
    ax.set(xlim=across.padded(0.06), ylim=up.padded(0.05))
    ax.grid(True, color=canvas.faint, lw=0.7)
    ax.set_ylabel("Importance", size=SIZE, **canvas.font)

    colours = [_COLOURS[at if len(segments) else 0] for at in segment]
    bars: dict[str, Any] = {"colors": colours, "alpha": 0.35, "lw": 1.3}
    ax.hlines(y[:, 0], x[:, 1], x[:, 2], gid="mean intervals", **bars)
    ax.vlines(x[:, 0], y[:, 1], y[:, 2], gid="importance intervals", **bars)
    key: list[tuple[Artist, str]] = [
        (Line2D([], [], color=colour, lw=4), name)
        for colour, name in zip(_COLOURS, shorten_all(segments, 30), strict=False)
    ]
    for direction, (marker, meaning) in _MARKS.items():
        if (chosen := directions(table).to_numpy() == direction).any():
            edges = np.array(colours)[chosen]
            faces: Any = edges if direction else [canvas.paper]
            ax.scatter(
                x[chosen, 0], y[chosen, 0], 42, faces, marker=marker, edgecolors=edges, zorder=3
            )
            ink = canvas.muted if segments else BLUE
            face = ink if direction else canvas.paper
            key.append((Line2D([], [], ls="", marker=marker, color=ink, mfc=face), meaning))
    if table.empty:
        ax.text(0.5, 0.5, "No results to show", ha="center", transform=ax.transAxes, **canvas.font)

    notes = [
        f"{performance.name} →",
        "Items towards the top left matter most and are rated lowest. Importance is an item’s "
        f"share of all that the items explain. Lines are {wording.full}s.",
        *notes,
    ]
    _label(canvas, names, np.c_[x[:, 0], y[:, 0]], colours if segments else None, key, notes)
    return ax


def _drawn(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows to draw, and what to say of the others."""
    shown, notes = table[table["importance"].notna()], []
    if hidden := int(table["hidden"].eq(1).sum()):
        notes.append(f"Hidden for anonymity: {counted(hidden, 'result')}.")
    if unfitted := len(table) - len(shown) - hidden:
        notes.append(f"Left out for lack of answers or variation: {counted(unfitted, 'result')}.")
    if len(shown) > _MOST_POINTS:
        notes.append(f"These are the {_MOST_POINTS} most important of {len(shown):,} results.")
        largest = np.argsort(-shown["importance"].to_numpy(), kind="stable")[:_MOST_POINTS]
        shown = shown.iloc[np.sort(largest)]
    return shown, notes


def _names(table: pd.DataFrame, level: int) -> tuple[list[str], Any, list[str]]:
    """Each point's name and segment; and the segments' names, if colours can tell them apart."""
    item, items = pd.factorize(table.index.get_level_values(level), use_na_sentinel=False)
    names = np.array(distinct(map(text_of, items)), dtype=object)[item].tolist()
    if table.index.nlevels == 1:
        return names, np.zeros(len(names), dtype=int), []
    keys = [" · ".join(map(text_of, (*row[:level], *row[level + 1 :]))) for row in table.index]
    segment, segments = pd.factorize(np.array(keys, dtype=object))
    if len(segments) <= len(_COLOURS):
        return names, segment, list(segments)
    return [f"{key}: {name}" for key, name in zip(keys, names, strict=True)], segment, []


def _label(
    canvas: Canvas,
    names: list[str],
    points: Floats,
    colours: list[str] | None,
    key: list[tuple[Artist, str]],
    notes: list[str],
) -> None:
    """Finish the plot, then name each point; or number it, if the names have no room."""
    ax, size = canvas.ax, SIZE - 1
    font = FontProperties(family=canvas.font["fontfamily"], size=size)
    short = dict(zip(dict.fromkeys(names), shorten_all([*dict.fromkeys(names)], 30), strict=True))

    def breadth(text: str) -> float:
        """The type size at which letters of the usual width would be as wide as these."""
        width = text_to_path.get_text_width_height_descent(text, font, False)[0]
        return float(width / (LETTER * max(width_of(text), 1)))

    def place(notes: list[str], texts: list[str]) -> Any:
        canvas.finish("What drives the score", key, notes, canvas.width - 70)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            ax.figure.figure.draw_without_rendering()
            box = np.array(ax.bbox.size) * 72 / ax.figure.dpi
            shares = (ax.transData + ax.transAxes.inverted()).transform(points).reshape(-1, 2)
            at = (shares * [1, -1] + [0, 1]) * box
            return box, *place_labels(texts, at, tuple(box), max([size, *map(breadth, texts)]))

    box, labels, numbered = place(notes, texts := [short[name] for name in names])
    if numbered:
        # No-break spaces keep each entry of the key on one line.
        entries = [f"({at}) {short[name]}".replace(" ", "\xa0") for at, name in enumerate(names, 1)]
        texts = [str(at + 1) for at in range(len(names))]
        letters = (canvas.width - 70) / (LETTER * max(size, *map(breadth, entries)))
        letters *= min(len(entry) / width_of(entry) for entry in entries)
        lines = textwrap.wrap("    ".join(entries), max(int(letters), 36), break_on_hyphens=False)
        box, labels, _ = place([*notes, *lines], texts)
    to_data = ax.transAxes + ax.transData.inverted()
    inks = colours or [canvas.ink] * len(names)
    for point, text, ink, label in zip(points, texts, inks, labels, strict=True):
        if label is None:
            continue
        places = np.array([(label.x, label.y), label.leader or (0, 0)]) / box * [1, -1] + [0, 1]
        centre, end = to_data.transform(places)
        style: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "size": size,
            "in_layout": False,
            "zorder": 4,
        }
        ax.text(centre[0], centre[1], text, color=ink, **(canvas.font | style))
        if label.leader:
            ax.plot(*np.c_[point, end], color=canvas.muted, lw=0.5, zorder=2, gid="leader")
