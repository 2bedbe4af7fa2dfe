"""Finding the rating column when the caller names none."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, listing, quote, spell, warn
from nps_pandas.ratings._evidence import Evidence, is_clerical, weigh
from nps_pandas.ratings._messages import SOME_RATING, qualtrics_hint
from nps_pandas.ratings._names import (
    Claim,
    category_named,
    claim_of,
    is_bookkeeping,
    is_group,
    is_index,
    is_remark,
    is_share,
)
from nps_pandas.ratings._reader import Reader
from nps_pandas.ratings._scale import DETRACTOR, PASSIVE, PROMOTER
from nps_pandas.ratings._text import is_import_id

Sampler = Callable[[Sequence[Hashable]], Iterable["pd.Series[Any]"]]
_MOSTLY, _PARTLY = 0.5, 0.1
_FLAG_ANSWERS = 10
_ANSWER_CODE = re.compile(r"([A-Za-z]{1,3})\d{1,3}")
_TIERS = (
    (Claim.RECOMMEND, Claim.LIKELIHOOD),
    (Claim.IS_SCORE, Claim.MENTIONS_SCORE),
)


def find_column(
    names: Sequence[Hashable],
    sample: Sampler,
    questions: Mapping[Hashable, object],
    is_numeric: Callable[[Hashable], bool],
    reader: Reader,
    *,
    added_up: bool = False,
) -> Hashable:
    """The one column among `names` that holds the ratings. A mere guess comes with a warning.

    `sample` gives some rows of each column asked for, in order. `added_up` says that a row stands
    for several people.
    """
    search = _Search(names, sample, questions, reader, added_up)
    if len(names) == 1 and not search.is_only_clerical():
        return names[0]
    for tier in _TIERS:
        if best := search.best([name for name in names if search.claims[name] in tier]):
            return search.settle(best)
    search.refuse_counts()
    unnamed = [name for name in names if search.claims[name] == Claim.NONE]
    for numeric in (True, False):
        if best := search.best([name for name in unnamed if is_numeric(name) == numeric]):
            return search.settle(best)
    if len(search.doubtful) == 1:  # its bad values will raise, with their own fixes
        return search.settle([])
    return search.give_up()


class _Search:
    """What is known of the candidates so far. Values are sampled only when they are needed."""

    def __init__(
        self,
        names: Sequence[Hashable],
        sample: Sampler,
        questions: Mapping[Hashable, object],
        reader: Reader,
        added_up: bool,
    ) -> None:
        self.names, self.sample, self.reader, self.added_up = names, sample, reader, added_up
        self.questions = questions
        self.claims = {name: claim_of(name, questions.get(name, "")) for name in names}
        self.values: dict[Hashable, pd.Series[Any]] = {}
        self.evidence: dict[Hashable, Evidence] = {}
        self.ruled_out: dict[Hashable, str] = {}  # with the reason
        self.doubtful: list[Hashable] = []  # named like ratings, but only partly readable

    def is_only_clerical(self) -> bool:
        """Whether the only column is an index or an id. Its values are read only if so named."""
        (name,) = self.names
        if not (is_bookkeeping(name) or is_index(name)):
            return False
        self._look_at([name])
        return name in self.ruled_out and self.evidence[name].numbers

    def best(self, members: Sequence[Hashable]) -> list[Hashable]:
        """The equal best of the members that look like ratings."""
        self._look_at(members)
        self._rule_out_flags(members)
        ranks = {}
        for name in members:
            found, claim = self.evidence[name], self.claims[name]
            if self._is_likely(name):
                ranks[name] = (not found.short, found.numbers, claim == Claim.RECOMMEND)
            elif claim and _PARTLY < found.readable <= _MOSTLY and self._may_be_meant(name):
                self.doubtful += [name] * (name not in self.ruled_out)
        highest = max(ranks.values(), default=None)
        return [name for name, rank in ranks.items() if rank == highest]

    def settle(self, best: list[Hashable]) -> Hashable:
        """The one column left, with a warning unless its name leaves no doubt."""
        if len(rivals := [*self.doubtful, *best]) > 1:
            raise ColumnError(
                f"More than one column could hold the ratings: {listing(rivals)}. Name the one "
                f"you mean, as in {spell('column', rivals[0])}."
            )
        (chosen,) = rivals
        claim = self.claims[chosen]
        passed_over = [
            f"{quote(name)} {self.ruled_out.get(name, 'holds no ratings')}."
            for name in self.evidence
            if self.claims[name].is_sure
            and self.claims[name] > claim
            and self._may_be_meant(name)
            and not self._is_likely(name)
            and (name in self.ruled_out or not claim.is_sure)
        ]
        if claim.is_sure and not passed_over:
            return chosen
        self._look_at(self.names)
        others = [name for name in self.names if name != chosen and self._could_be_scored(name)]
        message = [
            f"Column {quote(chosen)} is scored on a guess, since its values look like ratings.",
            *passed_over[:3],
            *([f"The ratings could also be in {listing(others)}."] if others else []),
            f"If the guess is right, pass {spell('column', chosen)}.",
        ]
        warn(" ".join(message))
        return chosen

    def refuse_counts(self) -> None:
        """Small counts look just like ratings."""
        named = {name: category_named(name) for name in self.names}
        if not {DETRACTOR, PROMOTER} <= set(named.values()):
            return
        columns = [name for name, category in named.items() if category is not None]
        self._look_at(columns)
        whole = [
            name
            for name in columns
            if not is_share(name) and _holds_counts(self.values[name], self.evidence[name])
        ]
        sets = zip(
            *([n for n in whole if named[n] == kind] for kind in (DETRACTOR, PASSIVE, PROMOTER)),
            strict=False,
        )
        counts = next((list(s) for s in sets if not _are_shares([self.values[n] for n in s])), None)
        if counts:
            advice = f"these look like counts. Pass {spell('counts', counts)}"
        else:
            advice = (
                f"{listing(columns)} look like totals or shares. An interval needs the number of "
                f"detractors, passives and promoters: give three such columns as {spell('counts')}"
            )
        raise ColumnError(
            f"No column is named like the ratings, and {advice}, or name the ratings with "
            f"{spell('column')}."
        )

    def give_up(self) -> Hashable:
        """Raise, unless a frame without rows has one well-named column: that gives n = 0."""
        named = [n for n in self.names if self.claims[n] and self._may_be_meant(n)]
        named = [name for name in named if self.claims[name].is_sure] or named
        if len(named) == 1 and all(values.empty for values in self.values.values()):
            return named[0]
        self._raise_for_none(named)

    def _raise_for_none(self, named: list[Hashable]) -> NoReturn:
        left = [name for name in self.names if name not in self.ruled_out]
        message = [f"No column looks like the ratings{f' among {listing(left, 20)}' * bool(left)}."]
        if any(is_import_id(cell) for found in self.values.values() for cell in found.iloc[:3]):
            raise ColumnError(f"{message[0]} {qualtrics_hint()}")
        message += [f"{quote(n)} {self.ruled_out[n]}." for n in named[:3] if n in self.ruled_out]
        worded = [
            name
            for name in left
            if (words := self.evidence[name].words) and (name in named or _are_codes(words))
        ]
        if worded:
            # The most likely is the best named, and then the one with the most steps.
            name = max(worded, key=lambda n: (self.claims[n], len(self.evidence[n].words)))
            labels = spell("labels", dict.fromkeys(self.evidence[name].words, SOME_RATING))
            message.append(
                f"If the values of {quote(name)} stand for ratings, pass {spell('column', name)} "
                f"and fill in {labels}."
            )
        else:
            message.append(f"Name it with {spell('column')}.")
        raise ColumnError(" ".join(message))

    def _look_at(self, names: Sequence[Hashable]) -> None:
        new = [name for name in names if name not in self.values]
        for name, values in zip(new, self.sample(new) if new else (), strict=True):
            self.values[name] = values
            self.evidence[name] = weigh(values, self.reader)
            if reason := self._reason_against(name):
                self.ruled_out[name] = reason

    def _rule_out_flags(self, members: Sequence[Hashable]) -> None:
        """A column of 0 and 1 may hold ratings, but not if another looks more like them."""
        flags = [
            name
            for name in members
            if (found := self.evidence[name]).top <= 1 and found.filled >= _FLAG_ANSWERS
        ]
        if flags:
            self._look_at(self.names)
        if flags and any(map(self._could_be_scored, self.names)):
            for name in flags:
                if self.evidence[name].numbers and not self.evidence[name].reaches:
                    self.ruled_out.setdefault(name, "holds nothing above 1, like yes and no")

    def _reason_against(self, name: Hashable) -> str | None:
        found, claim = self.evidence[name], self.claims[name]
        if not found.filled:
            return "is blank" if len(self.values[name]) else None
        # A few bad values never make a well-named column lose: it raises for them.
        allowed = _MOSTLY if claim.is_sure else _PARTLY
        if found.fractions > allowed or (found.fractions and found.top <= 1):
            return "holds fractions"
        if found.readable and not found.numbers:
            return None  # 'Status' may well hold promoters and detractors
        by_row = claim == Claim.NONE and not self.added_up and len(self.names) > 1
        return is_clerical(name, self.values[name], ordered_by_row=by_row)

    def _could_be_scored(self, name: Hashable) -> bool:
        return self._is_likely(name) and self.evidence[name].reaches

    def _is_likely(self, name: Hashable) -> bool:
        found = self.evidence[name]
        return (
            name not in self.ruled_out
            and found.readable > _MOSTLY
            and (self.claims[name] != Claim.NONE or found.reaches)
            and not (found.top <= 3 and is_group(name))
        )

    def _may_be_meant(self, name: Hashable) -> bool:
        return not is_remark(name, self.questions.get(name, ""))


def _are_codes(words: list[str]) -> bool:
    """Whether these are one series of answer codes, such as 'AO01' and 'AO02'."""
    prefixes = {match[1] if (match := _ANSWER_CODE.fullmatch(word)) else None for word in words}
    return len(words) > 1 and len(prefixes) == 1 and None not in prefixes


def _holds_counts(values: "pd.Series[Any]", found: Evidence) -> bool:
    numbers = pd.to_numeric(values.astype(str), errors="coerce")
    return not found.fractions and bool((numbers >= 0).any())


def _are_shares(columns: list["pd.Series[Any]"]) -> bool:
    """Whether three columns add up to 100 on each of several rows, apart from rounding."""
    numbers = [pd.to_numeric(column.astype(str), errors="coerce").to_numpy() for column in columns]
    if len({len(column) for column in numbers}) > 1 or len(numbers[0]) < 2:
        return False
    return bool((np.abs(np.sum(numbers, axis=0) - 100) <= 1).all())
