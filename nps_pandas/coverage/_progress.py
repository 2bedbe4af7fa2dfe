"""A progress bar for long runs, on standard error."""

import sys
from time import monotonic
from typing import Self

from nps_pandas._errors import NPSError, quote, spell

_QUIET_SECONDS = 2.0
_REDRAW_SECONDS = 0.2
_WIDTH = 30


def _watched() -> bool:
    """Whether standard error is a terminal or a notebook's cell."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """Counts work done out of `total`. With `show` None, it draws only a long, watched run."""

    def __init__(self, total: float, show: bool | None) -> None:
        if not isinstance(show, bool | None):
            raise NPSError(f"{spell('progress')} takes True, False or None, not {quote(show)}.")
        self._total, self._done = total, 0.0
        self._show = _watched() if show is None else show
        self._started = monotonic()
        self._due = self._started + (0 if show else _QUIET_SECONDS)
        self._drawn = False

    def __enter__(self) -> Self:
        return self

    def advance(self, work: float) -> None:
        self._done += work
        if self._show and monotonic() >= self._due:
            self._draw()

    def __exit__(self, *error: object) -> None:
        if self._drawn:
            self._draw(end="\n")

    def _draw(self, end: str = "") -> None:
        share, now = self._done / self._total, monotonic()
        bar = ("#" * round(share * _WIDTH)).ljust(_WIDTH, ".")
        line = f"\rCoverage [{bar}] {share:4.0%} {now - self._started:,.0f} s"
        print(line, end=end, file=sys.stderr, flush=True)
        self._due, self._drawn = now + _REDRAW_SECONDS, True
