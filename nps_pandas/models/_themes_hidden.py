"""Which themes' scores ``min_n`` hides.

A theme's score, its share and the overall score together give the score of the people who do not
mention it. Two themes give the score of the people who mention only one, where the one holds the
other. And themes that share no answer give the score of the people who mention none of them.
"""

from typing import Any

import numpy as np
from scipy import sparse

from nps_pandas._types import Bools, Ints
from nps_pandas.tally._rows import Rows


def headcount(rows: Rows, chosen: Bools) -> Ints:
    """How many people gave the chosen rows, in each segment."""
    segment = rows.segment[chosen]
    if rows.person is None:
        return np.bincount(segment, rows.frequency[chosen], rows.size).astype(np.int64)
    width = rows.person.max(initial=0) + 1
    pairs = np.unique(segment * width + rows.person[chosen])
    return np.bincount(pairs // width, minlength=rows.size)


def hidden_scores(rows: Rows, matrix: Any, known: Bools) -> Bools:
    """(segments, themes). Only rows whose themes are `known` count towards ``min_n``."""
    least, hidden = rows.min_n or 0, np.zeros((rows.size, matrix.shape[1]), dtype=bool)
    if least < 2:
        return hidden
    guessed = headcount(rows, ~known) > 0
    for theme in range(matrix.shape[1]):
        mentions = matrix[:, [theme]].toarray().ravel() > 0
        for side in (mentions, ~mentions):
            people = headcount(rows, side & known)
            hidden[:, theme] |= ((people > 0) | guessed) & (people < least)
    hidden[headcount(rows, np.ones(len(rows), dtype=bool)) < least] = True
    by_row, order = sparse.csr_array(matrix), np.argsort(rows.segment, kind="stable")
    starts = np.searchsorted(rows.segment[order], np.arange(rows.size + 1))
    for segment in np.flatnonzero((~hidden).sum(axis=1) > 1):
        own = order[starts[segment] : starts[segment + 1]]
        own = own[known[own]]
        one = rows.take(own).regroup(np.zeros(len(own), dtype=np.intp), 1)
        _hide_differences(one, sparse.csc_array(by_row[own]), hidden[segment], least)
    return hidden


def _hide_differences(rows: Rows, matrix: Any, hidden: Bools, least: int) -> None:
    """Add to `hidden` the smallest theme of each set whose scores would give a few people's."""
    common = (matrix.T @ matrix).toarray()
    sizes = np.diag(common)

    def few(times: Any) -> bool:
        return bool(0 < headcount(rows, np.asarray(times != 0))[0] < least)

    def mentions(themes: Any) -> Any:
        return matrix[:, themes].sum(axis=1)

    within = (common == sizes[:, None]) & (sizes[:, None] > 0) & (sizes[:, None] < sizes)
    for inner, outer in np.argwhere(within):
        if not hidden[[inner, outer]].any() and few(mentions([outer]) - mentions([inner])):
            hidden[inner] = True
    # The largest themes that share no answer, which is all of them if each answer has one tag.
    apart: list[int] = []
    for theme in np.argsort(-sizes, kind="stable"):
        if sizes[theme] and not hidden[theme] and not common[theme, apart].any():
            apart.append(theme)
    if len(apart) > 1 and few(1 - mentions(apart)):
        hidden[apart[-1]] = True
