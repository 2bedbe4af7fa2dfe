"""The result of ``themes``: a row for each segment and theme."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._checks import unit_factor
from nps_pandas._errors import NPSError, NPSWarning, spell, warn
from nps_pandas._types import Bools, Floats
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._estimates import degrees_of_freedom
from nps_pandas.inference._p_value import adjust
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.models._themes_coded import CodedSample
from nps_pandas.models._themes_corrected import corrected_effects
from nps_pandas.models._themes_counted import Effects, counted_effects
from nps_pandas.models._themes_growth import growth
from nps_pandas.models._themes_hidden import headcount, hidden_scores
from nps_pandas.models._themes_keywords import read_comments
from nps_pandas.models._themes_tags import Tagging, Tags, read_flags
from nps_pandas.tally._request import Request
from nps_pandas.tally._rows import Rows


class Mentions(NamedTuple):
    """The rows that count, and what they mention."""

    rows: Rows
    tags: Tags
    sample: CodedSample | None  # with ``coded``

    @classmethod
    def of(cls, rows: Rows, tagging: Tagging, tagger: Any) -> "Mentions":
        """`rows` have the columns of `Tagging.extras`."""
        rows = rows.take(np.flatnonzero(rows.answered & (rows.weight > 0)))
        values, rows = list(rows.columns), replace(rows, columns=())
        if tagging.coded is None:
            return cls(rows, tagging.read(values, np.ones(len(rows), dtype=bool)), None)
        coded = read_flags("coded", values[-1]) == 1
        comment, texts = read_comments(values[-2])
        if len(rows) and not coded.any():
            raise NPSError(
                f"{spell('coded', values[-1].name)} marks no row that has a rating. Make it True "
                "on a random sample of a few hundred comments, and tag those."
            )
        tags = tagging.read(values, coded, comment >= 0)
        given = tags.matrix.toarray() > 0
        return cls(rows, tags, CodedSample.fit(rows, given, coded, comment, texts, tagger))

    @property
    def known(self) -> Bools:
        """The rows whose themes are not predicted."""
        return np.ones(len(self.rows), dtype=bool) if self.sample is None else self.sample.known

    def given(self, theme: int) -> Bools:
        return np.asarray(self.tags.matrix[:, [theme]].toarray().ravel() > 0)


def theme_columns(
    mentions: Mentions, request: Request, estimator: IntervalEstimator, correction: str
) -> Columns:
    """Each segment's themes in turn."""
    (rows, tags, sample), alpha = mentions, estimator._alpha()
    effects: list[Effects] = []
    predicted = sample is not None and not sample.known.all()
    dof = _degrees_of_freedom(rows) if predicted and request.has_design else None
    for theme in range(len(tags.labels)):
        if sample is not None and predicted:
            effects.append(corrected_effects(rows, sample.theme(theme), alpha, dof))
        else:
            given, far_tail = mentions.given(theme), correction != "none"
            effects.append(counted_effects(rows, given, alpha, request.has_design, far_tail))
    n, people, share, nps, impact, p_value = (
        np.stack(part, axis=-1) for part in zip(*effects, strict=True)
    )
    hidden = hidden_scores(rows, tags.matrix, mentions.known)
    too_few = _too_few(rows)[:, None]
    share = np.where(too_few, np.nan, share)
    nps, impact = (
        np.where(hidden, np.nan, x * unit_factor(estimator.units)) for x in (nps, impact)
    )
    p_value = np.where(hidden, np.nan, p_value).ravel()
    adjusted = adjust(p_value, correction)

    def whole(estimate: Floats) -> Any:
        counts = np.round(estimate).astype(np.int64).ravel()
        if request.min_n is None:
            return counts
        # In a small segment, how many raised a theme may tell who did.
        mask = np.broadcast_to(too_few, hidden.shape).ravel()
        return pd.arrays.IntegerArray(counts * ~mask, mask.copy())

    names = ["share", "share_lower", "share_upper", "nps", "nps_lower", "nps_upper"]
    names += ["impact", "lower", "upper"]
    columns = {"n": whole(n)} | {
        name: values.ravel() for name, values in zip(names, [*share, *nps, *impact], strict=True)
    }
    columns |= {"p_value": p_value, "p_adjusted": adjusted, "significant": adjusted < alpha}
    return columns | ({} if rows.person is None else {"respondents": whole(people)})


def growth_columns(mentions: Mentions, periods: int, alpha: float, correction: str) -> Columns:
    """Each segment's and theme's growth, repeated on the row of each of its `periods`."""
    rows, tags, sample = mentions
    # A line through a hidden period's share could give it away.
    keep = np.flatnonzero(~_too_few(rows)[rows.segment])
    rows, size = rows.take(keep), rows.size // periods
    dof = _degrees_of_freedom(rows.regroup(rows.segment // periods, size))
    found = []
    for theme in range(len(tags.labels)):
        membership, tagging = mentions.given(theme) * 1.0, np.zeros(len(mentions.rows))
        if sample is not None:
            predicted = sample.theme(theme)
            membership, tagging = predicted.membership, (1 - sample.rate) * predicted.residual**2
        found.append(growth(rows, periods, membership[keep], tagging[keep], dof, alpha))
    rise, lower, upper, p_value = np.stack(found, axis=-1)
    adjusted = adjust(p_value.ravel(), correction).reshape(p_value.shape)
    columns = {
        "growth": rise,
        "growth_lower": lower,
        "growth_upper": upper,
        "growth_p_adjusted": adjusted,
        "growth_significant": adjusted < alpha,
    }
    return {name: np.repeat(x, periods, axis=0).ravel() for name, x in columns.items()}


class WarningOnce:
    """Gives each warning once, though every theme earns it; and none that begins with `told`."""

    def __init__(self, *told: str) -> None:
        self.told, self.catcher = told, warnings.catch_warnings(record=True)

    def __enter__(self) -> None:
        self.caught = self.catcher.__enter__()
        warnings.simplefilter("always")

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.catcher.__exit__(None, None, None)
        for text, each in {str(x.message): x for x in self.caught if failure is None}.items():
            if each.category is not NPSWarning:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
            elif not text.startswith(self.told):
                warn(text)


def _too_few(rows: Rows) -> Bools:
    return headcount(rows, np.ones(len(rows), dtype=bool)) < (rows.min_n or 0)


def _degrees_of_freedom(rows: Rows) -> Floats:
    return np.maximum(np.nan_to_num(degrees_of_freedom(rows.tally())), 1)
