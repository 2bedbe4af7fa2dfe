"""The numbers of a crosstab and of a roll-up: rows beside their totals, each against its rest."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from nps_pandas._errors import quote, warn
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.inference._compare import (
    MOST_SEGMENTS,
    MOST_SEGMENTS_ENUMERATED,
    against_rest,
    compare_segments,
)
from nps_pandas.inference._describe import Columns, interval_columns
from nps_pandas.inference._letters import letters
from nps_pandas.inference._p_value import adjust
from nps_pandas.inference._suppression import (
    Decision,
    Totals,
    masked,
    masked_for_gaps,
    without_telling_counts,
)
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._breakdowns import Banner, Tree
from nps_pandas.tally._tally import Tally

GAP_BOUNDS = ("difference_lower", "difference_upper")
FOR_REPORTS = (*GAP_BOUNDS, "gap_hidden")


class Methods(NamedTuple):
    estimator: IntervalEstimator
    tester: IntervalEstimator  # of differences
    correction: str
    describe: Callable[[IntervalEstimator, Tally], Columns] = interval_columns

    def columns(self, tally: Tally) -> Columns:
        return without_telling_counts(self.describe(self.estimator, tally), tally)


class Tables(NamedTuple):
    """A report's crosstab and hierarchy, whose cells are finer than its segments and periods."""

    methods: Methods
    cells: Tally
    coarse: Any  # sparse: which of these cells make up each of the report's own
    banner: Banner | None
    tree: Tree | None

    def totals(self) -> dict[Any, Totals]:
        return (tree_totals(self.tree) if self.tree else {}) | (
            banner_totals(self.banner) if self.banner else {}
        )


def banner_totals(banner: Banner) -> dict[Any, Totals]:
    """The total, then the variables from the coarsest, so that finer rows are hidden first."""
    order = np.argsort([len(part.group) for part in banner.parts], kind="stable").tolist()
    return {"total": Totals(banner.totals, whole=True)} | {
        ("variable", at): Totals(banner.parts[at].members) for at in order
    }


def tree_totals(tree: Tree) -> dict[Any, Totals]:
    return {"tree": Totals(tree.members, tree.parents)}


def rollup_columns(
    methods: Methods, cells: Tally, tree: Tree, decided: Mapping[Any, Decision]
) -> Columns:
    """The result of ``rollup``, and `FOR_REPORTS`."""
    decision, nodes, is_root = decided["tree"], np.arange(len(tree.parents)), tree.parents < 0
    tally = masked(cells.pool(tree.members), decision)
    family = np.where(is_root, len(nodes) + nodes, tree.parents)
    # A node's gap to the rest of a hidden parent would give that parent's score away.
    untested = decision.hidden[tree.parents] | is_root
    return (
        {"level": tree.depth}
        | methods.columns(tally)
        | _gaps(methods, tally, family, untested)
        | {"hidden": decision.reasons}
    )


def crosstab_columns(
    methods: Methods, cells: Tally, banner: Banner, decided: Mapping[Any, Decision]
) -> Columns:
    """The result of ``crosstab``, and `FOR_REPORTS`, in the order of `Banner.rows`."""
    decisions = [decided["total"], *(decided["variable", at] for at in range(len(banner.parts)))]
    decision = Decision(*map(np.concatenate, zip(*decisions, strict=True)))
    group, variable, _ = banner.rows()
    count = len(group)
    members = sparse.vstack([banner.totals, *(part.members for part in banner.parts)], "csr")
    family = group * (len(banner.parts) + 1) + variable + 1
    # A choice and those who did not make it are a family of two. The second is never shown.
    choices = np.flatnonzero(np.isin(variable, np.flatnonzero([v.multiple for v in banner.by])))
    family[choices] = -1 - np.arange(len(choices))
    others = sparse.csr_array(banner.totals[group[choices]] - members[choices])
    tally = cells.pool(sparse.csr_array(sparse.vstack([members, others], "csr")))
    unshown = np.ones(len(choices), dtype=bool)
    visible = masked(tally, np.r_[decision.hidden, unshown])
    tally = masked(tally, Decision(*(np.r_[rows, ~unshown] for rows in decision)))
    untested = np.r_[variable < 0, unshown]
    columns = methods.columns(visible)
    columns |= _gaps(methods, tally, np.r_[family, family[choices]], untested)
    columns = {name: values[:count] for name, values in columns.items()}
    lettered = np.flatnonzero(visible.shown[:count] & (variable >= 0) & (family >= 0))
    sets = np.split(lettered, np.flatnonzero(np.diff(family[lettered])) + 1)
    compared = _few_enough(methods.tester, sets, variable, banner)
    return columns | {
        "letters": _letters(methods, visible, columns["nps"], compared),
        "hidden": decision.reasons,
    }


def _gaps(methods: Methods, tally: Tally, family: Ints, untested: Bools) -> Columns:
    """Each row against the rest of its family, with one correction over the whole table."""
    family = np.unique(family, return_inverse=True)[1]
    tested = masked_for_gaps(tally, family, untested)
    found = against_rest(methods.tester, tested, methods.correction, family)
    names = {"lower": GAP_BOUNDS[0], "upper": GAP_BOUNDS[1]}
    kept = ("difference", "lower", "upper", "p_adjusted", "significant")
    withheld = tested.suppressed & tally.shown & ~untested
    return {names.get(name, name): found[name] for name in kept} | {"gap_hidden": withheld}


def _few_enough(
    tester: IntervalEstimator, sets: Sequence[Ints], variable: Ints, banner: Banner
) -> list[Ints]:
    limit = MOST_SEGMENTS_ENUMERATED if tester._whole_counts else MOST_SEGMENTS
    for at in sorted({variable[rows[0]] for rows in sets if len(rows) > limit}):
        warn(
            f"{quote(banner.by[at].name)} has over {limit:,} segments with a score, too many to "
            "compare in pairs, so they have no letters. Each still has its gap to the rest."
        )
    return [rows for rows in sets if 0 < len(rows) <= limit]


def _letters(methods: Methods, tally: Tally, scores: Floats, sets: Sequence[Ints]) -> Array:
    """The letters within each set of rows, as ``letters`` gives them."""
    result = np.full(len(scores), None, dtype=object)
    if not sets:
        return result
    pairs = [np.array(np.triu_indices(len(rows), 1)) for rows in sets]
    a, b = np.concatenate([rows[pair] for rows, pair in zip(sets, pairs, strict=True)], axis=1)
    sizes, p_value = np.array([pair.shape[1] for pair in pairs]), np.empty(len(a))
    corrected = np.repeat(sizes > 1, sizes) & (methods.correction != "none")
    batches = 2 * (a // MOST_SEGMENTS) + corrected  # a batch's covariances are a dense matrix
    for batch in np.unique(batches):
        at = batches == batch
        tested = compare_segments(methods.tester, tally, a[at], b[at], far_tail=bool(batch % 2))
        p_value[at] = tested["p_value"]
    for rows, pair, p in zip(sets, pairs, np.split(p_value, sizes.cumsum()[:-1]), strict=True):
        differ = adjust(p, methods.correction) < methods.tester._alpha()
        result[rows] = letters(scores[rows], pair[0], pair[1], differ)
    return result
