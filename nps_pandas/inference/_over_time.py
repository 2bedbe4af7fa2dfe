"""The numbers behind a plot's or a report's trend, and which of its movements are real.

The claims share α, so by Bonferroni's inequality a steady survey earns any of them with a chance of
at most α. Once one has passed, every step and drift that ``changes`` finds at α is told, which
gives a steady survey no further chance.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._moments import CATEGORIES, total
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.inference._changes import change_columns
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._mix import Mix, find_mix
from nps_pandas.inference._suppression import Decision, Totals, masked
from nps_pandas.inference._trend import trend_columns
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._tally import Tally
from nps_pandas.tally._timeline import Timeline, Window, across

# Shares of α: for the overall step or drift, the latest overall change, and all other changes.
_OVERALL, _LATEST, _OTHERS = 0.1, 0.05, 0.05
_SEGMENTS = 1 - _OVERALL - _LATEST - _OTHERS  # for the surest of their steps and drifts
_TURNS = 0.1  # sought only beside a real movement, and so never first on a steady survey
_FEW = 30  # answers


class Turn(NamedTuple):
    """A movement against a series' real step or drift, on one side of it."""

    later: bool  # after the step, or in the second half of the drift
    found: "pd.Series[Any]"  # as a row of `Followed.changes`


class Followed(NamedTuple):
    """The trend of each segment, or of all of them together."""

    # Each one's periods in turn: the columns of ``trend``, ``hidden``, ``small``, and
    # ``earlier``, the period that a change is from.
    # Only full windows are compared, and ``significant`` is corrected.
    table: pd.DataFrame
    # The columns of ``changes``, with periods as positions, and ``start`` and ``end``, where the
    # fitted line runs. ``turn`` is a `Turn` or None.
    changes: pd.DataFrame


class OverTime(NamedTuple):
    """All that may be shown of a trend."""

    segments: Followed
    overall: Followed
    mix: Mix | None  # behind the overall step or drift, if that is real
    mixes: dict[int, Mix]  # behind the real changes of single periods, by position
    answers: Ints  # each segment's, with a date
    in_last: int  # the answers in the last period
    undated: int


class _Stretches(NamedTuple):
    """The spans of time in which a step or a drift is sought. No two usable ones overlap."""

    cells: Tally  # each segment's in turn
    usable: Bools  # (segments, stretches)
    first: Ints  # each one's first period
    times: Floats  # and its middle


class Periods(NamedTuple):
    """How a tally is cut in time: each segment has `size` rows, then one for the undated."""

    timeline: Timeline
    tester: IntervalEstimator  # of changes
    questions: int = 1  # that are shown together, and so share α

    @property
    def size(self) -> int:
        return self.timeline.slots

    def totals(self, count: int) -> dict[str, Totals]:
        """The sums of cells that the trend of `count` segments rests on."""
        windows, width = self.timeline.windows, self.size + 1
        each = {"overall windows": np.ones((1, count)), "segment windows": sparse.identity(count)}
        return {
            name: Totals(windows.members(rows, width), steps=across(rows, sparse.identity(width)))
            for name, rows in each.items()
        }

    def follow(
        self, cells: Tally, estimator: IntervalEstimator, decided: Mapping[str, Decision]
    ) -> OverTime:
        """The trend, from those of `totals` that may be shown."""
        width, alpha = self.size + 1, self.tester._alpha() / self.questions
        count, timeline = len(cells) // width, self.timeline
        whole = cells.pool(across(np.ones((1, count)), sparse.identity(width)))
        sizes = timeline.periods.pool(whole, width).n
        # Periods may stand in for longer windows only where there is nothing to protect.
        guarded = bool(cells.hidden.any()) or any(each.hidden.any() for each in decided.values())
        thin = (
            len(sizes) > 1 and not timeline.finished[-1] and sizes[-1] < np.median(sizes[:-1]) / 2
        )

        def follow(slots: Tally, decision: Decision) -> tuple[Tally, _Stretches, Followed]:
            windows = masked(timeline.windows.pool(slots, width), decision)
            stretches = self._stretches(slots, windows, decision.hidden, guarded, thin)
            table = self._table(windows, estimator, decision)
            return windows, stretches, Followed(table, self._changes(stretches))

        windows, stretches, segments = follow(cells, decided["segment windows"])
        all_stretches, overall = stretches, segments
        if count != 1:
            _, all_stretches, overall = follow(whole, decided["overall windows"])
        _mark(segments.table, overall.table, alpha, count == 1)
        _mark_series(segments, overall, alpha)
        segments.changes["turn"] = self._turns(stretches, segments.changes, alpha)
        mix, mixes = None, {}
        if count != 1:
            mix = _mix_of_series(stretches, overall.changes.iloc[0])
            (turn,) = self._turns(all_stretches, overall.changes, alpha)
            if turn is not None:  # unless either movement comes from the mix of segments
                side = stretches.usable & _sides(all_stretches, overall.changes)[int(turn.later)]
                its = _mix_of_series(stretches._replace(usable=side), turn.found)
                turn = None if any(x is not None and x.mostly for x in (mix, its)) else turn
            overall.changes["turn"] = pd.Series([turn], dtype=object)
            for at, row in overall.table[overall.table["significant"]].iterrows():
                sides = np.arange(len(timeline)) == np.array([[row["earlier"]], [at]])
                if found := _mix(windows, windows.shown.reshape(count, -1), sides, row["change"]):
                    mixes[int(str(at))] = found
        answers = cells.n.reshape(count, width)[:, :-1].sum(axis=1)
        undated = int((cells.n + cells.missing)[width - 1 :: width].sum())
        return OverTime(segments, overall, mix, mixes, answers, int(sizes[-1:].sum()), undated)

    def _table(
        self, windows: Tally, estimator: IntervalEstimator, decision: Decision
    ) -> pd.DataFrame:
        timeline = self.timeline
        earlier, complete = timeline.baselines(windows.shown), timeline.complete
        complete = np.resize(complete, len(windows))
        earlier = np.where(complete & complete[earlier], earlier, -1)
        table = decided_frame(
            trend_columns(estimator, self.tester, windows, earlier, "bonferroni"), decision
        )
        revealing = table.columns.intersection(["nps", "lower", "upper", "n_eff", *CATEGORIES])
        table.loc[decision.hidden, revealing] = np.nan
        position = np.where(earlier < 0, -1, earlier % max(len(timeline), 1))
        return table.drop(columns="p_adjusted").assign(earlier=position, small=decision.small)

    def _stretches(
        self, slots: Tally, windows: Tally, hidden: Bools, guarded: bool, thin: bool
    ) -> _Stretches:
        """The periods, or where those would tell more than the visible windows do, some windows."""
        timeline, width = self.timeline, self.size + 1
        usable = ~hidden.reshape(len(slots) // width, len(timeline))
        cells, spans = timeline.periods.pool(slots, width), timeline.periods
        if thin:  # a handful of early answers is no ground for saying that a score has moved
            usable[:, -1] &= cells.n.reshape(usable.shape)[:, -1] >= _FEW
        if timeline.window.is_all:
            usable[:, 1:] &= ~hidden.reshape(usable.shape)[:, :-1]
        elif guarded and timeline.window != Window():
            cells, spans = windows, timeline.windows
            usable = timeline.apart(usable & windows.shown.reshape(usable.shape))
        # A confidence sequence takes the score to be steady, and promises safety in daily looks.
        usable &= not self.tester._time_uniform
        first = np.searchsorted(timeline.periods.stop, spans.first, side="right")
        return _Stretches(cells, usable, first, (first + np.arange(len(timeline))) / 2)

    def _changes(self, stretches: _Stretches) -> pd.DataFrame:
        cells, usable, first, times = stretches
        table = pd.DataFrame(change_columns(self.tester, cells, times, "holm", usable))
        answered = np.where(
            usable & (total(cells.weights).reshape(usable.shape) > 0), times, np.nan
        )
        return table.assign(
            when=np.r_[first, -1][table["when"]],
            start=np.fmin.reduce(answered, axis=1, initial=np.nan),
            end=np.fmax.reduce(answered, axis=1, initial=np.nan),
        )

    def _turns(
        self, stretches: _Stretches, changes: pd.DataFrame, alpha: float
    ) -> "pd.Series[Any]":
        """Each real movement's surest turn, by one round of binary segmentation."""
        turns: dict[Any, Turn] = {}
        real = changes["significant"].to_numpy()
        surest: Floats = np.full(len(real), _TURNS * alpha / 2 / max(real.sum(), 1))
        for later, side in enumerate(_sides(stretches, changes) if real.any() else ()):
            found = self._changes(stretches._replace(usable=side & real[:, None]))
            found["significant"] = True
            against = (found["change"] * changes["change"] < 0) & (found["p_value"] < surest)
            surest = np.where(against, found["p_value"], surest)
            turns |= {at: Turn(bool(later), row) for at, row in found[against].iterrows()}
        return pd.Series([turns.get(at) for at in changes.index], dtype=object)


def _sides(stretches: _Stretches, changes: pd.DataFrame) -> tuple[Bools, Bools]:
    """The usable stretches before and from each step, or the middle of each drift."""
    when, start, end = (changes[name].to_numpy()[:, None] for name in ("when", "start", "end"))
    later = np.where(when < 0, stretches.times > (start + end) / 2, stretches.first >= when)
    return stretches.usable & ~later, stretches.usable & later


def decided_frame(columns: Columns, decision: Decision) -> pd.DataFrame:
    """With the counts as floats, so that a hidden one is NaN like every other hidden number."""
    table = pd.DataFrame(columns).assign(hidden=decision.hidden)
    for name in CATEGORIES:
        table[name] = table[name].to_numpy(dtype=float, na_value=np.nan)
    return table


def _mark(segments: pd.DataFrame, overall: pd.DataFrame, alpha: float, same: bool) -> None:
    """Set ``significant`` for the changes of single periods, by Bonferroni's correction."""
    tables = [overall] if same else [overall, segments]
    tests = max(sum(table["p_value"].count() for table in tables), 1)
    for table in tables:
        table["significant"] = table["p_value"] < _OTHERS * alpha / tests
    for latest in overall["p_value"].dropna().index[-1:]:
        # Without segments, the overall step or drift needs no share of its own.
        level = (_LATEST + _OVERALL * same + _OTHERS / tests) * alpha
        overall.loc[latest, "significant"] = overall["p_value"][latest] < level


def _mark_series(segments: Followed, overall: Followed, alpha: float) -> None:
    """Set ``significant`` for the steps and drifts, after `_mark`. The two may be one series."""
    overall.changes["significant"] = overall.changes["p_value"] < _OVERALL * alpha
    others = segments.table, overall.table, overall.changes
    moved = any(table["significant"].any() for table in others)
    adjusted = segments.changes["p_adjusted"]
    moved |= bool((adjusted < _SEGMENTS * alpha).any())
    segments.changes["significant"] = moved & (adjusted < alpha)


def _mix_of_series(stretches: _Stretches, found: "pd.Series[Any]") -> Mix | None:
    """Across the step, or between the first half of the answers and the second."""
    cells, usable, first, times = stretches
    if not found["significant"]:
        return None
    later = first >= found["when"]
    if found["shape"] == "drift":
        weights = total(cells.weights).reshape(usable.shape).sum(axis=0) * usable.any(axis=0)
        if not weights.any():
            return None
        later = times > np.average(times, weights=weights)
    return _mix(cells, usable, np.array([~later, later]), found["change"])


def _mix(cells: Tally, usable: Bools, sides: Bools, change: float) -> Mix | None:
    weights, squares = cells.weights.reshape(*usable.shape, 3), total(cells.squares)
    visible = sides @ (weights * usable[..., None])
    squares = (squares.reshape(usable.shape) * usable) @ sides.T
    return find_mix(visible, squares, total(weights) @ sides.T, change)
