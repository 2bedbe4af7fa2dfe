"""A theme's share, score and impact when only a random sample of the comments is tagged.

With q a row's predicted probability, t its tag and π the share tagged in its rating category,

    t* = q + [the row is tagged]·(t - q)/π

has the expectation t whatever q is (Angelopoulos et al., 2023). It serves as a fractional
membership. Each statistic is then, to first order, Σ w·(a·t* + b), where a and b depend on the
rating category alone. Its error has two parts: who was surveyed, and which comments were tagged.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from nps_pandas._moments import RECODE, divide, net_score, total
from nps_pandas._types import Bools, Floats
from nps_pandas.models._themes_counted import Effects, variances
from nps_pandas.models._themes_score import Parts, furthest
from nps_pandas.tally._rows import Rows

_BISECTIONS = 20
_NORMAL = 1e9  # degrees of freedom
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
    typical: Floats  # the weight of one answer, times 1 - f
    mistakes: Floats  # the variance from tagging, Σ (1 - π)·(w·(t - q)/π)²
    expected: Floats  # its expectation if q is right
    sized: Floats  # the same, with each term times the mistake's size
    unseen: Floats  # (S, 1): `typical` over all the categories

    def independent(self, a: Floats, b: Floats) -> Floats:
        """The variance from who was surveyed, were the answers independent."""
        return total(self.squares * (a + b) ** 2 + self.other_squares * b**2)

    def parts(self, a: Floats, b: Floats, design_effect: Floats) -> Parts:
        """Of Σ w·(a·t* + b): the survey, the mistakes that raise it, and those that lower it.

        Two parts without variance stand for the kinds of answer that would move it furthest, which
        a small segment may lack, as when everyone in it is a promoter.
        """
        survey = self.independent(a, b)
        third = total(self.typical * (self.squares * (a + b) ** 3 + self.other_squares * b**3))
        variance: list[Floats] = [survey * design_effect]
        step: list[Floats] = [divide(third, survey) * design_effect]
        for sign in (1, -1):
            found, expected, sized = (
                total(np.where(sign * a > 0, sums[0], sums[1]) * np.abs(a) ** power)
                for sums, power in ((self.mistakes, 2), (self.expected, 2), (self.sized, 3))
            )
            variance.append(found)
            step.append(sign * divide(sized, expected))
        answers = self.unseen * np.hstack(np.broadcast_arrays(a + b, b))
        variance += [0 * survey] * 2
        step += [answers.min(axis=1), answers.max(axis=1)]
        return Parts(np.array(variance), np.nan_to_num(step, posinf=0, neginf=0))


def corrected_effects(
    rows: Rows, theme: Predicted, alpha: float, degrees_of_freedom: Floats | None
) -> Effects:
    """`degrees_of_freedom` is each segment's under a sample design, and otherwise None."""
    weight = rows.frequency * rows.weight
    everyone, with_ = _by_cell(rows, weight), _corrected_total(rows, theme, weight)
    size, sums = total(everyone)[:, None], _sums(rows, theme)
    share, own = divide(total(with_), size[:, 0]), net_score(with_)
    overall = net_score(everyone)
    rest = np.where(share < 1 - 1e-12, net_score(everyone - with_), np.nan)

    def linearise(a: Floats, b: Floats) -> tuple[Floats, Parts, Floats]:
        """A statistic's design effect, its parts, and Satterthwaite's degrees of freedom."""
        a, b, effect = np.nan_to_num(a, posinf=0), np.nan_to_num(b), np.ones(rows.size)
        if degrees_of_freedom is None:
            return effect, sums.parts(a, b, effect), np.full(rows.size, _NORMAL)
        added = divide(_dependence(rows, theme, a, b), sums.independent(a, b))
        effect = np.maximum(1 + np.where(np.isfinite(added), added, 0), 0)
        parts = sums.parts(a, b, effect)
        ratio = np.nan_to_num(divide(parts.variance.sum(axis=0), parts.variance[0]), nan=1)
        return effect, parts, degrees_of_freedom * np.minimum(ratio, 1e3) ** 2

    def arms(parts: Parts, dof: Floats) -> tuple[Floats, Floats]:
        critical = -stdtrit(dof, alpha / 2)
        return parts.towards(-1).reach(critical), parts.reach(critical)

    a = divide(np.ones(3), size)
    down, up = arms(*linearise(a, -a * share[:, None])[1:])
    shares = share, np.maximum(share - down, 0), np.minimum(share + up, 1)

    impact, a = overall - rest, divide(RECODE - rest[:, None], total(everyone - with_)[:, None])
    _, parts, dof = linearise(a, divide(RECODE - overall[:, None], size) - a)
    down, up = arms(parts, dof)
    most = 2 * shares[2]  # an impact is the share times a gap of at most 2
    impacts = impact, np.maximum(impact - down, -most), np.minimum(impact + up, most)
    z = parts.towards(np.where(impact > 0, -1, 1)).z(np.abs(impact))
    p_value = np.where(share > 0, 2 * stdtr(dof, -z), np.nan)

    # Fieller's interval for the theme's own score: every θ for which Σ w·t*·(y - θ) may be 0.
    effect, _, dof = linearise(RECODE - own[:, None], 0 * everyone)
    critical = -stdtrit(dof, alpha / 2)

    def holds(theta: Floats) -> Bools:
        a = RECODE - theta[:, None]
        found = total(a * with_)
        parts = sums.parts(a, np.zeros(3), effect).towards(np.where(found > 0, -1, 1))
        return np.asarray(parts.z(np.abs(found)) <= critical)

    lower, upper = (
        np.where(holds(end), end, furthest(holds, own, end, _BISECTIONS))
        for end in (0 * own - 1, 0 * own + 1)
    )
    n = total(_corrected_total(rows, theme, rows.frequency))
    return Effects(n, _people(rows, theme, n), shares, (own, lower, upper), impacts, p_value)


def _by_cell(rows: Rows, amounts: Floats) -> Floats:
    cell = 3 * rows.segment + rows.category
    return np.bincount(cell, amounts, 3 * rows.size).reshape(-1, 3).astype(np.float64)


def _corrected_total(rows: Rows, theme: Predicted, amounts: Floats) -> Floats:
    """Σ amount·t* in each cell, kept within what the tagged rows leave possible."""
    least = _by_cell(rows, amounts * theme.tag)
    most = least + _by_cell(rows, amounts * ~theme.tagged)
    return np.clip(_by_cell(rows, amounts * theme.membership), least, most)


def _sums(rows: Rows, theme: Predicted) -> _Sums:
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
        np.nan_to_num(divide(_by_cell(rows, square), _by_cell(rows, weight))),
        np.array(mistakes),
        np.array([_by_cell(rows, x + tiny) for x in expected]),
        np.array([_by_cell(rows, x + tiny * step) for x in sized]),
        divide(total(_by_cell(rows, square)), total(_by_cell(rows, weight)))[:, None],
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
