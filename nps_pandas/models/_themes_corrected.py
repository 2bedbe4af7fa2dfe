"""A theme's share, score and impact when only a random sample of the comments is tagged.

With q a row's predicted probability, t its tag and π the share tagged in its rating category,

    t* = q + [the row is tagged]·(t - q)/π

has the expectation t whatever q is (Angelopoulos et al., 2023). It serves as a fractional
membership. Each statistic is then, to first order, Σ w·(a·t* + b), where a and b depend on the
rating category alone. Its error has two parts: who was surveyed, and which comments were tagged.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from nps_pandas._moments import RECODE, divide, net_score, normal_quantile, total
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.inference._p_value import invert
from nps_pandas.intervals._iterative import IterativeScore
from nps_pandas.models._themes_counted import Effects, variances
from nps_pandas.tally._rows import Rows

_BISECTIONS = 30
_LEAST_DOUBT = 1e-3  # no prediction is taken as surer than this when sizing a mistake


class Predicted(NamedTuple):
    """One theme, row by row."""

    tag: Floats  # t, and 0 where the row is not tagged
    chance: Floats  # q
    tagged: Bools  # a blank comment counts as tagged, with π = 1
    rate: Floats  # π

    @property
    def residual(self) -> Floats:
        return np.asarray(self.tagged * (self.tag - self.chance) / self.rate)

    @property
    def membership(self) -> Floats:
        return self.chance + self.residual


@dataclass(frozen=True)
class _Sums:
    """What the bounds need of each segment and category: (S, 3), or (2, S, 3) by kind of mistake.

    The two kinds are a mention that the prediction fell short of, and one that it overstated.
    """

    squares: Floats  # Σ (1 - f)·w² over those who mention the theme
    other_squares: Floats  # and over those who do not
    mistakes: Floats  # the variance from tagging, Σ (1 - π)·(w·(t - q)/π)²
    expected: Floats  # its expectation if q is right
    sized: Floats  # the same, with each term times the mistake's size
    degrees_of_freedom: Floats  # (S,)

    def independent(self, a: Floats, b: Floats, at: Ints | slice = slice(None)) -> Floats:
        """The variance from who was surveyed, were the answers independent."""
        return total(self.squares[at] * (a + b) ** 2 + self.other_squares[at] * b**2)

    def arms(
        self, a: Floats, survey: Floats, alpha: Array | float, at: Ints | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """How far Σ w·(a·t* + b) may lie below and above its estimate, given the `survey` variance.

        Mistakes are rare events, so a normal interval fails when the sample holds few. Those that
        raise the statistic, and those that lower it, are each taken as a Poisson count with steps
        of size k, whose score interval reaches √(z²V + (z²k/2)²) ± z²k/2 either way.
        """
        z, reaches = normal_quantile(alpha), []
        for raises in (a > 0, a < 0):
            variance, expected, sized = (
                total(np.where(raises, sums[0, at], sums[1, at]) * np.abs(a) ** power)
                for sums, power in ((self.mistakes, 2), (self.expected, 2), (self.sized, 3))
            )
            shift = z * z * np.nan_to_num(divide(sized, expected)) / 2
            middle = np.sqrt(z * z * variance + shift * shift)
            reaches.append((middle + shift, middle - shift))
        (more_up, fewer_up), (more_down, fewer_down) = reaches
        t = stdtrit(self.degrees_of_freedom[at], np.divide(alpha, 2))
        down, up = (
            np.sqrt(t * t * survey + more**2 + fewer**2)
            for more, fewer in ((more_down, fewer_up), (more_up, fewer_down))
        )
        return down, up


def corrected_effects(
    rows: Rows, theme: Predicted, alpha: float, degrees_of_freedom: Floats | None
) -> Effects:
    """`degrees_of_freedom` is each segment's under strata or clusters, and otherwise None."""
    weight, everyone = rows.frequency * rows.weight, _by_cell(rows, rows.frequency * rows.weight)
    with_ = _corrected_total(rows, theme, weight)
    size, sums = total(everyone), _sums(rows, theme, degrees_of_freedom)
    share, own, rest = divide(total(with_), size), net_score(with_), net_score(everyone - with_)
    rest = np.where(share < 1 - 1e-12, rest, np.nan)
    overall, ones = net_score(everyone), np.ones_like(everyone)

    def survey_variance(a: Floats, b: Floats) -> Floats:
        a, b = np.nan_to_num(a), np.nan_to_num(b)
        variance = sums.independent(a, b)
        if degrees_of_freedom is None:
            return variance
        return np.maximum(variance + _dependence(rows, theme, a, b), 0)

    a = divide(ones, size[:, None])
    down, up = sums.arms(a, survey_variance(a, -a * share[:, None]), alpha)
    shares = share, np.maximum(share - down, 0), np.minimum(share + up, 1)

    impact = overall - rest
    pull = divide(RECODE - rest[:, None], total(everyone - with_)[:, None])
    variance = survey_variance(pull, divide(RECODE - overall[:, None], size[:, None]) - pull)
    down, up = sums.arms(pull, variance, alpha)
    impacts = impact, np.maximum(impact - down, overall - 1), np.minimum(impact + up, overall + 1)

    def slack(at: Ints, alphas: Floats) -> Floats:
        down, up = sums.arms(pull[at], variance[at], alphas, at)
        return np.minimum(down - impact[at], up + impact[at])

    now = np.where(share > 0, np.minimum(down - impact, up + impact), np.nan)
    p_value = invert(slack, now, alpha, IterativeScore())

    # Fieller's interval for the theme's own score: every θ for which Σ w·t*·(y - θ) may be 0.
    a = np.nan_to_num(RECODE - own[:, None])
    effect = divide(survey_variance(a, 0 * a), sums.independent(a, 0 * a))
    effect = np.where(np.isfinite(effect), effect, 1)

    def holds(theta: Floats) -> Bools:
        a = RECODE - theta[:, None]
        down, up = sums.arms(a, effect * sums.independent(a, 0 * a), alpha)
        return (total(a * with_) <= down) & (-total(a * with_) <= up)

    scores = own, _furthest(holds, own, -1), _furthest(holds, own, 1)
    n = total(_corrected_total(rows, theme, rows.frequency))
    return Effects(n, _people(rows, theme, n), shares, scores, impacts, p_value)


def _by_cell(rows: Rows, amounts: Floats) -> Floats:
    cell = 3 * rows.segment + rows.category
    return np.bincount(cell, amounts, 3 * rows.size).reshape(-1, 3).astype(np.float64)


def _corrected_total(rows: Rows, theme: Predicted, amounts: Floats) -> Floats:
    """Σ amount·t* in each cell, kept within what the tagged rows leave possible."""
    least = _by_cell(rows, amounts * theme.tag)
    most = least + _by_cell(rows, amounts * ~theme.tagged)
    return np.clip(_by_cell(rows, amounts * theme.membership), least, most)


def _sums(rows: Rows, theme: Predicted, degrees_of_freedom: Floats | None) -> _Sums:
    fraction, rate = rows.sampling.fraction[rows.sampling.stratum], theme.rate
    square = (1 - fraction) * rows.frequency * rows.square
    squares = _corrected_total(rows, theme, square)
    # A row is tagged or not as a whole, however many people it stands for.
    weight = rows.frequency * rows.weight
    error = weight * theme.residual
    mistakes = [_by_cell(rows, (1 - rate) * np.maximum(x, 0) ** 2) for x in (error, -error)]

    q = np.clip(theme.chance, _LEAST_DOUBT, 1 - _LEAST_DOUBT)
    spread = weight**2 * (1 - rate) / rate
    step = weight * (1 - fraction * rate) / rate
    expected = [spread * q * (1 - q) ** 2, spread * (1 - q) * q**2]
    sized = [expected[0] * step * (1 - q), expected[1] * step * q]
    # In a segment whose comments are all tagged, a step is one answer more or less.
    tiny = 1e-9 * weight**2
    return _Sums(
        squares,
        np.maximum(_by_cell(rows, square) - squares, 0),
        np.array(mistakes),
        np.array([_by_cell(rows, x + tiny) for x in expected]),
        np.array([_by_cell(rows, x + tiny * step) for x in sized]),
        np.full(rows.size, 1e9) if degrees_of_freedom is None else degrees_of_freedom,
    )


def _dependence(rows: Rows, theme: Predicted, a: Floats, b: Floats) -> Floats:
    """What strata and clusters add to the variance of independent answers."""
    cell = rows.segment, rows.category
    influence = a[cell] * theme.membership + b[cell]
    fpc = 1 - rows.sampling.fraction[rows.sampling.stratum]
    independent = total(_by_cell(rows, fpc * rows.frequency * rows.square * influence**2))
    added = variances(rows, influence, rows.segment, rows.size) - independent
    # The tagging's noise can make clusters look better than independent answers.
    return added if rows.sampling.cluster is None else np.maximum(added, 0)


def _furthest(holds: Callable[[Floats], Bools], start: Floats, end: float) -> Floats:
    """The value nearest `end` that `holds`, by bisection from `start`."""
    outside = np.full(len(start), float(end))
    inside = np.where(holds(outside), end, np.nan_to_num(start))
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return np.where(np.isnan(start), np.nan, inside)


def _people(rows: Rows, theme: Predicted, n: Floats) -> Floats:
    """How many people are behind n mentions, at the predicted number of mentions a person."""
    if rows.person is None:
        return n
    chance = np.where(theme.tagged, theme.tag, theme.chance)
    width = rows.person.max(initial=0) + 1
    pairs, key = np.unique(rows.segment * width + rows.person, return_inverse=True)
    never = np.exp(np.bincount(key, rows.frequency * np.log(np.maximum(1 - chance, 1e-300))))
    people = np.bincount(pairs // width, 1 - never, rows.size)
    return n * np.nan_to_num(divide(people, total(_by_cell(rows, rows.frequency * chance))))
