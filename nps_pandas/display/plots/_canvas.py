"""What the three plots do alike. All styling goes on the artists, and none on ``rcParams``."""

import textwrap
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.transforms import Bbox, ScaledTranslation

from nps_pandas._errors import NPSError, spell
from nps_pandas.display._words import width_of
from nps_pandas.display.plots._fonts import families_for, has_bold

SIZE = 9.5  # of text, in points
LETTER = 0.58  # a letter's usual width, as a share of its size
_MARGIN = 17  # points around a caller's Axes that its labels may take


def check_axes(ax: object) -> None:
    """Refuse anything but one Axes or None."""
    if ax is not None and not isinstance(ax, Axes):
        raise NPSError(
            f"{spell('ax')} takes one matplotlib Axes, not a {type(ax).__name__}. Pass one of "
            "those from plt.subplots(), or leave it out for a new figure."
        )


class Canvas:
    """An Axes, the room that it has in points, and a way to write the user's text on it."""

    def __init__(self, ax: Axes | None, size: tuple[float, float], texts: Iterable[str]) -> None:
        # The user's text is never mathematics or TeX.
        self.font: dict[str, Any] = {
            "fontfamily": families_for([*texts, "−–…·"]),
            "parse_math": False,
            "usetex": False,
        }
        self.own = ax is None
        if ax is None:
            from matplotlib import pyplot

            figure, ax = pyplot.subplots(figsize=(size[0] / 72, size[1] / 72), layout="constrained")
            figure.get_layout_engine().set(w_pad=0.14, h_pad=0.14)  # type: ignore[union-attr, call-arg]
            self.width, self.height = size
        else:
            self.width, self.height = np.array(ax.bbox.size) * 72 / ax.figure.dpi + 2 * _MARGIN
        self.ax = ax
        self.ink = rcParams["text.color"]
        self.paper = ax.get_facecolor() if to_rgba(ax.get_facecolor())[3] else "white"
        self.muted, self.faint = self.tint(0.66), self.tint(0.11)

    def tint(self, strength: float) -> tuple[float, float, float]:
        """Between the paper and the ink, so that a dark style works too."""
        pairs = zip(to_rgb(self.ink), to_rgb(self.paper), strict=True)
        red, green, blue = (strength * ink + (1 - strength) * paper for ink, paper in pairs)
        return red, green, blue

    def clear_frame(self, ax: Axes, size: float = SIZE - 1) -> None:
        """Leave an Axes without spines, tick marks or a grid."""
        ax.spines[:].set_visible(False)
        ax.grid(False)
        ax.minorticks_off()
        ax.set_axisbelow(True)
        ax.tick_params(length=0, pad=4, labelsize=size, labelcolor=self.muted)

    def finish(
        self,
        title: str,
        key: Sequence[tuple[Artist, str]],
        notes: Sequence[str],
        width: float,
        lift: float = 0,
        beside: float = 0,
    ) -> Axes:
        """Add the title, key and notes to a plot `width` points wide.

        The key goes `lift` points above it. Text may run on for `beside` points past its right.
        """
        ax, small = self.ax, SIZE - 1
        height = 0.0
        if key:
            lengths = [(width_of(label) * LETTER + 3.6) * small for _, label in key]
            columns = next((n for n in range(len(key), 1, -1) if _span(lengths, n) <= width), 1)
            raised = ScaledTranslation(0, (lift + 4) / 72, ax.figure.dpi_scale_trans)
            legend = ax.legend(
                [handle for handle, _ in key],
                ["label"] * len(key),  # matplotlib would skip a name that starts with "_"
                loc="lower left",
                bbox_to_anchor=(0, 1),
                bbox_transform=ax.transAxes + raised,
                ncols=columns,
                fontsize=small,
                frameon=False,
                borderpad=0,
                borderaxespad=0,
                handlelength=1.6,
                handletextpad=0.5,
                columnspacing=1.5,
            )
            for entry, (_, label) in zip(legend.get_texts(), key, strict=True):
                entry.set(text=label, **self.font)
            height = -(-len(key) // columns) * small * 1.6
        ax.set_title(
            _wrap(title, width + beside, (SIZE + 2.5) * 1.05),
            loc="left",
            y=1,
            pad=lift + height + 10,
            fontsize=SIZE + 2.5,
            fontweight="bold" if all(map(has_bold, self.font["fontfamily"])) else "normal",
            **self.font,
        )
        text = "\n".join(_wrap(note, width + beside, small * 0.92) for note in notes if note)
        ax.set_xlabel(
            text, loc="left", labelpad=8, color=self.muted, size=small, linespacing=1.4, **self.font
        )
        ax.xaxis.label.set_multialignment("left")
        if not self.own and not _has_layout(ax):
            self._make_room()
        return ax

    def _make_room(self) -> None:
        """No layout engine will fit the labels in, so the Axes gives way, as for a colour bar."""
        ax = self.ax
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            used = ax.get_tightbbox()
        room = Bbox.intersection(ax.bbox.padded(_MARGIN * ax.figure.dpi / 72), ax.figure.bbox)
        if used is None or room is None:
            return
        inwards = room.get_points() - used.get_points()
        box = Bbox(ax.bbox.get_points() + np.array([inwards[0].clip(0), inwards[1].clip(max=0)]))
        if box.width > ax.bbox.width / 5 and box.height > ax.bbox.height / 5:
            ax.set_position(box.transformed(ax.figure.transSubfigure.inverted()))
            ax.set_in_layout(True)  # so that a later tight_layout still sees it


def _has_layout(ax: Axes) -> bool:
    figure = ax.figure.figure
    return figure.get_constrained_layout() or figure.get_tight_layout()


def _span(lengths: Sequence[float], columns: int) -> float:
    """The width of a legend, which fills its first columns first."""
    rows, longer = divmod(len(lengths), columns)
    starts = [column * rows + min(column, longer) for column in range(columns + 1)]
    return sum(max(lengths[starts[column] : starts[column + 1]]) for column in range(columns))


def _wrap(text: str, width: float, size: float) -> str:
    letters = width / (size * LETTER) * len(text) / max(width_of(text), 1)
    return textwrap.fill(text, max(int(letters), 16))
