"""An auditor of what a table gives away, by dense linear algebra on its rows of answers.

It shares nothing with the suppression code. A table is known to it only as boolean masks: which
answers each shown figure and each hidden figure is made of.
"""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.linalg import orth


class Audit:
    """`shown` is a list of masks over the answers. `person` and `weight` have a value for each.

    A score says nothing of an answer without weight, so such answers protect no one.
    """

    def __init__(self, shown, min_n, person, weight=None):
        self.min_n, self.person = min_n, np.asarray(person)
        self.counts = np.ones(len(person), bool) if weight is None else np.asarray(weight) > 0
        self.shown = np.array(shown, dtype=bool).reshape(-1, len(person)) & self.counts
        matrix = self.shown.T.astype(float)
        self.basis = orth(matrix) if matrix.any() else matrix

    def too_few(self, mask):
        return bool(mask.any()) and len(set(self.person[mask & self.counts])) < self.min_n

    def follows(self, mask):
        """Whether adding and subtracting multiples of what is shown gives these answers' sum."""
        vector = (mask & self.counts).astype(float)
        return np.abs(vector - self.basis @ (self.basis.T @ vector)).max() < 1e-8

    def close_pairs(self):
        return [(a, b) for a, b in combinations(self.shown, 2) if self.too_few(a ^ b)]

    def small_groups(self):
        """Every group of too few people that follows, by trying each union of alike answers."""
        if not len(self.shown):
            return []
        kinds = np.unique(self.shown.T, axis=0, return_inverse=True)[1].ravel()
        pieces = [
            mask for k in np.unique(kinds) if self.too_few(mask := (kinds == k) & self.counts)
        ]
        found, open_ = [], list(enumerate(pieces))
        while open_:
            last, mask = open_.pop()
            found += [mask] * int(self.follows(mask))
            larger = ((at, mask | pieces[at]) for at in range(last + 1, len(pieces)))
            open_ += [(at, union) for at, union in larger if self.too_few(union)]
        return found

    def check(self, hidden, *, every_group):
        assert not any(map(self.too_few, self.shown))
        assert not any(self.follows(mask) for mask in hidden if (mask & self.counts).any())
        assert not self.close_pairs()
        assert not (every_group and self.small_groups())


def check_counts(result, masks, weight):
    """Counts would tell of the answers without weight."""
    if weight is not None:
        assert result["promoters"][[(weight[own] == 0).any() for own, _ in masks]].isna().all()


def has(values, label):
    """The answers in a segment, which may be the blank or one of several choices."""
    if pd.isna(label):
        return values.isna().to_numpy()
    return np.array([label in x if isinstance(x, list) else x == label for x in values], dtype=bool)


def node_masks(frame, result):
    """Each row of a roll-up as a mask, with its parent's."""
    for key, depth in zip(result.index, result["level"], strict=True):
        masks = [np.ones(len(frame), dtype=bool)]
        for name, label in zip(result.index.names[:depth], key, strict=False):
            masks.append(masks[-1] & has(frame[name], "All" if label == f"All ({name})" else label))
        yield masks[-1], masks[max(depth - 1, 0)]


def segment_masks(frame, result):
    """Each row of a crosstab as a mask, with the total's."""
    everyone = np.ones(len(frame), dtype=bool)
    for variable, label in result.index:
        yield everyone if variable == "Total" else has(frame[variable], label), everyone


def told_by(result, masks):
    """What a table tells: the rows with any figure, and the rests that its gaps are taken from."""
    about_answers = ["nps", "lower", "upper", "detractors", "passives", "promoters", "n_eff"]
    scored = result.filter([*about_answers, "letters"]).notna().any(axis=1)
    tested = result[["difference", "p_adjusted"]].notna().any(axis=1) | result["significant"]
    shown, hidden = [], []
    for (own, whole), has_score, has_gap in zip(masks, scored, tested, strict=True):
        (shown if has_score or has_gap else hidden).append(own)
        shown += [whole & ~own] * has_gap
    return shown, hidden
