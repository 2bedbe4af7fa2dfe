"""The compact letter display: segments that share no letter differ."""

from string import ascii_letters

import numpy as np

from nps_pandas._types import Array, Bools, Floats, Ints


def letters(scores: Floats, a: Ints, b: Ints, differ: Bools) -> Array:
    """Letters for each segment, 'a' for the highest score; None for a segment without a score.

    Each letter marks a set of segments of which no two differ, and every pair that does not
    differ is in some set. Past 52 letters they are numbered, and parted by spaces.
    """
    order = np.argsort(-scores, kind="stable")[: np.count_nonzero(~np.isnan(scores))]
    alike = np.ones((len(order), len(order)), dtype=bool)
    rank = np.zeros(len(scores), dtype=np.intp)
    rank[order] = np.arange(len(order))
    alike[rank[a], rank[b]] = alike[rank[b], rank[a]] = ~differ
    sets = _cover(alike)
    base = len(ascii_letters)
    names = np.array([f"{ascii_letters[k % base]}{k // base or ''}" for k in range(len(sets))])
    gap = " " if len(sets) > base else ""
    result = np.full(len(scores), None, dtype=object)
    result[order] = [gap.join(names[member]) for member in sets.T]
    return result


def _cover(alike: Bools) -> Bools:
    """Cover the pairs with cliques, greedily; then drop any clique that the others make idle."""
    times = np.zeros(alike.shape, dtype=np.int32)
    sets = []
    for first in range(len(alike)):
        while (wanted := alike[first] & (times[first] == 0)).any():
            member, fits = np.zeros_like(wanted), alike[first].copy()
            for other in np.r_[np.flatnonzero(wanted), np.flatnonzero(fits & ~wanted)]:
                if fits[other]:
                    member[other] = True
                    fits &= alike[other]
            times[np.ix_(member, member)] += 1
            sets.append(member)
    needed = []
    for member in sets:
        block = np.ix_(member, member)
        if times[block].min() > 1:
            times[block] -= 1
        else:
            needed.append(member)
    return np.array(needed, dtype=bool).reshape(len(needed), len(alike))
