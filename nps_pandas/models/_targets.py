"""Raking targets: from the forms that they are given in, to shares for the sample's categories."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._checks import is_number
from nps_pandas._errors import DesignError, counted, listing, plain, quote, spell, warn
from nps_pandas._types import Floats

Label = tuple[Hashable, ...]  # a category: a value for each of a margin's columns, None for blank

_ROUNDING = 0.0151  # how far rounded shares may be from adding up


@dataclass(frozen=True)
class Margin:
    """The targets for one column, or for several jointly."""

    columns: tuple[Hashable, ...]
    amounts: Mapping[Label, float]
    counted_from_list: bool = False

    @property
    def name(self) -> str:
        return " × ".join(map(quote, self.columns))

    def within(self, group: Mapping[Hashable, Hashable]) -> "Margin":
        """Only the targets of one group, where its keys are among the columns."""
        own = {at: text(group[name]) for at, name in enumerate(self.columns) if name in group}
        if not own:
            return self
        kept = [x for x in self.amounts if all(text(x[at]) == value for at, value in own.items())]
        amounts = {label: self.amounts[label] for label in kept}
        return replace(self, amounts=amounts)

    def shares(self, labels: Sequence[Label], people: Floats, where: str) -> Floats:
        """The share for each of the sample's `labels`, which so many `people` are in."""
        by_text = {tuple(map(text, label)): label for label in self.amounts}
        found = [x if x in self.amounts else by_text.get(tuple(map(text, x))) for x in labels]
        met = {label for label, count in zip(found, people, strict=True) if count > 0}
        unmet = [label for label, size in self.amounts.items() if size > 0 and label not in met]
        lacking = {x: n for x, n, target in zip(labels, people, found, strict=True) if not target}
        if lacking:
            raise self._without_target(lacking, unmet, where)
        if unmet:
            raise DesignError(
                f"{self.name} has a target for {listing(map(shown, unmet))}, but nobody who rated"
                f"{where} is in that category, so no weight can meet it. Merge it with a similar "
                "category, in the data and in the targets, or leave it out of the targets."
            )
        if len(set(found)) < len(found):
            alike = [x for x, target in zip(labels, found, strict=True) if found.count(target) > 1]
            raise DesignError(
                f"{self.name} writes one category in several ways: {listing(map(shown, alike))}. "
                "Give the column one type, as with astype(str)."
            )
        amounts = np.array([self.amounts[label] for label in found if label])
        if not amounts.sum():
            raise DesignError(f"The targets for {self.name}{where} are all 0. Give their sizes.")
        return np.asarray(amounts / amounts.sum())

    def _without_target(
        self, lacking: Mapping[Label, float], unmet: Sequence[Label], where: str
    ) -> DesignError:
        if blank := sum(count for label, count in lacking.items() if None in label):
            return DesignError(
                f"{self.name} is blank for {counted(max(blank, 1), 'respondent')}{where}. Fill the "
                "blanks in, or call them 'Unknown' and give that a target, or drop those rows."
            )
        for targets in (unmet, self.amounts):
            folded = {_folded(label): label for label in targets}
            for label in list(lacking)[:20]:
                if close := get_close_matches(_folded(label), folded, n=1, cutoff=0.7):
                    return DesignError(
                        f"{self.name} has no target for {quote(shown(label))}{where}. The nearest "
                        f"target is {quote(shown(folded[close[0]]))}. If they are the same, spell "
                        "them alike in the data and in the targets; if not, add a target."
                    )
        spare = f" Nobody is in the targets' {listing(map(shown, unmet))}." if unmet else ""
        return DesignError(
            f"{self.name} has no target for {listing(map(shown, lacking))}, with "
            f"{counted(sum(lacking.values()), 'respondent')}{where}.{spare} Add a target for each "
            "category, or merge it with one that has a target, or drop those rows."
        )


def shown(label: Label) -> object:
    """A category as its target would be keyed."""
    return label[0] if len(label) == 1 else label


def text(value: Hashable) -> str | None:
    """A value as a file would hold it, so that 1 meets "1"."""
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return str(value.date())
    if isinstance(value, str) and value.casefold() in ("true", "false"):
        return value.capitalize()
    return None if (value := blank_as_none(value)) is None else str(plain(value))


def blank_as_none(value: Any) -> Any:
    empty = not value.strip() if isinstance(value, str) else pd.isna(value) is True
    return None if empty else value


def _folded(label: Label) -> str:
    return " ".join(str(text(value)).strip() for value in label).casefold()


def margins_of(targets: object, keys: Collection[Hashable] = ()) -> list[Margin]:
    """The margins of `targets`. A list of customers is split by any of the groups' `keys`."""
    if isinstance(targets, pd.Series):
        labelled = None not in targets.index.names and targets.dtype.kind in "iuf"
        names = tuple(targets.index.names)
        targets = {shown(names): targets} if labelled else targets.to_frame()
    if isinstance(targets, pd.DataFrame):
        split = [name for name in targets.columns if name in keys]
        others = [name for name in dict.fromkeys(targets.columns) if name not in split]
        margins = [_of_list(targets[[*split, name]]) for name in others or split[:1]]
    elif isinstance(targets, Mapping):
        margins = [_of_entry(key, amounts) for key, amounts in targets.items()]
    else:
        margins = []
    if not margins:
        raise DesignError(
            f"{spell('targets')} takes the size of each category of each column, as in "
            "{'region': {'N': 0.4, 'S': 0.6}}, or a DataFrame with a row for each customer, not "
            f"{quote(targets)}."
        )
    return margins


def _of_list(customers: pd.DataFrame) -> Margin:
    columns = tuple(dict.fromkeys(customers.columns))
    customers = customers.loc[:, ~customers.columns.duplicated()]
    sizes = customers.groupby(list(columns), dropna=False, observed=True, sort=False).size()
    labels = [_label(key, columns) for key in sizes.index]
    for at, name in enumerate(columns):
        if blank := sum(n for label, n in zip(labels, sizes, strict=True) if label[at] is None):
            raise DesignError(
                f"In the customer list, {quote(name)} is blank on {counted(blank, 'row')}. Drop "
                "those rows, or call the blanks 'Unknown' in the list and in the survey."
            )
    if len(sizes) == len(customers) > 2:
        raise DesignError(
            f"The customer list has just one row for each {listing(columns)}, so it has no sizes. "
            "Pass a row for each customer, and only the columns to rake to; or give each category "
            "its size, as in {'region': {'N': 4000, 'S': 6000}}."
        )
    return Margin(columns, dict(zip(labels, map(float, sizes), strict=True)), True)


def _of_entry(key: Hashable, amounts: Any) -> Margin:
    columns = key if isinstance(key, tuple) else (key,)
    if isinstance(amounts, pd.Series) and len(columns) == 1 and _holds_labels(amounts, key):
        return _of_list(amounts.to_frame(key))
    if isinstance(amounts, pd.DataFrame) and set(columns) <= set(amounts.columns):
        if amounts.shape[1] != len(columns) + 1 or amounts.duplicated(list(columns)).any():
            return _of_list(amounts[list(columns)])
        amounts = amounts.set_index(list(columns)).iloc[:, 0]  # a row a category, with its size
    if isinstance(amounts, pd.DataFrame) and len(columns) == 2:  # a two-way table
        amounts = amounts.unstack().swaplevel()
    if isinstance(amounts, pd.Series) and len(columns) > 1 and {*amounts.index.names} == {*columns}:
        amounts = amounts.reorder_levels(list(columns))
    if not isinstance(amounts, Mapping | pd.Series) or not len(amounts):
        raise DesignError(
            f"The targets for {quote(key)} must give each category a share or a count, as in "
            f"{{{quote(key)}: {{'a': 0.4, 'b': 0.6}}}}, not {quote(amounts)}."
        )
    found: dict[Label, float] = {}
    for category, amount in amounts.items():
        subject = f"The target for {quote(category)} in {quote(key)}"
        if not is_number(amount) or amount < 0:
            raise DesignError(f"{subject} is {quote(amount)}. Give a number of 0 or more.")
        if (label := _label(category, columns)) in found:
            raise DesignError(f"{subject} is given twice. Keep one, or add them up.")
        found[label] = float(amount)
    return Margin(columns, found)


def _holds_labels(values: "pd.Series[Any]", key: Hashable) -> bool:
    """Whether this is a column of the customer list, not a size for each category."""
    taken_from_list = values.name == key != values.index.name and 3 * values.nunique() < len(values)
    return taken_from_list or pd.api.types.infer_dtype(values) in (
        "string",
        "categorical",
        "boolean",
    )


def _label(category: Any, columns: Sequence[Hashable]) -> Label:
    parts = category if isinstance(category, tuple) else (category,)
    if len(parts) != len(columns):
        raise DesignError(
            f"A joint target for {quote(tuple(columns))} needs a tuple with a value for each of "
            f"those columns, not {quote(category)}."
        )
    return tuple(map(blank_as_none, parts))


def _check_shares_by_group(margin: Margin, keys: Collection[Hashable]) -> None:
    """Where one group's own targets add up to 1 or 100, doubt another's that do not."""
    own = [at for at, name in enumerate(margin.columns) if name in keys]
    if margin.counted_from_list or not own:
        return
    sums: dict[Label, float] = {}
    for label, amount in margin.amounts.items():
        group = tuple(label[at] for at in own)
        sums[group] = sums.get(group, 0) + amount
    for whole in (1, 100):
        off = [group for group, total in sums.items() if abs(total / whole - 1) > _ROUNDING]
        if 0 < len(off) < len(sums) and max(sums.values()) < 2 * whole:
            warn(
                f"The targets for {margin.name} add up to {sums[off[0]]:.6g} in "
                f"{quote(shown(off[0]))}, but to {whole} in another group. Each group's are "
                "divided by their sum, so check them for a slip."
            )


def check_sums(margins: Sequence[Margin], people: float, keys: Collection[Hashable]) -> None:
    """Refuse shares or percentages that do not add up, and doubt counts that disagree."""
    for margin in margins:
        _check_shares_by_group(margin, keys)
    given = [m for m in margins if not m.counted_from_list and not {*m.columns} & {*keys}]
    sums = [sum(margin.amounts.values()) for margin in given]
    wholes = [any(abs(total / whole - 1) <= _ROUNDING for whole in (1, 100)) for total in sums]
    counts = {}
    for margin, total, adds_up in zip(given, sums, wholes, strict=True):
        if adds_up or not total:
            continue
        fractional = any(amount % 1 for amount in margin.amounts.values())
        # A customer base is no smaller than its sample, and has the same size in every margin.
        doubtful = (fractional or total < people or 100 in np.round(sums)) and total < 150
        said = f"The targets for {margin.name} add up to {total:.6g}"
        fix = "Correct them, or if only their ratios matter, divide them by their sum."
        if fractional and max(margin.amounts.values()) <= 1:
            raise DesignError(f"{said}, but shares must add up to 1. {fix}")
        if doubtful and 80 <= total <= 120:
            raise DesignError(f"{said}, but percentages must add up to 100. {fix}")
        if doubtful and (fractional or total >= 50):
            warn(f"{said}, which is neither 1 nor 100, so they are taken as counts. {fix}")
        elif total >= people:
            counts[margin.name] = total
    if counts and max(counts.values()) > (1 + _ROUNDING) * min(counts.values()):
        sizes = " and ".join(f"{total:,.0f} for {name}" for name, total in counts.items())
        warn(
            f"The targets add up to {sizes}. Each is turned into shares, but counts of one "
            "customer base should agree. Check them for a slip, or give shares."
        )
