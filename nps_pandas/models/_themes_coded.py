"""From a tagged sample to a probability for every comment, by cross-fitting.

Every comment, tagged or not, falls in one fold at random and is predicted by a model that has not
seen that fold's tags. So the mistakes on the tagged comments are a fair sample of the mistakes on
the rest. Copies of one comment go to different folds, as a tagged copy helps the untagged ones too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import logit
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.utils import get_tags

from nps_pandas._errors import NPSError, counted, quote, spell, warn
from nps_pandas._moments import CATEGORIES, divide
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.models._themes_corrected import Predicted
from nps_pandas.models._themes_tagger import ThemeTagger
from nps_pandas.tally._rows import Rows

_FOLDS = 5
_PSEUDO_TAGS = 0.25  # of each kind in each rating category, so that no probability is 0 or 1
_NEGLIGIBLE = 0.002  # a share of the rows
_UNLIKELY = 1e-4  # the p-value below which the tagged rows do not pass for a random sample
_AT_RANDOM = (
    "The correction holds only for a random sample within each rating category, so these results "
    "may be biased. Draw the rows to tag with df.sample."
)


def check_tagger(tagger: Any) -> Any:
    """The classifier to use: the one given, or a `ThemeTagger`."""
    if tagger is None:
        return ThemeTagger()
    if isinstance(tagger, type) or not all(hasattr(tagger, x) for x in ("fit", "predict")):
        raise NPSError(
            f"{spell('tagger')} takes a scikit-learn classifier of text, such as ThemeTagger() or "
            f"make_pipeline(TfidfVectorizer(), LogisticRegression()), not {quote(tagger)}."
        )
    return tagger


@dataclass(frozen=True)
class CodedSample:
    """The tags that were given, and the predictions for the rest. Arrays have an item a row."""

    tags: Bools  # (rows, themes)
    chance: Floats  # (rows, themes)
    sampled: Bools  # has a comment, and was tagged
    known: Bools  # sampled, or without a comment
    rate: Floats

    @classmethod
    def fit(
        cls, rows: Rows, tags: Bools, coded: Bools, comment: Ints, texts: list[str], tagger: Any
    ) -> "CodedSample":
        """`comment` is each row's place in `texts`, or -1 for a blank."""
        written = np.flatnonzero(comment >= 0)
        stray, blank = int(tags[comment < 0].any(axis=1).sum()), comment < 0
        if stray * (blank & ~coded).sum() > _NEGLIGIBLE * (blank & coded).sum() * len(rows):
            warn(
                f"A theme is marked on {counted(stray, 'tagged row')} without a comment. Untagged "
                "rows without a comment count as mentioning nothing, so if such rows can have "
                "themes, give them some text, such as 'blank'."
            )
        rate, chance = np.ones(len(rows)), tags.astype(np.float64)
        category, sampled = rows.category[written], coded[written]
        rate[written] = _rates(category, sampled, rows.frequency[written])[category]
        if not sampled.all():
            words = np.array(texts, dtype=object)[comment[written]]
            _warn_unless_random(rows.take(written), sampled, np.array([*map(len, words)]))
            alike = _alike(comment[written], category, sampled, tags[written])
            fold = _folds(words, category, sampled, tags[written])
            scores = _cross_fit(tagger, words, tags[written], sampled, fold)
            for theme, (score, tag) in enumerate(zip(scores.T, tags[written].T, strict=True)):
                found = _calibrate(score, category, tag, sampled, fold)
                # Which of some like rows fell in which fold depends on their order, so they share.
                chance[written, theme] = (np.bincount(alike, found) / np.bincount(alike))[alike]
        return cls(tags, chance, coded & (comment >= 0), coded | (comment < 0), rate)

    def theme(self, position: int) -> Predicted:
        tag = self.tags[:, position].astype(np.float64)
        return Predicted(tag, self.chance[:, position], self.known, self.rate)

    def quality(self, position: int) -> dict[str, float | None]:
        """How well a theme is predicted for comments whose tags the tagger has not seen."""
        tag, chance = self.tags[self.sampled, position], self.chance[self.sampled, position]
        weight, found = 1 / self.rate[self.sampled], chance > 0.5
        hits, share = weight @ (tag & found), divide(weight @ tag, weight.sum())
        measures = {
            "precision": divide(hits, weight @ found),
            "recall": divide(hits, weight @ tag),
            "f1": divide(2 * hits, weight @ found + weight @ tag),
            "r2": 1 - divide(weight @ (tag - chance) ** 2, weight @ (tag - share) ** 2),
        }
        learned = not self.known.all()
        return {"tagged": int(tag.sum())} | {
            name: float(x) if learned and np.isfinite(x) else None for name, x in measures.items()
        }


def _rates(category: Ints, sampled: Bools, people: Floats) -> Floats:
    """π: the share of each rating category's comments that were tagged."""
    tagged, written = (np.bincount(category, x, 3) for x in (people * sampled, people))
    lacking = [CATEGORIES[at] for at in np.flatnonzero((tagged == 0) & (written > 0))]
    if lacking:
        raise NPSError(
            f"{spell('coded')} marks no comment by {' or '.join(lacking)}, so the tagger's "
            "mistakes on theirs cannot be measured. Tag a random sample of them too, or drop them."
        )
    return divide(tagged, written)


def _warn_unless_random(rows: Rows, sampled: Bools, length: Ints) -> None:
    """Test whether the tagged comments are like the rest in their segments and their lengths."""
    category = rows.category
    chance = divide(np.bincount(category, sampled), np.bincount(category))[category]
    found, expected = (np.bincount(rows.segment, x, rows.size) for x in (sampled, chance))
    tail = np.minimum(stats.poisson.cdf(found, expected), stats.poisson.sf(found - 1, expected))
    if 2 * rows.size * tail[worst := tail.argmin()] < _UNLIKELY:
        warn(
            f"One segment or period has {counted(found[worst], 'tagged comment')}, where a random "
            f"sample would have about {expected[worst]:,.0f}. {_AT_RANDOM}"
        )
        return
    rank = stats.rankdata(length)
    rank -= divide(np.bincount(category, rank), np.bincount(category))[category]
    z = divide(rank @ sampled, np.sqrt(rank**2 @ (chance * (1 - chance))))
    if np.isfinite(z) and 2 * stats.norm.sf(abs(z)) < _UNLIKELY:
        longer = "longer" if z > 0 else "shorter"
        warn(f"The tagged comments are {longer} than the rest, beyond chance. {_AT_RANDOM}")


def _alike(comment: Ints, category: Ints, sampled: Bools, tags: Bools) -> Ints:
    """A number that rows share if the tagger cannot tell them apart."""
    keys = pd.DataFrame(np.column_stack([comment, category, sampled, np.packbits(tags, axis=1)]))
    return np.asarray(keys.groupby(list(keys), sort=False).ngroup(), dtype=np.intp)


def _folds(words: Array, category: Ints, sampled: Bools, tags: Bools) -> Ints:
    """Folds of even make-up, dealt in an order that is random but depends on no row's position."""
    keys = pd.DataFrame({"words": words, "kind": 3 * sampled + category})
    by_tags = keys.take(np.lexsort(tags.T))
    keys["copy"] = by_tags.groupby(["words", "kind"], sort=False).cumcount()
    keys["words"] = [text.encode(errors="replace") for text in words]
    order = np.lexsort((pd.util.hash_pandas_object(keys, index=False), keys["kind"]))
    fold = np.empty(len(order), dtype=np.intp)
    fold[order] = np.arange(len(order)) % _FOLDS
    return fold


def _cross_fit(tagger: Any, words: Array, tags: Bools, sampled: Bools, fold: Ints) -> Floats:
    """Each comment's score for each theme, standardised within its fold."""
    scores = np.zeros(tags.shape)
    for held_out in (fold == each for each in np.unique(fold)):
        learn = sampled & ~held_out
        varied = np.flatnonzero(tags[learn].any(axis=0) & ~tags[learn].all(axis=0))
        if not len(varied):
            continue
        codes, distinct = pd.factorize(words[held_out])
        found = _scores(tagger, list(words[learn]), tags[learn][:, varied], list(distinct))[codes]
        spread = found.std(axis=0)
        found = (found - found.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf)
        scores[np.ix_(held_out, varied)] = found
    return scores


def _scores(tagger: Any, learn: Sequence[str], tags: Bools, rest: Sequence[str]) -> Floats:
    """(rest, themes), higher for more likely. Any other classifier learns one theme at a time."""
    if isinstance(tagger, ThemeTagger):
        return np.asarray(clone(tagger).fit(learn, tags).decision_function(rest))
    columns, failures = [], []
    for tag in tags.T.astype(np.int64):
        try:
            columns.append(_score(clone(tagger, safe=False), learn, tag, rest))
        except (ValueError, TypeError, AttributeError) as error:
            # Some classifiers refuse a rare theme. The correction holds without their help.
            columns.append(np.zeros(len(rest)))
            failures.append(error)
    if len(failures) == len(columns):
        raise NPSError(
            f"{spell('tagger')} failed on the comments, with {type(failures[0]).__name__}: "
            f"{quote(str(failures[0]))}. It must take raw text, as "
            "make_pipeline(TfidfVectorizer(), LogisticRegression()) does."
        ) from failures[0]
    return np.column_stack(columns)


def _score(model: Any, learn: Sequence[str], tag: Ints, rest: Sequence[str]) -> Floats:
    last = model.steps[-1][1] if hasattr(model, "steps") else model
    columns_only = (
        hasattr(last, "__sklearn_tags__") and not get_tags(last).target_tags.single_output
    )
    model.fit(learn, tag[:, None] if columns_only else tag)
    if hasattr(model, "predict_proba"):
        found = model.predict_proba(rest)
        chance = np.asarray(found, dtype=np.float64).reshape(len(rest), -1)[:, -1]
        return np.asarray(np.nan_to_num(logit(np.clip(chance, 1e-3, 1 - 1e-3))))
    found = getattr(model, "decision_function", model.predict)(rest)
    return np.nan_to_num(np.asarray(found, dtype=np.float64).reshape(len(rest)), posinf=0, neginf=0)


def _calibrate(score: Floats, category: Ints, tag: Bools, sampled: Bools, fold: Ints) -> Floats:
    """Probabilities from the score and the rating category, by Platt scaling, fold by fold.

    A useless tagger gets no slope, which leaves each category's own share.
    """
    if not tag[sampled].any() or tag[sampled].all():
        return np.full(len(score), float(tag[sampled].any()))
    features, chance = np.column_stack([score, np.eye(3)[category]]), np.zeros(len(score))
    pseudo = np.tile(np.column_stack([np.zeros(3), np.eye(3)]), (2, 1))
    for held_out in (fold == each for each in np.unique(fold)):
        learn = sampled & ~held_out
        model = LogisticRegression(solver="newton-cholesky").fit(
            np.vstack([features[learn], pseudo]),
            np.r_[tag[learn], np.arange(6) < 3],
            sample_weight=np.r_[np.ones(learn.sum()), np.full(6, _PSEUDO_TAGS)],
        )
        chance[held_out] = model.predict_proba(features[held_out])[:, 1]
    return chance
