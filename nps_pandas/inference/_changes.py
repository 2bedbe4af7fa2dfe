"""Each segment's strongest step or drift, tested against all those that were tried."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from nps_pandas._checks import unit_factor
from nps_pandas._moments import PSEUDO_ANSWERS, divide, total, variance
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.inference._contrast_design import CENSUS, Effects, design_effects
from nps_pandas.inference._contrasts import Contrasts, both_sides, correlations
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._estimates import estimates_of
from nps_pandas.inference._p_value import adjust
from nps_pandas.inference._saddlepoint import permutation_z
from nps_pandas.inference._scan import DATE_PENALTY, Scan, drift_threshold
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._iterative import IterativeScore
from nps_pandas.tally._tally import Tally

_LEAST_DOF = 0.5


class _People(NamedTuple):
    """How many people each segment has: (segments, periods), by their first and last period."""

    arriving: Ints
    leaving: Ints

    @classmethod
    def of(cls, cells: Tally, usable: Bools) -> "_People":
        if cells.respondents is None:
            return cls(*[cells.headcount.reshape(usable.shape) * usable] * 2)
        rows = cells.respondents.rows
        assert rows.person is not None
        shape = (rows.size, rows.person.max(initial=0) + 1)
        present = sparse.csr_array((rows.weight, (rows.segment, rows.person)), shape)
        cell, person = (cells.respondents.members @ present).nonzero()
        cell, person = cell[usable.ravel()[cell]], person[usable.ravel()[cell]]
        spans = pd.Series(cell).groupby([cell // usable.shape[1], person]).agg(["min", "max"])
        ends = (np.bincount(spans[end], minlength=usable.size) for end in spans)
        return cls(*(count.reshape(usable.shape) for count in ends))


def change_columns(
    estimator: IntervalEstimator,
    cells: Tally,
    times: Floats,
    correction: str,
    usable: Bools,
) -> Columns:
    """The result of ``changes``, from a tally with a row for each segment at each of the `times`.

    ``when`` is a position among the times, or -1. `usable` is (segments, times): what to use.
    """
    if not len(times):  # every segment still has its row
        cells, times = cells.pool(sparse.csr_array((len(usable), len(cells)))), np.zeros(1)
        usable = np.zeros((len(usable), 1), dtype=bool)
    shape = usable.shape
    weights, squares = (
        x.reshape(*shape, 3) * usable[..., None] for x in (cells.weights, cells.squares)
    )
    people = _People.of(cells, usable)
    allowed = _cuts(total(weights) > 0, people, cells.min_n or 1)
    has_drift = allowed.sum(axis=1) > 1
    steps = Contrasts.steps(weights, squares, allowed)
    drifts = Contrasts.drifts(weights, squares, times, np.flatnonzero(has_drift))
    _check_weights(cells, usable & allowed.any(axis=1, keepdims=True))
    effects = Effects.none(len(steps) + len(drifts))
    if cells.design is not None and cells.design.has_structure:
        effects = design_effects(cells.design, weights, squares, steps, drifts)

    parts = np.split(np.array(effects), [len(steps)], axis=1)
    z = np.r_[_z(steps, Effects(*parts[0])), _z(drifts, Effects(*parts[1]))]
    segment, cut = np.r_[steps.segment, drifts.segment], np.r_[steps.cut, drifts.cut]
    statistic = np.sqrt(z * z + DATE_PENALTY * (cut < 0))
    tested, best = _largest(segment, statistic)

    def by_segment(values: Floats | Ints, absent: float = np.nan) -> Floats:
        spread = np.full(shape[0], absent, dtype=np.float64)
        spread[tested] = values
        return spread

    scan, alpha = Scan(steps.segment, *correlations(steps, drifts), has_drift), estimator._alpha()
    p_value = by_segment(scan.p_value(by_segment(statistic[best], 0))[tested])
    critical = scan.critical_value(alpha)
    # Tail probabilities can be tiny for a shape that fits badly, so least squares chooses among
    # those that pass.
    noise = by_segment(np.minimum(effects.estimated, effects.greatest)[best]) * variance(
        weights.sum(axis=1)
    )
    fit = divide(np.r_[steps.explained, drifts.explained], noise[segment])
    passes = statistic >= critical[segment]
    best = _largest(segment, passes, np.where(passes, fit + DATE_PENALTY * (cut < 0), statistic))[1]
    critical = np.where(cut[best] < 0, drift_threshold(critical[tested]), critical[tested])
    before, after = np.r_[steps.ends, drifts.ends][best].T
    effect = _effect_at(critical, Effects(*(part[best] for part in effects)))
    reach = _reach(steps, drifts, best, critical, effect)
    lower, upper = _bounds(after - before, reach, z[best] / critical, p_value[tested] < alpha)
    before, after = np.clip([before, after], -1, 1)  # a line may overshoot
    change, adjusted = after - before, adjust(p_value, correction)
    scores = {"before": before, "after": after, "change": change}
    scores |= {"lower": np.clip(lower, -2, change), "upper": np.clip(upper, change, 2)}

    when, shapes = by_segment(cut[best], -1).astype(np.intp), np.full(shape[0], None)
    shapes[tested] = np.where(cut[best] < 0, "drift", "step").tolist()
    columns: Columns = {"shape": shapes, "when": when}
    columns |= {name: by_segment(x) * unit_factor(estimator.units) for name, x in scores.items()}
    columns["n"] = (cells.n.reshape(shape) * usable).sum(axis=1)
    if cells.respondents is not None:
        columns["respondents"] = people.arriving.sum(axis=1)
    return columns | {"p_value": p_value, "p_adjusted": adjusted, "significant": adjusted < alpha}


def _largest(segment: Ints, *keys: Floats | Bools) -> tuple[Ints, Ints]:
    """The segments that have contrasts, and each one's highest by the first key, then the next."""
    order = np.lexsort((*(-1.0 * key for key in reversed(keys)), segment))
    tested, first = np.unique(segment[order], return_index=True)
    return tested, order[first]


def _check_weights(cells: Tally, tested: Bools) -> None:
    """Warn, as for any score, where a few people hold most of the weight of a whole series."""
    if cells.design is not None:
        segment, cell = np.nonzero(tested)[0], np.flatnonzero(tested)
        series = sparse.csr_array((np.ones(len(cell)), (segment, cell)), (len(tested), tested.size))
        members = sparse.csr_array(sparse.kron(series, sparse.identity(3)))
        estimates_of(cells.recombine(members, series @ cells.missing, series @ cells.headcount))


def _cuts(answered: Bools, people: _People, least: int) -> Bools:
    """The periods with answers that have at least `least` people before them, and from them on."""
    answered = answered.copy()
    answered[:, 0] = False
    segment, cut = np.nonzero(answered)
    before = both_sides(people.arriving, segment, cut)[:, 0]
    after = both_sides(people.leaving, segment, cut)[:, 1]
    answered[segment, cut] = np.minimum(before, after) >= least
    return answered


def _z(contrasts: Contrasts, effects: Effects) -> Floats:
    """The normal deviate with each contrast's tail probability, had the score been steady."""
    counts, x, unevenness = contrasts.counts, contrasts.x, contrasts.unevenness

    def at(effect: Floats, rows: Bools | slice = slice(None)) -> Floats:
        effect = effect * unevenness
        scaled = counts[rows] / effect[rows, None, None], x[rows] * effect[rows, None]
        return permutation_z(*scaled, (contrasts.unit * effect)[rows])

    # The greatest design effect is known, while an estimated one makes z into Student's t.
    z = at(effects.greatest)
    rows = (effects.estimated < effects.greatest) & (effects.degrees_of_freedom > _LEAST_DOF)
    t = at(effects.estimated, rows)
    student = np.minimum(-ndtri(stdtr(effects.degrees_of_freedom[rows], -t)), t)
    z[rows] = np.maximum(z[rows], student)
    return z


def _effect_at(critical: Floats, effects: Effects) -> Floats:
    """The design effect that a normal interval needs, to be as wide as `_z` would have it."""
    dof = np.clip(effects.degrees_of_freedom, _LEAST_DOF, 1e9)
    student = effects.estimated * (stdtrit(dof, ndtr(-critical)) / critical) ** 2
    return np.minimum(np.where(dof > _LEAST_DOF, student, np.inf), effects.greatest)


def _reach(
    steps: Contrasts, drifts: Contrasts, best: Ints, critical: Floats, effect: Floats
) -> Floats:
    """How far each interval reaches down and up: MOVER for a step, adjusted Wald for a drift."""
    reach, is_step = np.zeros((2, len(best))), best < len(steps)
    rows = best[is_step]
    counts = steps.counts[rows] / effect[is_step, None, None]
    alpha = np.repeat(2 * ndtr(-critical[is_step]), 2)
    lower, upper = IterativeScore()._bounds(counts.reshape(-1, 3), alpha)
    down, up = steps.ends[rows] - lower.reshape(-1, 2), upper.reshape(-1, 2) - steps.ends[rows]
    reach[:, is_step] = np.hypot(down[:, 1], up[:, 0]), np.hypot(up[:, 1], down[:, 0])

    rows = best[~is_step] - len(steps)
    spread = variance(drifts.counts[rows].sum(axis=1) / effect[~is_step, None] + PSEUDO_ANSWERS)
    reach[:, ~is_step] = critical[~is_step] * np.sqrt(
        spread * drifts.variance[rows] * effect[~is_step]
    )
    return np.asarray(reach * (effect > CENSUS))


def _bounds(change: Floats, reach: Floats, ratio: Floats, real: Bools) -> tuple[Floats, Floats]:
    """The interval, which leaves out 0 just where the test does. `ratio` is z over its threshold.

    The test is the more exact, so where the two differ, its z sets the bound that is nearer 0.
    """
    rising, size = change > 0, np.abs(change)
    near, far = np.where(rising, reach, reach[::-1])
    by_test = np.where(real, np.minimum(divide(size, ratio), size * (1 - 1e-9)), size)
    near = np.where((near < size) == real, near, by_test)
    return change - np.where(rising, near, far), change + np.where(rising, far, near)
