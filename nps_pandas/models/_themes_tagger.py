"""The classifier that learns themes from tagged comments."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit, logit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer
from sklearn.linear_model import LogisticRegression
from sklearn.utils.validation import check_is_fitted

from nps_pandas._checks import check_positive
from nps_pandas._errors import NPSError
from nps_pandas._types import Floats, Ints
from nps_pandas.models._themes_keywords import fold
from nps_pandas.tally._memberships import read_memberships


class ThemeTagger(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Learns which themes a comment mentions, in any language, from a few hundred tagged ones.

    Parameters
    ----------
    C : float, default=20.0
        The inverse of the penalty's strength, as in scikit-learn's ``LogisticRegression``.
    ngram_range : tuple of two ints, default=(1, 4)
        The shortest and longest runs of characters that serve as features.

    Attributes
    ----------
    themes_ : list
        The names of the themes, in the order of the columns of `predict`.
    classes_ : ndarray
        0 and 1 for a single theme, and otherwise the themes' positions.
    coef_ : ndarray of shape (n_themes, n_features)
    intercept_ : ndarray of shape (n_themes,)

    See Also
    --------
    NPSAccessor.themes : With ``coded=``, shares and impacts corrected for a tagger's mistakes.

    Notes
    -----
    Each theme has a logistic regression on the TF-IDF of character n-grams, ignoring case and
    accents. Nothing is downloaded. Do not count its tags as if they were true: it misses many
    mentions of rare themes. A fitted tagger holds fragments of the comments that it learned from.

    References
    ----------
    .. [1] Salton, G. and Buckley, C. (1988). Term-weighting approaches in automatic text
       retrieval. Information Processing and Management, 24(5), 513-523.

    Examples
    --------
    >>> comments = ["Too expensive", "Rude staff", "So expensive!", "The staff were rude"]
    >>> tagger = ThemeTagger().fit(comments, [["price"], ["staff"], ["price"], ["staff"]])
    >>> tagger.themes_, tagger.predict(["expensive", "rude"]).tolist()
    (['price', 'staff'], [[1, 0], [0, 1]])
    """

    def __init__(self, *, C: float = 20.0, ngram_range: tuple[int, int] = (1, 4)) -> None:
        self.C = C
        self.ngram_range = ngram_range

    def fit(self, comments: Iterable[Any], tags: Any) -> Self:
        """Learn from tagged comments.

        Parameters
        ----------
        comments : array-like of str, of shape (n_comments,)
            A missing comment is read as empty text.
        tags : array-like of shape (n_comments, n_themes) or (n_comments,)
            0/1 columns, a list of themes for each comment, or one theme's 0/1 values.
        """
        strength = check_positive("C", self.C)
        (codes, counts, words), (names, targets, single) = _words(comments), _targets(tags)
        if len(codes) != len(targets):
            raise NPSError(f"There are {len(codes):,} comments but tags for {len(targets):,}.")
        if not words:
            raise NPSError("Every comment is blank, so there is nothing to learn from.")
        grams = CountVectorizer(analyzer="char_wb", ngram_range=self.ngram_range, lowercase=False)
        tfidf = TfidfTransformer(sublinear_tf=True)
        features = tfidf.fit_transform((counts @ grams.fit_transform(words))[codes])
        # A theme that every comment has, or none, keeps its smoothed share as its probability.
        intercept = logit((targets.sum(axis=0) + 0.5) / (len(targets) + 1))
        coef = np.zeros((len(names), features.shape[1]))
        for theme in np.flatnonzero(targets.any(axis=0) & ~targets.all(axis=0)):
            # Weighting every row by C is the same model, and newer scikit-learn deprecates C.
            model = LogisticRegression(solver="newton-cg")
            model.fit(features, targets[:, theme], sample_weight=np.full(len(targets), strength))
            coef[theme], intercept[theme] = model.coef_[0], model.intercept_[0]
        self._grams, self._tfidf, self._single = grams, tfidf, single
        self.themes_, self.coef_, self.intercept_ = names, coef, intercept
        self.classes_ = np.arange(2 if single else len(names))
        return self

    def decision_function(self, comments: Iterable[Any]) -> Floats:
        """The log odds of each theme, in the shape that the tags had."""
        check_is_fitted(self)
        codes, counts, words = _words(comments)
        scores = np.tile(self.intercept_, (counts.shape[0], 1))
        if words:
            scores += self._tfidf.transform(counts @ self._grams.transform(words)) @ self.coef_.T
        return np.asarray(scores[codes, 0] if self._single else scores[codes])

    def predict_proba(self, comments: Iterable[Any]) -> Floats:
        """Each theme's probability: (n_comments, n_themes); for a single theme, of 0 and of 1."""
        chance = expit(self.decision_function(comments))
        return np.asarray(np.column_stack([1 - chance, chance]) if self._single else chance)

    def predict(self, comments: Iterable[Any]) -> Ints:
        """1 where a theme is more likely than not, and otherwise 0."""
        return (self.decision_function(comments) > 0).astype(np.int64)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.string, tags.input_tags.one_d_array = True, True
        tags.input_tags.two_d_array = False
        tags.classifier_tags.multi_label, tags.classifier_tags.multi_class = True, False
        return tags


def _words(comments: Any) -> tuple[Ints, Any, list[str]]:
    """Each comment's row in a table of word counts; that table; and the words.

    Cutting each distinct word into n-grams once is several times faster than cutting each comment.
    """
    cells = np.asarray(comments if hasattr(comments, "shape") else list(comments), dtype=object)
    if isinstance(comments, str) or cells.shape[1:] not in ((), (1,)):
        raise NPSError("The comments must be one column, or a list, of text.")
    codes, distinct = pd.factorize(cells.ravel())
    split = [fold(str(text)).split() for text in distinct] + [[]]
    columns, words = pd.factorize(np.array([word for text in split for word in text], dtype=object))
    rows = np.repeat(np.arange(len(split)), [*map(len, split)])
    counts = sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), (len(split), len(words)))
    return codes % len(split), counts, list(words)


def _targets(tags: Any) -> tuple[list[Any], Any, bool]:
    """The themes' names; (comments, themes) booleans; and whether it is one theme's values."""
    names = list(tags.columns) if hasattr(tags, "columns") else None
    values = tags.toarray() if sparse.issparse(tags) else tags
    try:
        numbers = pd.DataFrame(values).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        numbers = np.full((0, 0), np.nan)
    if numbers.size and np.isin(numbers, (0, 1)).all():
        single = np.ndim(values) == 1 and numbers.shape[1] == 1
        names = [getattr(tags, "name", None) or 0] if single else names
        return names or list(range(numbers.shape[1])), numbers == 1, single
    if names is not None or getattr(values, "ndim", 1) != 1:
        raise NPSError(
            "Columns of tags must hold only 0 and 1. Leave out the rows that nobody tagged."
        )
    labels, matrix, _ = read_memberships(pd.Series(list(values), dtype=object))
    if not len(labels):
        raise NPSError("No comment has a tag, so there is nothing to learn.")
    return list(labels), matrix.toarray() == 1, False
