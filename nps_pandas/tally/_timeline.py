"""A trend's windows: what each pools, what it is compared with, and whether the data covers it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._errors import NPSError, spell
from nps_pandas._types import Array, Bools, Ints
from nps_pandas.tally._coverage import Coverage
from nps_pandas.tally._periods import Dated
from nps_pandas.tally._tally import Tally

_MOST_TO_DATE = 50_000_000  # pairs of a result row and a period that it pools


class Window(NamedTuple):
    """What each period's score pools: so many periods, so many days, or with neither, all."""

    periods: int | None = 1
    days: int | None = None

    @property
    def is_all(self) -> bool:
        return self.periods is None and self.days is None

    @property
    def given(self) -> int | str:
        """As ``window=`` takes it."""
        return self.periods or (f"{self.days}D" if self.days else "all")


class Spans(NamedTuple):
    """Runs of slots, each from `first` up to but not including `stop`."""

    first: Ints
    stop: Ints

    def members(self, groups: Any, slots: int) -> Any:
        """Sparse: the cells of every group of segments in every span. A segment has `slots`."""
        lengths = self.stop - self.first
        if not self.first.any() and lengths.sum() * groups.sum() > _MOST_TO_DATE:
            raise NPSError(
                f"There are too many periods and segments to pool everything to date here. Choose "
                f"longer periods with {spell('freq')}, or fewer segments."
            )
        ends = np.r_[0, lengths.cumsum()]
        slot = np.arange(ends[-1]) + np.repeat(self.first - ends[:-1], lengths)
        times = sparse.csr_array((np.ones(len(slot)), slot, ends), shape=(len(lengths), slots))
        return across(groups, times)

    def pool(self, cells: Tally, slots: int) -> Tally:
        """The tally of each segment's spans in turn, from that of its slots."""
        each, design = np.arange(slots), cells.design
        if not len(cells) or (
            np.array_equal(self.first, each) and np.array_equal(self.stop, each + 1)
        ):
            return cells
        to_date = not self.first.any() and (design is None or not design.has_structure)
        if not to_date:
            return cells.pool(self.members(sparse.identity(len(cells) // slots), slots))

        def running(table: Array) -> Any:
            sums = table.reshape(-1, slots, *table.shape[1:]).cumsum(axis=1)
            return sums[:, self.stop - 1].reshape(-1, *table.shape[1:])

        if design is not None:
            own, fpc = running(design.own), running(design.fpc_squares)
            design = replace(
                design, own=own, fpc_squares=fpc, totals=sparse.csr_array((own.size, 0))
            )
        names = ("counts", "missing", "weights", "squares", "people")
        sums = {name: running(x) for name in names if (x := getattr(cells, name)) is not None}
        return replace(cells, design=design, **sums)


@dataclass(frozen=True)
class Timeline:
    """Time cut into slots, of which every period and window is a run.

    The slots are the periods, unless windows of so many days start within them.
    """

    dated: Dated
    window: Window
    compare: int | str
    answers: Callable[[Bools], int]  # counts the chosen rows
    slot: Ints  # each moment's
    periods: Spans
    windows: Spans  # one ends with each period
    earlier: Ints  # the window that each is compared with, or -1

    @classmethod
    def of(
        cls, dated: Dated, window: Window, compare: int | str, answers: Callable[[Bools], int]
    ) -> "Timeline":
        edges, each = dated.edges, np.arange(len(dated.labels))
        slot, periods, first = dated.period, Spans(each, each + 1), 0 * each
        if not len(each):
            return cls(dated, window, compare, answers, slot, periods, periods, each)
        if window.days is not None:
            starts = edges[1:] - pd.Timedelta(days=window.days)
            cuts = edges.union(starts[starts > edges[0]])
            slot = cuts.searchsorted(dated.moments, side="right") - 1
            periods = Spans(cuts.searchsorted(edges[:-1]), cuts.searchsorted(edges[1:]))
            first = cuts.searchsorted(starts)
        elif window.periods is not None:
            first = np.maximum(each + 1 - min(window.periods, len(each)), 0)
        windows = Spans(first, periods.stop)
        earlier = _earlier(windows, edges, window, compare)
        return cls(dated, window, compare, answers, slot, periods, windows, earlier)

    def __len__(self) -> int:
        return len(self.dated.labels)

    @property
    def slots(self) -> int:
        return int(self.periods.stop.max(initial=0))

    @cached_property
    def codes(self) -> Ints:
        """Each row's slot, or -1 without a date."""
        return self.dated.by_row(self.slot)

    @property
    def waves(self) -> bool | Ints:
        """For `Survey.tally`: each period is a sample of its own, and so are the undated rows."""
        if self.slots == len(self):
            return True
        return np.where(self.codes < 0, len(self), self.dated.by_row(self.dated.period).astype(int))

    @cached_property
    def _coverage(self) -> Coverage:
        return Coverage.of(self.dated, self.answers)

    @property
    def finished(self) -> Bools:
        """Whether the data runs on to the end of each period."""
        if not len(self):
            return np.zeros(0, dtype=bool)
        return np.asarray(self.dated.edges[1:] <= self._coverage.end)

    @property
    def complete(self) -> Bools:
        """Whether the data covers the whole of each window."""
        edges, (periods, days) = self.dated.edges, self.window
        if days is not None and len(self):
            return self.finished & (edges[1:] - pd.Timedelta(days=days) >= self._coverage.begin)
        if periods is not None and len(self):
            full = np.arange(len(self)) >= min(periods - 1, len(self))
            return self.finished & full & (edges[self.windows.first] >= self._coverage.begin)
        return self.finished

    def apart(self, shown: Bools) -> Bools:
        """Of each segment's windows that are `shown`, some that share no answers, from the last."""
        chosen, limit = np.zeros_like(shown), np.full(len(shown), self.slots)
        for at in reversed(range(len(self))):
            chosen[:, at] = shown[:, at] & (self.windows.stop[at] <= limit)
            limit[chosen[:, at]] = self.windows.first[at]
        return chosen

    def baselines(self, shown: Bools) -> Ints:
        """For each segment's windows in turn, the row that it is compared with, or -1."""
        rows = np.arange(len(shown)).reshape(-1 if len(self) else 0, len(self))
        if self.compare == "last_answered":
            rows = np.maximum.accumulate(np.where(shown.reshape(rows.shape), rows, -1), axis=1)
        earlier = np.where(self.earlier >= 0, rows[:, self.earlier], -1).ravel()
        return np.where(shown & (earlier >= 0) & shown[earlier], earlier, -1)


def _earlier(windows: Spans, edges: pd.DatetimeIndex, window: Window, compare: int | str) -> Ints:
    each = np.arange(len(windows.stop))
    apart = np.searchsorted(windows.stop, windows.first, side="right") - 1
    if compare in ("previous", "last_answered"):
        return apart
    if isinstance(compare, int):
        earlier = np.maximum(each - min(compare, len(each)), -1)
    else:
        earlier = _year_before(edges.tz_localize(None))
    if (earlier > apart).any():
        raise NPSError(
            f"With {spell('window', window.given)}, {spell('compare', compare)} would compare "
            f"windows that share answers. Use {spell('compare', 'previous')}, which takes the last "
            f"window that shares none, or a shorter {spell('window')}."
        )
    return earlier


def _year_before(edges: pd.DatetimeIndex) -> Ints:
    """The period that holds each one's middle, a year earlier; -1 before the first."""
    lengths = edges[1:] - edges[:-1]
    if lengths.max() > pd.Timedelta(days=371):
        raise NPSError(
            f"{spell('compare', 'year')} needs periods of a year or less. Choose shorter ones with "
            f"{spell('freq')}, or use {spell('compare', 'previous')}."
        )
    middles = edges[:-1] + lengths / 2 - pd.DateOffset(years=1)
    # An hour that the clocks repeat must not put the edges out of order.
    ordered = np.maximum.accumulate(edges.to_numpy())
    return np.searchsorted(ordered, middles.to_numpy(), side="right") - 1


def across(segments: Any, times: Any) -> Any:
    """The cells of every group of segments in every group of periods."""
    return sparse.csr_array(sparse.kron(sparse.csr_array(segments), times, "csr"))
