"""The columns that a crosstab or a hierarchy names, and the labels of its rows."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._checks import is_number
from nps_pandas._errors import ColumnError, NPSError, NPSWarning, listing, quote, spell, warn
from nps_pandas._types import Ints
from nps_pandas.accessor._base import Source
from nps_pandas.inference._describe import summary_columns
from nps_pandas.inference._tables import Methods, Tables
from nps_pandas.tally._breakdowns import Banner, Cells, Tree, Variable, holds_choices, likely_sep
from nps_pandas.tally._engine import EngineSource
from nps_pandas.tally._request import Extra
from nps_pandas.tally._source import as_list, real_name
from nps_pandas.tally._survey import Survey

ALL, TOTAL = "All", "Total"


class Breakdowns(NamedTuple):
    """The columns that one option names."""

    option: str
    extras: list[Extra]
    sep_option: str
    sep: Any

    @classmethod
    def of(
        cls, source: Source, columns: tuple[str, Any], sep: tuple[str, Any] = ("sep", None)
    ) -> "Breakdowns":
        """Each pair is an option's name and its value."""
        option, given = columns[0], as_list(columns[1])
        if not given:
            raise ColumnError(f"{spell(option)} takes the names of one or more columns.")
        separators = list(sep[1].values()) if isinstance(sep[1], Mapping) else as_list(sep[1])
        if isinstance(sep[1], list) or not all(isinstance(x, str) and x for x in separators):
            raise NPSError(
                f"{spell(sep[0])} takes the text between choices, as in {spell(sep[0], ';')}, not "
                f"{quote(sep[1])}."
            )
        return cls(option, [Extra(option, x, rows=_is_nested(source, x)) for x in given], *sep)

    def variables(self, survey: Survey) -> list[Variable]:
        columns = self._columns(survey)
        names = [values.name for values in columns]
        if isinstance(self.sep, Mapping):
            seps = {real_name(name, names): sep for name, sep in self.sep.items()}
            if unknown := [name for name in seps if name not in names]:
                raise ColumnError(
                    f"{spell(self.sep_option)} names {listing(unknown)}, but {spell(self.option)} "
                    f"does not. Use one of {listing(names)}."
                )
            return [Variable.of(values, seps.get(values.name)) for values in columns]
        seps = {x.name: self.sep for x in columns if self.sep and holds_choices(x, self.sep)}
        found = [Variable.of(values, seps.get(values.name)) for values in columns]
        for variable in found:
            if self.sep is None and not variable.multiple and (mark := likely_sep(variable.labels)):
                flags = spell("sep").startswith("--")  # --sep is the file's own
                fix = spell("crosstab_sep", mark.replace("\n", "\\n")) if flags else None
                warn(
                    f"The cells of {quote(variable.name)} seem to hold several choices each, and "
                    "each combination is scored as a segment. To split them, pass "
                    f"{fix or spell(self.sep_option, mark)}."
                )
        return found

    def levels(self, survey: Survey) -> list[Variable]:
        return [Variable.of_level(values) for values in self._columns(survey)]

    def _columns(self, survey: Survey) -> list["pd.Series[Any]"]:
        columns = [survey.source.values(self.option, extra.column) for extra in self.extras]
        names = [values.name for values in columns]
        if None in names or len(set(names)) < len(names):
            raise ColumnError(
                f"{spell(self.option)} takes columns that each have a name of their own; got "
                f"{listing(names)}. Give each once, and name any Series with rename."
            )
        return columns


class AskedTables(NamedTuple):
    """A report's ``crosstab`` and ``levels``, each None if it was not given."""

    crosstab: Breakdowns | None
    levels: Breakdowns | None

    @classmethod
    def of(cls, source: Source, options: Mapping[str, Any]) -> "AskedTables":
        crosstab, levels, sep = (
            (x, options.get(x)) for x in ("crosstab", "levels", "crosstab_sep")
        )
        if crosstab[1] is None and sep[1] is not None:
            raise NPSError(f"{spell(*sep)} needs the columns to split, in {spell('crosstab')}.")
        return cls(
            None if crosstab[1] is None else Breakdowns.of(source, crosstab, sep),
            None if levels[1] is None else Breakdowns.of(source, levels),
        )

    @property
    def extras(self) -> list[Extra]:
        return [extra for asked in self if asked for extra in asked.extras]

    def cut(
        self, survey: Survey, methods: Methods, periods: Ints | None, width: int
    ) -> Tables | None:
        """The tables of all segments together. Each row is in one of `width` periods, if any."""
        if not any(self):
            return None
        levels = self.levels.levels(survey) if self.levels else []
        by = self.crosstab.variables(survey) if self.crosstab else []
        times = np.zeros(len(survey.source.data), dtype=np.intp) if periods is None else periods
        waves = None if survey.request.population is None else periods
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NPSWarning)  # the report's own count gave them
            cells = Cells.of(survey, [times, *(each.codes for each in levels + by)], waves)
        time, *codes = cells.codes
        group = np.zeros_like(cells.segment)
        return Tables(
            methods._replace(describe=summary_columns),
            cells.tally,
            cells.members(cells.segment * width + time, survey.groups.size * width),
            Banner.of(cells, by, codes[len(levels) :], group, 1) if by else None,
            Tree.of(cells, levels, codes[: len(levels)], group, 1) if levels else None,
        )


def _is_nested(source: Source, given: Any) -> bool:
    """An engine cannot group by lists, so it must hand over their rows."""
    if not (isinstance(source, EngineSource) and isinstance(given, str)):
        return False
    name = real_name(given, source.schema)
    return name in source.schema and bool(source.schema[name].is_nested())


def banner_index(banner: Banner, groups: pd.Index | None, order: Ints) -> pd.MultiIndex:
    """The labels of those of `Banner.rows` that `order` picks."""
    group, variable, label = (codes[order] for codes in banner.rows())
    names = _beside(TOTAL, [each.name for each in banner.by], "variable")
    starts = np.cumsum([1, *(len(each.labels) for each in banner.by)])
    segments = [ALL, *(text for each in banner.by for text in each.labels)]
    # One level of an index cannot hold both 1 and True, and a number must not print as True.
    numbers: dict[object, Any] = {x: x for x in segments if is_number(x)}
    segments = [numbers.get(x, x) if isinstance(x, bool | np.bool_) else x for x in segments]
    segment = np.where(variable < 0, 0, starts[variable] + label)
    return _index(
        groups, group, {"variable": (names, variable + 1), "segment": (segments, segment)}
    )


def tree_index(tree: Tree, groups: pd.Index | None) -> pd.MultiIndex:
    levels = {
        level.name: (_beside(ALL, list(level.labels), level.name), codes + 1)
        for level, codes in zip(tree.levels, tree.path.T, strict=True)
    }
    return _index(groups, tree.group, levels)


def _beside(margin: str, labels: list[Any], name: Hashable) -> list[Any]:
    """A margin's label, then the user's own, of which none may be the same."""
    texts, other = {label for label in labels if isinstance(label, str)}, margin
    while other in texts:
        other = f"{other} ({name})"
    return [margin, *(other if isinstance(x, str) and x == margin else x for x in labels)]


def _index(
    groups: pd.Index | None, group: Ints, levels: Mapping[Any, tuple[Sequence[Any], Ints]]
) -> pd.MultiIndex:
    """Levels keep their order, so that pandas takes the rows as sorted wherever it can."""
    outer = [] if groups is None else [groups.get_level_values(k) for k in range(groups.nlevels)]
    parts = [(labels, group) for labels in outer] + [
        (pd.Index(list(labels), dtype=object, name=name, tupleize_cols=False), codes)
        for name, (labels, codes) in levels.items()
    ]
    factorized: list[Any] = [labels.factorize() for labels, _ in parts]
    return pd.MultiIndex(
        [distinct for _, distinct in factorized],
        [codes[rows] for (codes, _), (_, rows) in zip(factorized, parts, strict=True)],
        names=[labels.name for labels, _ in parts],
    )
