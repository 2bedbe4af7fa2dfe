"""The plots with a row for each segment: intervals, and the three shares."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from nps_pandas.display._look import BLUE, CATEGORIES, ORANGE, ValueAxis, diverging
from nps_pandas.display._scores import BOUNDS, Scores
from nps_pandas.display._words import percent, shorten_all, whole, width_of
from nps_pandas.display.plots._canvas import LETTER, SIZE, Canvas

_PLOT_WIDTH, _NAME_WIDTH = 340, 40  # in points, and in letters
_MANY = 20  # rows, past which they are set closer and the scale is repeated on top
_GUTTER = 13


def plot_intervals(scores: Scores, benchmark: float | None, ax: Axes | None) -> Axes:
    """Points and intervals, from the highest score down."""
    table, wording, overall = scores.ranked(), scores.wording, scores.reference
    rows = _Rows(scores, table, ax, spans=True)
    canvas, ax = rows.canvas, rows.canvas.ax
    shown = table["nps"].notna().to_numpy()
    y, (nps, lower, upper) = np.flatnonzero(shown), table.loc[shown, BOUNDS].to_numpy().T
    # Lines from end to end, not error bars about the point: an interval may leave its score out.
    ax.hlines(y, lower, upper, color=BLUE, alpha=0.55, lw=rows.size / 4, gid="intervals", zorder=3)
    ax.plot(nps, y, "o", color=BLUE, ms=rows.size * 0.72, mec=canvas.paper, mew=0.8, zorder=4)
    ax.lines[-1].set_gid("scores")
    key: list[tuple[Artist, str]] = []
    marks = [*nps, *lower, *upper]
    if overall is not None:
        ax.axvspan(overall["lower"], overall["upper"], color=canvas.ink, alpha=0.07, lw=0)
        line = ax.axvline(overall["nps"], color=canvas.muted, lw=1, gid="overall")
        span = wording.span(overall["lower"], overall["upper"])
        key.append((line, f"Overall {wording.score(overall['nps'])} ({span})"))
        marks += list(overall[BOUNDS])
    if benchmark is not None:
        line = ax.axvline(benchmark, color=ORANGE, lw=1.3, ls=(0, (3, 2)), gid="benchmark")
        key.append((line, f"Benchmark {wording.score(benchmark)}"))
        marks.append(benchmark)
    axis = ValueAxis.for_scores(marks, wording.factor, int(np.clip(rows.width // 38, 2, 8)))
    ax.set_xticks(*zip(*axis.ticks(), strict=True))
    ax.set_xlim(axis.padded(0.025))
    ax.grid(True, axis="x", color=canvas.faint, lw=0.7)
    note = f"Dots are scores, and lines their {wording.full}s."
    return rows.finish(f"Net Promoter Score{scores.by}", key, note, scale=True)


def plot_distribution(scores: Scores, ax: Axes | None) -> Axes:
    """The three shares in percents, with the passives astride 0."""
    table = scores.ranked()
    rows = _Rows(scores, table, ax, spans=False)
    canvas, ax = rows.canvas, rows.canvas.ax
    shown = table["nps"].notna().to_numpy()
    shares = table.loc[shown, [category.share for category in CATEGORIES]].to_numpy()
    y, (starts, low, high) = np.flatnonzero(shown), diverging(shares)
    for category, share, start in zip(CATEGORIES, shares.T, starts.T, strict=True):
        ax.barh(
            y,
            share * 100,
            0.74,
            start * 100,
            color=category.colour,
            edgecolor=canvas.paper,
            lw=0.6,
            label=category.name,
        )
        for row, part, left in zip(y.tolist(), share, start, strict=True):
            label, size = percent(part), rows.size - 1.5
            if part / (high - low) * rows.width > (len(label) * 0.72 + 0.3) * size:
                x = (left + part / 2) * 100
                ax.text(
                    x,
                    row,
                    label,
                    color=category.ink,
                    size=size,
                    ha="center",
                    va="center_baseline",
                    **canvas.font,
                )
    ax.axvline(0, color=canvas.tint(0.4), lw=0.7, zorder=0)
    ax.set_xticks([])
    ax.set_xlim(low * 100 - 1, high * 100 + 1)
    key = [(Patch(color=category.colour), category.name) for category in CATEGORIES]
    note = "Shares of the answers, centred on the passives."
    return rows.finish(f"How people answered{',' if scores.by else ''}{scores.by}", key, note)


class _Rows:
    """Names on the left and figures on the right, of a plot `width` points wide."""

    def __init__(self, scores: Scores, table: pd.DataFrame, ax: Axes | None, spans: bool) -> None:
        self.scores, self.count, wording = scores, max(len(table), 1), scores.wording
        names = shorten_all(list(table["name"]), _NAME_WIDTH)
        columns = {
            "Score": [wording.score(value) for value in table["nps"]],
            wording.short: list(map(wording.span, table["lower"], table["upper"])),
            "n": [whole(value) for value in table["n"]],
        }
        if not spans:
            del columns[wording.short]
        pitch, self.size = (23, SIZE) if self.count <= _MANY else (15.5, SIZE - 0.5)
        frame = 100 + 12 * bool(scores.footnotes()) + 14 * (self.count > _MANY)
        size = (_PLOT_WIDTH + self._sides(names, columns), self.count * pitch + frame)
        self.canvas = canvas = Canvas(ax, size, [*names, scores.by])
        if not canvas.own:
            self.size = float(np.clip((canvas.height - frame) / self.count * 0.8, 4, self.size))
            names = shorten_all(
                list(table["name"]), int(np.clip(canvas.width / 4 / self.size / LETTER, 12, 40))
            )
            if self._sides(names, columns) > canvas.width / 2:
                columns.pop(wording.short, None)
        self.width = canvas.width - self._sides(names, columns)
        ax = canvas.ax
        canvas.clear_frame(ax)
        ax.set_yticks(range(len(names)), names, size=self.size, color=canvas.ink, **canvas.font)
        ax.tick_params(axis="y", pad=8)
        if spans and self.count > _MANY // 2:
            for row in range(0, self.count, 2):
                ax.axhspan(row - 0.5, row + 0.5, color=canvas.ink, alpha=0.03, lw=0, zorder=0)
        self.beside = self._write_figures(columns)
        for row, (_, values) in enumerate(table.iterrows()):
            if pd.isna(values["nps"]):
                self._write_in_row(row, scores.absence(values))
        if table.empty:
            self._write_in_row(0, "No answers")

    def finish(
        self, title: str, key: Sequence[tuple[Artist, str]], note: str, scale: bool = False
    ) -> Axes:
        ax, repeat = self.canvas.ax, scale and self.count > _MANY
        ax.set_ylim(self.count - 0.5, -0.5)
        ax.tick_params(axis="x", labeltop=repeat)
        notes = [note, " ".join(self.scores.footnotes())]
        return self.canvas.finish(title, key, notes, self.width, 16 * repeat, self.beside)

    def _sides(self, names: list[str], columns: dict[str, list[str]]) -> float:
        left = max(map(width_of, names), default=0) * LETTER * self.size
        return left + sum(self._column(*column) for column in columns.items()) + 30

    def _column(self, heading: str, cells: list[str]) -> float:
        return max(map(len, [heading, *cells])) * LETTER * self.size + _GUTTER

    def _write_figures(self, columns: dict[str, list[str]]) -> float:
        """Returns their width."""
        canvas, offset = self.canvas, 0.0
        for heading, cells in columns.items():
            offset += self._column(heading, cells)
            for row, text in [(-0.5, heading), *enumerate(cells)]:
                canvas.ax.annotate(
                    text,
                    (1, row),
                    (offset, 6 if row < 0 else 0),
                    xycoords=canvas.ax.get_yaxis_transform(),
                    textcoords="offset points",
                    annotation_clip=False,
                    ha="right",
                    va="baseline" if row < 0 else "center_baseline",
                    size=self.size - 0.5 - 0.5 * (row < 0),
                    color=canvas.ink if heading == "Score" and row >= 0 else canvas.muted,
                    **canvas.font,
                )
        return offset

    def _write_in_row(self, row: int, text: str) -> None:
        canvas = self.canvas
        canvas.ax.text(
            0.01,
            row,
            text,
            transform=canvas.ax.get_yaxis_transform(),
            va="center_baseline",
            size=self.size - 1,
            color=canvas.muted,
            bbox={"facecolor": canvas.paper, "linewidth": 0, "pad": 1.5},
            zorder=5,
            **canvas.font,
        )
