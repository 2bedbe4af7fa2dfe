"""The plots of themes: their impacts in ranked rows, or their shares over time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from nps_pandas.display._calendar import Calendar
from nps_pandas.display._look import BLUE, ORANGE, ValueAxis, runs
from nps_pandas.display._themes import IMPACT, MEANING, SHARE, VERDICTS, Themes, growth_of
from nps_pandas.display._words import joined, percent, shorten_all, width_of
from nps_pandas.display.plots._canvas import LETTER, SIZE, Canvas

_MOST_ROWS, _MOST_PANELS = 60, 24
_PLOT_WIDTH, _PANEL, _FRAME = 320, (215, 140), 125  # in points
_MARKERS = {1: "^", -1: "v", 0: "o"}
_GUTTER = 13


def plot_themes(themes: Themes, ax: Axes | None) -> Axes:
    """Draw the most mentioned themes, in the segments with the most mentions."""
    table, most = themes.table, _MOST_ROWS if themes.calendar is None else _MOST_PANELS
    segments = table.groupby("segment", sort=False)["n"].sum()
    count = table["name"].nunique()
    names = themes.commonest(most // int(np.clip(len(segments), 1, 6)))
    kept = segments.nlargest(most // max(len(names), 1)).index
    notes = themes.footnotes()
    if len(names) < count:
        notes.append(f"Shows the {len(names)} most mentioned of {count:,} themes.")
    if len(kept) < len(segments):
        notes.append(f"Shows the {len(kept)} of {len(segments):,} segments with the most mentions.")
    table = themes.only(names).ranked() if themes.calendar is None else themes.only(names).table
    table = table[table["segment"].isin(kept)]
    if themes.calendar is None or table.empty:
        return _impacts(themes, table, " ".join(notes), ax)
    return _shares(themes, themes.calendar, table, " ".join(notes), ax)


def _labels(table: pd.DataFrame, width: int) -> list[str]:
    """Each row's theme, and its segment if there are any."""
    parts = []
    for key, room in (("name", width), ("segment", width // 2)):
        codes, texts = pd.factorize(table[key])
        parts.append(np.array(shorten_all(list(texts), room), dtype=object)[codes])
    return [" · ".join(filter(None, pair)) for pair in zip(*parts, strict=True)]


def _impacts(themes: Themes, table: pd.DataFrame, note: str, ax: Axes | None) -> Axes:
    wording, count = themes.wording, max(len(table), 1)
    columns = {
        "Impact": [*map(wording.score, table["impact"])],
        wording.short: [*map(wording.span, table["lower"], table["upper"])],
        "Share": [*map(percent, table["share"])],
    }
    pitch, size = (23, SIZE) if count <= 20 else (15.5, SIZE - 0.5)

    def across(cells: list[str]) -> float:
        return max(map(width_of, cells), default=0) * LETTER * size + _GUTTER

    def sides() -> float:
        return across(names) + sum(across([x, *cells]) for x, cells in columns.items()) + 17

    names = _labels(table, 48)
    canvas = Canvas(ax, (_PLOT_WIDTH + sides(), count * pitch + _FRAME), [*names, *themes.keys])
    if not canvas.own:
        size = float(np.clip((canvas.height - _FRAME) / count * 0.8, 4, size))
        names = _labels(table, int(np.clip(canvas.width / 4 / size / LETTER, 12, 48)))
        if sides() > canvas.width / 2:
            del columns[wording.short]
    ax, width = canvas.ax, canvas.width - sides()
    canvas.clear_frame(ax)
    ax.set_yticks(range(len(names)), names, size=size, color=canvas.ink, **canvas.font)
    ax.tick_params(axis="y", pad=8)
    for row in np.flatnonzero(pd.factorize(table["name"])[0] % 2 == 0) if count > 10 else ():
        ax.axhspan(row - 0.5, row + 0.5, color=canvas.ink, alpha=0.03, lw=0, zorder=0)

    (impact, lower, upper), key = table[IMPACT].to_numpy(dtype=float).T, []
    for direction, colour in ((1, BLUE), (-1, ORANGE), (0, canvas.muted)):
        y = np.flatnonzero((table["direction"] == direction) & table["impact"].notna())
        if len(y):
            ax.hlines(y, lower[y], upper[y], color=colour, alpha=0.6, lw=size / 4, gid="intervals")
            dots: dict[str, Any] = {"mec": canvas.paper, "mew": 0.6}
            dots |= {"ms": size * (0.85 if direction else 0.68)}
            (line,) = ax.plot(
                impact[y], y, _MARKERS[direction], color=colour, gid="impacts", **dots
            )
            key.append((line, VERDICTS[direction]))
    axis = ValueAxis.around([0, *lower, *upper], int(np.clip(width // 40, 2, 8)), signed=True)
    ax.set_xticks(*zip(*axis.ticks(), strict=True))
    ax.set(xlim=axis.padded(0.025), ylim=(count - 0.5, -0.5))
    ax.grid(True, axis="x", color=canvas.faint, lw=0.7)
    ax.axvline(0, color=canvas.muted, lw=1, zorder=1.6)

    write: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    write |= {"annotation_clip": False, "va": "center_baseline"} | canvas.font
    offset = 0.0
    for heading, cells in columns.items():
        offset += across([heading, *cells])
        for at, text in [(-0.5, heading), *enumerate(cells)]:
            ink = canvas.ink if heading == "Impact" and at >= 0 else canvas.muted
            shift = offset, 9 * (at < 0)
            ax.annotate(text, (1, at), shift, ha="right", size=size - 0.5, color=ink, **write)
    absences = [themes.absence(row) * pd.isna(row["impact"]) for _, row in table.iterrows()]
    box = {"facecolor": canvas.paper, "linewidth": 0, "pad": 1.5}
    for at, text in enumerate(absences or ["No themes to show"]):
        if text:
            ax.annotate(text, (0, at), (3, 0), size=size - 1, color=canvas.muted, bbox=box, **write)
    title = "Each theme’s impact on the score" + f", by {joined(themes.keys)}" * bool(themes.keys)
    notes = [f"{MEANING} Lines are {wording.full}s. A link is no proof of cause.", note]
    return canvas.finish(title, key, notes, width, beside=offset)


def _shares(
    themes: Themes, calendar: Calendar, table: pd.DataFrame, note: str, ax: Axes | None
) -> Axes:
    """A panel for each theme, inside the canvas's Axes, all on one scale."""
    order = {name: at for at, name in enumerate(themes.commonest(len(themes.table)))}
    table = table.sort_values("name", key=lambda names: names.map(order), kind="stable")
    parts = [part for _, part in table.groupby(["name", "segment"], sort=False)]
    columns = min(len(parts), 2 if len(parts) == 4 else 3 if len(parts) <= 12 else 4)
    rows, firsts = -(-len(parts) // columns), pd.concat([part.iloc[:1] for part in parts])
    wanted = max(columns * _PANEL[0], 480) + 50, rows * _PANEL[1] + 85
    canvas = Canvas(ax, wanted, [*firsts["name"], *firsts["segment"], *themes.keys])
    host = canvas.ax
    canvas.clear_frame(host)
    host.set(xticks=[], yticks=[])
    host.patch.set_visible(False)
    width, height, left = canvas.width - 20, max(canvas.height - 65, 40), 28
    cell = (width - left) / columns, height / rows
    scale = float(np.clip(min(cell[0] / _PANEL[0], cell[1] / _PANEL[1]) * 1.2, 0.2, 1))
    size, inner = (SIZE - 0.5) * scale, (cell[0] - 22 * scale, max(cell[1] - 62 * scale, 8))
    axis = ValueAxis.around([0, *table["share_upper"]], 4, percent=True)
    ticks = calendar.ticks(max(int(inner[0] / scale // (64 if calendar.timed else 42)), 2))
    letters = max(int(inner[0] / size / LETTER * (0.7 if themes.keys else 1)), 8)
    for at, (name, part) in enumerate(zip(_labels(firsts, letters), parts, strict=True)):
        row, column = divmod(at, columns)
        x, y = left + column * cell[0], height - (row + 1) * cell[1] + 28 * scale
        panel = host.inset_axes((x / width, y / height, inner[0] / width, inner[1] / height))
        panel.set_in_layout(False)
        canvas.clear_frame(panel, size - 1.5 * scale)
        panel.set_yticks(*zip(*axis.ticks(), strict=True))
        panel.set_xticks([x for x, _, _ in ticks], [f"{text}\n{year}" for _, text, year in ticks])
        panel.set(ylim=axis.padded(0.04), xlim=(-0.4, len(calendar) - 0.6))
        panel.grid(True, axis="y", color=canvas.faint, lw=0.7)
        panel.tick_params(labelleft=column == 0, pad=3 * scale)
        verdict = growth_of(part.iloc[0])
        pad = (15 if "growth" in part else 4) * scale
        panel.set_title(name, loc="left", y=1, pad=pad, size=size, **canvas.font)
        ink = canvas.ink if part.iloc[0].get("growth_significant") else canvas.muted
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        panel.annotate(verdict, (0, 1), (0, 4), size=size - 1, color=ink, **place, **canvas.font)
        _band(panel, part.set_index("period")[SHARE].reindex(range(len(calendar))), scale)
    first = f"Shares are of all who rated. Bands are {themes.wording.full}s."
    if themes.min_n and table["n"].isna().any():
        note = f"Periods with fewer than {themes.min_n:,} people are hidden. {note}".strip()
    if "growth" in table:
        first += " Growth is from the first period to the last, in percentage points (pp)."
    return canvas.finish(f"Who mentions each theme, by {calendar.unit}", [], [first, note], width)


def _band(panel: Axes, shares: pd.DataFrame, scale: float) -> None:
    x, (share, lower, upper) = np.arange(len(shares)), shares.to_numpy(dtype=float).T
    panel.fill_between(x, lower, upper, color=BLUE, alpha=0.15, lw=0, gid="band")
    # A band needs two periods in a row, so one that stands alone gets a bar.
    alone = [run.start for run in runs(~np.isnan(share)) if run.stop - run.start == 1]
    panel.vlines(x[alone], lower[alone], upper[alone], color=BLUE, alpha=0.25, lw=4 * scale)
    dots: dict[str, Any] = {"ms": 3 * scale, "markevery": None if len(x) <= 40 else alone}
    panel.plot(x, share, "o-", color=BLUE, lw=1.4 * scale, gid="shares", **dots)
