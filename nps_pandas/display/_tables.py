"""A report's crosstab and hierarchy, with the names that a reader sees."""

import numpy as np
import pandas as pd

from nps_pandas._moments import CATEGORIES
from nps_pandas.display._words import distinct, text_of
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._overview import Overview
from nps_pandas.tally._breakdowns import Variable

EVERYONE = "Overall"


def named_crosstab(overview: Overview) -> pd.DataFrame | None:
    """The total, then each segment: `_frame`, ``variable``, ``name`` and ``multiple``."""
    if overview.crosstab is None or overview.tables is None or not overview.tables.banner:
        return None
    banner = overview.tables.banner
    _, variable, label = banner.rows()
    headings = [*distinct(text_of(each.name) for each in banner.by), ""]
    names = [*map(_names, banner.by), [EVERYONE]]
    return _frame(overview.crosstab).assign(
        variable=[headings[at] for at in variable],
        name=[names[at][own] for at, own in zip(variable, label, strict=True)],
        multiple=np.array([*(each.multiple for each in banner.by), False])[variable],
    )


def named_hierarchy(overview: Overview) -> pd.DataFrame | None:
    """Each node: `_frame`, ``name``, its level's name in ``kind``, and its ``parent``'s row."""
    if overview.hierarchy is None or overview.tables is None or not overview.tables.tree:
        return None
    tree = overview.tables.tree
    names = [[EVERYONE], *map(_names, tree.levels)]
    kinds = ["", *(text_of(level.name) for level in tree.levels)]
    own = tree.path[np.arange(len(tree.path)), tree.depth - 1]
    return _frame(overview.hierarchy).assign(
        name=[names[depth][label] for depth, label in zip(tree.depth, own, strict=True)],
        kind=[kinds[depth] for depth in tree.depth],
        parent=tree.parents,
    )


def _names(variable: Variable) -> list[str]:
    return distinct(map(text_of, variable.labels))


def _frame(columns: Columns) -> pd.DataFrame:
    """The verb's columns; with ``hidden`` and ``small`` as booleans, and each gap's direction."""
    table = pd.DataFrame(columns)
    return table.assign(
        **{name: table[name].to_numpy(dtype=float, na_value=np.nan) for name in CATEGORIES},
        hidden=table["hidden"] != "",
        small=table["hidden"] == "small",
        direction=np.where(table["significant"], np.sign(table["difference"]), 0).astype(int),
    )
