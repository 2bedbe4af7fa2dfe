"""Scores over time: a few segments in one panel, or a small panel for each."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.lines import Line2D

from nps_pandas._errors import counted
from nps_pandas.display._look import BLUE, GREEN, ORANGE, ValueAxis, runs
from nps_pandas.display._scores import BOUNDS, Scores
from nps_pandas.display._trend import FITTED, Fit, Trend, absence
from nps_pandas.display._words import shorten_all, whole
from nps_pandas.display.plots._canvas import LETTER, SIZE, Canvas

# More bands than these in one panel cannot be told apart.
_LINES = ((BLUE, "-"), (ORANGE, (0, (4, 1.5))), (GREEN, (0, (1.2, 1.2))))
MOST_TOGETHER = len(_LINES)
_PANEL = (200, 132)  # points, with its labels
_FRAME = 100  # the height of the title, key and notes
_MOST_DOTS = 40
_FIT_WIDTH = 1.6


def plot_trend(scores: Scores, trend: Trend, ax: Axes | None) -> Axes:
    """Lines with bands. Small panels are the ``child_axes`` of the result."""
    table, also = trend.drawn(scores)
    series = [trend.segment(position) for position in table.index]
    names, together = list(table["name"]), len(table) <= MOST_TOGETHER
    columns = 2 if len(table) == 4 else 3 if len(table) <= 9 else 4 if len(table) <= 24 else 5
    size = (600, 340)
    if not together:
        size = (max(columns * _PANEL[0], 520) + 50, -(-len(table) // columns) * _PANEL[1] + _FRAME)
    canvas = Canvas(ax, size, [*names, scores.by])
    canvas.clear_frame(canvas.ax)
    key: list[tuple[Artist, str]] = []
    if together:
        marks = [value for part in series for value in part[BOUNDS].to_numpy().ravel()]
        axis = ValueAxis.for_scores(marks, scores.wording.factor)
        _scales(canvas, canvas.ax, trend, axis, canvas.width - 50)
        for index, name in enumerate(shorten_all(names, 36)):
            colour, dashes = _LINES[index]
            line = _series(canvas, canvas.ax, trend, series[index], colour, dashes, 1)
            ink = colour if len(table) > 1 else canvas.ink
            _fitted(canvas.ax, trend, trend.fit(table.index[index]), ink, 1)
            line.set_label(names[index])
            absent = "" if series[index]["nps"].notna().any() else " (no score)"
            key += [(line, name + absent)] if scores.keys else []
        if not np.isfinite(marks).any():
            _say_empty(canvas, canvas.ax, pd.concat(series) if series else trend.table)
    else:
        key += _panels(canvas, scores, trend, table, columns)
    if moved := trend.changes["significant"][table.index].any():
        key.append((Line2D([], [], lw=_FIT_WIDTH, color=canvas.ink), FITTED))
    if any((part["nps"].notna() & ~trend.complete).any() for part in series):
        hollow = Line2D([], [], ls="", marker="o", ms=5, color=canvas.ink, mfc=canvas.paper)
        key.append((hollow, trend.partial))
    changes = pd.concat([trend.table.iloc[:0], *series]).query("significant")["change"]
    for label, marker, found in (("Real rise", "^", changes > 0), ("Real fall", "v", changes < 0)):
        if found.any():
            key.append((Line2D([], [], ls="", marker=marker, ms=7, color=canvas.ink), label))
    title = f"Net Promoter Score {trend.step}{scores.by.replace(' by', ', for each', 1)}"
    notes = _notes(scores, trend, len(changes) > 0, bool(moved), also)
    return canvas.finish(title, key, notes, canvas.width - 60)


def _notes(scores: Scores, trend: Trend, marked: bool, moved: bool, also: list[str]) -> list[str]:
    first = f"Bands are {scores.wording.full}s."
    if marked:
        first += f" Triangles compare with {trend.earlier}."
    if marked or moved:
        first += " “Real” allows for every comparison made."
    notes = [*scores.footnotes(), *also, *filter(None, [trend.unfinished()])]
    if trend.table["hidden"].any():
        others = ", and so are some that would give them away" * trend.protects
        notes.append(f"Scores from fewer than {scores.threshold} are hidden{others}.")
    if trend.undated:
        notes.append(f"Leaves out {counted(trend.undated, 'row')} without a date.")
    return [first, " ".join(notes)]


def _panels(
    canvas: Canvas, scores: Scores, trend: Trend, table: pd.DataFrame, columns: int
) -> list[tuple[Artist, str]]:
    """A panel for each row of `table`, all on the same scales and inside the canvas's Axes."""
    host, rows = canvas.ax, -(-len(table) // columns)
    host.set(xticks=[], yticks=[])
    host.patch.set_visible(False)
    width, height = canvas.width - 20, max(canvas.height - _FRAME + 20, 40)
    left, cell_height = min(28, width / 4), height / rows
    cell_width = (width - left) / columns
    scale = float(np.clip(min(cell_width / _PANEL[0], cell_height / _PANEL[1]) * 1.3, 0.2, 1))
    size = (SIZE - 0.5) * scale
    inner = (cell_width - 22 * scale, max(cell_height - 50 * scale, cell_height / 3))
    overall = None if scores.reference is None else trend.overall
    series = [trend.segment(position) for position in table.index]
    marks = [part[BOUNDS].to_numpy().ravel() for part in series]
    marks += [] if overall is None else [overall["nps"].to_numpy()]
    axis = ValueAxis.for_scores(np.concatenate(marks), scores.wording.factor, 4)
    sizes = [f"n = {whole(n)}" for n in trend.answers[table.index]]
    letters = int(inner[0] / size / LETTER) - max(map(len, sizes))
    names = shorten_all(list(table["name"]), max(letters, 8))
    key: list[tuple[Artist, str]] = []
    for index, (name, n, part) in enumerate(zip(names, sizes, series, strict=True)):
        row, column = divmod(index, columns)
        x, y = left + column * cell_width, height - (row + 1) * cell_height + 24 * scale
        panel = host.inset_axes((x / width, y / height, inner[0] / width, inner[1] / height))
        panel.set_in_layout(False)
        canvas.clear_frame(panel, size - 1.5 * scale)
        _scales(canvas, panel, trend, axis, inner[0] / scale)
        panel.tick_params(labelleft=column == 0, pad=3 * scale)
        panel.set_title(name, loc="left", y=1, pad=4 * scale, size=size, **canvas.font)
        small: dict[str, Any] = {"size": size - 1.5 * scale, "color": canvas.muted} | canvas.font
        panel.set_title(n, loc="right", y=1, pad=4 * scale, **small)
        line = _series(canvas, panel, trend, part, BLUE, "-", 0.75 * scale)
        line.set_label(table["name"].iloc[index])
        _fitted(panel, trend, trend.fit(table.index[index]), canvas.ink, 0.75 * scale)
        if part["nps"].isna().all():
            _say_empty(canvas, panel, part, size)
        elif overall is not None:
            style: dict[str, Any] = {"color": canvas.tint(0.55), "lw": 0.9, "ls": (0, (3, 1.5))}
            style |= {"marker": "_", "markevery": _alone(overall["nps"])}
            (behind,) = panel.plot(trend.calendar.periods, overall["nps"], gid="overall", **style)
            key = [(line, "Segment"), (behind, "Overall")] if len(overall) > 1 else []
    return key


def _scales(canvas: Canvas, ax: Axes, trend: Trend, axis: ValueAxis, width: float) -> None:
    ax.set_yticks(*zip(*axis.ticks(), strict=True))
    ax.set_ylim(axis.padded(0.05))
    ax.grid(True, axis="y", color=canvas.faint, lw=0.7)
    if axis.low <= 0 <= axis.high:
        ax.axhline(0, color=canvas.tint(0.3), lw=0.7, zorder=1)
    calendar = trend.calendar
    if not len(calendar):
        ax.set_xticks([])
        return
    ax.xaxis_date()
    days = date2num(calendar.periods.to_numpy())  # type: ignore[no-untyped-call]
    ticks = calendar.ticks(max(int(width // (64 if calendar.timed else 42)), 2))
    labels = [f"{label}\n{year}" for _, label, year in ticks]
    ax.set_xticks([days[position] for position, _, _ in ticks], labels)
    margin = (days[-1] - days[0]) * max(0.03, 9 / width) or 1
    ax.set_xlim(days[0] - margin, days[-1] + margin)


def _series(
    canvas: Canvas,
    ax: Axes,
    trend: Trend,
    part: pd.DataFrame,
    colour: str,
    dashes: Any,
    scale: float,
) -> Line2D:
    """One segment's band, line and marks. NaN breaks the first two at a period without a score."""
    x, (nps, lower, upper) = trend.calendar.periods.to_numpy(), part[BOUNDS].to_numpy().T
    ax.fill_between(x, lower, upper, color=colour, alpha=0.15, lw=0, gid="band")
    # A band needs two periods in a row, so one that stands alone gets a bar.
    if alone := _alone(part["nps"]):
        style: dict[str, Any] = {"color": colour, "alpha": 0.25, "gid": "bars"}
        ax.vlines(x[alone], lower[alone], upper[alone], lw=5 * scale, **style)
    (line,) = ax.plot(x, nps, color=colour, ls=dashes, lw=1.8 * scale, gid="scores", zorder=3)
    line.set(marker="o", markersize=4 * scale, markevery=None if len(x) <= _MOST_DOTS else alone)
    if (partial := ~trend.complete & ~np.isnan(nps)).any():
        style = {"color": colour, "mfc": canvas.paper, "mew": 1.2 * scale, "zorder": 3.5}
        ax.plot(x[partial], nps[partial], "o", ms=5.5 * scale, gid="incomplete", **style)
    real, change = part["significant"].to_numpy(), part["change"].to_numpy()
    for gid, marker, found in (("rises", "^", change > 0), ("falls", "v", change < 0)):
        if (chosen := real & found).any():
            style = {
                "color": canvas.ink if scale < 1 else colour,
                "mec": canvas.paper,
                "mew": 0.7,
                "zorder": 4,
            }
            ax.plot(x[chosen], nps[chosen], marker, ms=11 * scale, gid=gid, **style)
    return line


def _fitted(ax: Axes, trend: Trend, fit: Fit | None, colour: Any, scale: float) -> None:
    if fit is not None:
        days = date2num(trend.calendar.periods.to_numpy())  # type: ignore[no-untyped-call]
        x = np.interp(fit.positions, np.arange(len(days)), days)
        ax.plot(x, fit.values, color=colour, lw=_FIT_WIDTH * scale, gid="fit", zorder=3.2)


def _alone(scores: "pd.Series[float]") -> list[int]:
    return [run.start for run in runs(scores.notna()) if run.stop - run.start == 1]


def _say_empty(canvas: Canvas, ax: Axes, part: pd.DataFrame, size: float = SIZE) -> None:
    ax.text(
        0.5,
        0.5,
        absence(part),
        transform=ax.transAxes,
        ha="center",
        va="center",
        size=size - 1,
        color=canvas.muted,
        bbox={"facecolor": canvas.paper, "linewidth": 0, "pad": 2},
        **canvas.font,
    )
