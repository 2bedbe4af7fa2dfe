"""The fewest nodes to hide in a tree, by dynamic programming.

Take from a shown node the highest shown nodes below it, and what is left is its *remainder*.
Whatever follows from the shown nodes is made of whole remainders. So a tree is safe exactly when
each remainder is empty or has at least ``min_n`` people. A hidden node passes its remainder up to
its parent, and the only thing that the parent needs to know is how many people that holds.
"""

from typing import Any, NamedTuple

import numpy as np

from nps_pandas._types import Bools, Ints
from nps_pandas.inference._suppression_groups import People

_NOBODY = 0  # the size of an empty remainder


class _Plan(NamedTuple):
    """A choice of nodes to hide below some node."""

    cost: float
    units: frozenset[int]  # who is in the remainder, while they are too few
    hidden: Any  # None, a node, or a pair of these


_Plans = dict[int, _Plan]  # the cheapest for each size of remainder, up to ``min_n``
_SHOW_ALL = _Plan(0, frozenset(), None)


def complements_in_tree(people: People, members: Any, parents: Ints, forced: Bools) -> Bools:
    """The nodes to hide besides those that are small or `forced`. Children make up a parent."""
    small, answers = people.too_few(members), members @ people.answers
    hidden = np.zeros(len(parents), dtype=bool)
    if not small.any():
        return hidden
    # Of plans that hide equally many nodes, the cheapest hides the fewest answers.
    costs, sizes = (1 + answers / (answers.sum() + 1)).tolist(), people.sizes.tolist()
    units = members[np.flatnonzero(small)] @ people.units
    theirs = dict(
        zip(np.flatnonzero(small), np.split(units.indices, units.indptr[1:-1]), strict=True)
    )
    below: dict[int, _Plans] = {}
    chosen = []
    for node in np.flatnonzero(answers)[::-1].tolist():
        parent = int(parents[node])
        if small[node]:
            who = frozenset(theirs[node].tolist())
            plans = {sum(sizes[unit] for unit in who): _Plan(0, who, None)}
        elif forced[node]:
            plans = below.pop(node, {people.min_n: _SHOW_ALL})
        else:
            plans = _show_or_hide(node, below.pop(node, None), costs[node], people.min_n)
        if parent < 0:
            chosen.append(None if small[node] else plans[_NOBODY].hidden)
        elif parent in below:
            below[parent] = _together(below[parent], plans, sizes, people.min_n)
        else:
            below[parent] = plans
    while chosen:
        if isinstance(part := chosen.pop(), tuple):
            chosen += part
        elif part is not None:
            hidden[part] = True
    return hidden


def _show_or_hide(node: int, below: _Plans | None, cost: float, min_n: int) -> _Plans:
    """The plans for a node that is not small, from those for its children."""
    below = below or {min_n: _SHOW_ALL}  # a leaf's remainder is itself
    plans = {
        size: _Plan(plan.cost + cost, plan.units, (plan.hidden, node))
        for size, plan in below.items()
        if size != _NOBODY
    }
    safe = [below[size] for size in (_NOBODY, min_n) if size in below]
    if safe:
        plans[_NOBODY] = min(safe, key=lambda plan: plan.cost)._replace(units=frozenset())
    return plans


def _together(first: _Plans, second: _Plans, sizes: list[int], min_n: int) -> _Plans:
    """The plans for two sets of siblings."""
    plans: _Plans = {}
    for size_a, a in first.items():
        for size_b, b in second.items():
            size, units = max(size_a, size_b), _SHOW_ALL.units
            if _NOBODY < size < min_n:
                units = a.units | b.units
                size = min(sum(sizes[unit] for unit in units), min_n)
            if size not in plans or a.cost + b.cost < plans[size].cost:
                plans[size] = _Plan(a.cost + b.cost, units, (a.hidden, b.hidden))
    return plans
