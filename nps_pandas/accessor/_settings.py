"""One call's options, checked."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from nps_pandas._checks import check_whole, unit_factor
from nps_pandas._errors import NPSError, listing, quote, spell, warn
from nps_pandas._option import declared
from nps_pandas.accessor._options import Options
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._methods import resolve_method
from nps_pandas.ratings._names import category_named
from nps_pandas.ratings._reader import Reader
from nps_pandas.tally._request import Request

FOR_SCORES, FOR_DIFFERENCES = "adjusted_wald", "iterative_score"


@dataclass(frozen=True)
class Settings:
    """How to split the rows, how to count them, and which interval to give."""

    by: Any
    estimator: IntervalEstimator
    request: Request

    @classmethod
    def of(cls, options: Mapping[str, Any], default_method: str = FOR_SCORES) -> "Settings":
        given = {name: value for name, value in options.items() if value is not None}
        estimator = resolve_method(
            given.get("method", default_method),
            **{name: given.get(name) for name in ("confidence_level", "units", "scale")},
        )
        estimator._alpha()
        unit_factor(estimator.units)
        if "min_n" in given:
            given["min_n"] = check_whole("min_n", given["min_n"], 0)
        if "counts" in given:
            given["counts"] = _check_counts(given)
        if "latest" in given and "respondent" not in given:
            raise NPSError(
                f"{spell('latest')} keeps each person's latest answer, so it needs the column "
                f"that says who they are, in {spell('respondent')}."
            )
        _check_raked(given)
        reading = given.get("missing_codes"), given.get("labels"), given.get("errors", "raise")
        shared = declared(Options)
        request = Request(
            Reader(estimator.scale, *reading),
            tuple(name for name in given if name in shared and shared[name].option.column),
            **{field.name: given[field.name] for field in fields(Request) if field.name in given},
        )
        if request.has_design:
            estimator._check_takes_design()
        return cls(given.get("by"), estimator, request)


def _check_raked(given: Mapping[str, Any]) -> None:
    """Weights from ``rake`` meet their targets only if people are counted as they were there."""
    notes = getattr(given.get("weights"), "attrs", {})
    if "raked_to" in notes and any((x in given) != (x in notes) for x in ("respondent", "latest")):
        warn(
            f"These weights were raked with another {spell('respondent')} or {spell('latest')}, "
            "so they miss their targets here. Give rake the same ones."
        )


def _check_counts(given: Mapping[str, Any]) -> list[Hashable]:
    counts = given["counts"]
    names = list(counts) if isinstance(counts, Iterable) and not isinstance(counts, str) else []
    if len(names) != 3 or not all(isinstance(x, Hashable) for x in names) or len(set(names)) != 3:
        raise NPSError(
            f"{spell('counts')} takes the names of three columns, detractors, passives and "
            f"promoters, not {quote(counts)}. For one column of counts, use {spell('frequency')}."
        )
    if any(category_named(name) not in (None, place) for place, name in enumerate(names)):
        raise NPSError(
            f"{spell('counts')} takes detractors, passives and promoters in that order, but the "
            f"names {listing(names)} say otherwise. Reorder them."
        )
    if "frequency" in given:
        raise NPSError(f"Give {spell('counts')} or {spell('frequency')}, not both.")
    return names
