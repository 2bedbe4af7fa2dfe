"""The options that the verbs share: declared, documented and checked here, once."""

import functools
import inspect
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypedDict, TypeVar, cast

from nps_pandas._checks import check_whole, unit_factor
from nps_pandas._errors import NPSError, listing, quote, spell
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._methods import resolve_method
from nps_pandas.ratings._find import category_named
from nps_pandas.ratings._reader import Reader
from nps_pandas.ratings._scale import Scale
from nps_pandas.tally._request import Request

Verb = TypeVar("Verb", bound=Callable[..., Any])
FOR_SCORES, FOR_DIFFERENCES = "adjusted_wald", "iterative_score"


class Options(TypedDict, total=False):
    """None leaves an option at its default."""

    by: Any
    method: str | IntervalEstimator | None
    confidence_level: float | None
    units: str | None
    scale: str | Scale | None
    missing_codes: Iterable[object] | float | None
    labels: Mapping[Any, object] | None
    errors: str | None
    counts: Sequence[Hashable] | None
    frequency: Any
    weights: Any
    strata: Any
    clusters: Any
    population: Any
    min_n: int | None


_DOCS = """\
by : label, list of labels or any groupby key, optional
    Short for ``groupby(by, dropna=False, observed=True)``, so no row is lost.
method : str or IntervalEstimator, optional
    A name, the paper's notation such as "AW(3,T)", or an estimator, whose settings hold unless
    the call gives others. "adjusted_wald" by default, and "iterative_score" for differences.
confidence_level : float, default=0.95
units : {"points", "proportion"}, default="points"
    Scores from -100 to 100, or from -1 to 1.
scale : {"0-10", "1-10", "1-11", "1-5"} or Scale, default="0-10"
missing_codes : list, optional
    Values that mean no answer, such as ``[11, 99]``.
labels : dict, optional
    Ratings for other values, such as ``{"Absolutely": 10}``.
errors : {"raise", "coerce"}, default="raise"
    "coerce" counts unreadable values as missing, and warns.
counts : list of three labels, optional
    Columns of detractors, passives and promoters, in place of ratings.
frequency : label, optional
    The column that says how many people gave each row's rating.
weights : label or Series, optional
    Sampling weights.
strata : label or Series, optional
    The strata that the sample was drawn within.
clusters : label or Series, optional
    The first-stage sampling units, such as accounts. Their ids are nested within strata.
population : label, number or dict, optional
    How many sampling units each stratum has. Without strata, a dict or a column that varies
    gives each segment's own headcount.
min_n : int, optional
    Hide the score, bounds and category counts of a segment with fewer answers.
"""
_ENTRIES = {entry.split()[0]: entry for entry in re.split(r"\n(?=\w)", _DOCS.strip())}
ALL = tuple(Options.__annotations__)
READING = ("scale", "missing_codes", "labels")


def verb(*, only: Sequence[str] = ALL, without: Sequence[str] = ()) -> Callable[[Verb], Verb]:
    """Spell a verb's ``**options`` out in its signature and docstring, and refuse any others."""
    names = [name for name in only if name not in without]

    def decorate(function: Verb) -> Verb:
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        positional = [p.name for p in own if p.kind is p.POSITIONAL_OR_KEYWORD]
        known = [parameter.name for parameter in own] + names

        @functools.wraps(function)
        def checked(*args: Any, **keywords: Any) -> Any:
            if len(args) > len(positional):
                raise TypeError(
                    f"{function.__name__}() takes only {', '.join(positional[1:])} by position. "
                    "Give the rest by name, as in column= and by=."
                )
            for name in keywords:
                if name not in known:
                    close = [] if name in ALL else get_close_matches(name, known, n=1)
                    mend = (
                        f"Did you mean {close[0]}=?"
                        if close
                        else f"It takes {', '.join(known[1:])}."
                    )
                    raise TypeError(f"{function.__name__}() takes no {name}=. {mend}")
            return function(*args, **keywords)

        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in names
        ]
        vars(checked)["__signature__"] = signature.replace(parameters=own + shared)
        entries = "\n".join(_ENTRIES[name] for name in names)
        text = inspect.cleandoc(function.__doc__ or "")
        checked.__doc__ = text.replace("**options", entries)
        return cast(Verb, checked)

    return decorate


@dataclass(frozen=True)
class Settings:
    """A call's options, checked."""

    by: Any
    estimator: IntervalEstimator
    request: Request

    @classmethod
    def of(cls, options: Options, default_method: str = FOR_SCORES) -> "Settings":
        method = options.get("method")
        estimator = resolve_method(
            default_method if method is None else method,
            **{name: options.get(name) for name in ("confidence_level", "units", "scale")},
        )
        estimator._alpha()
        unit_factor(estimator.units)
        errors, min_n = options.get("errors"), options.get("min_n")
        request = Request(
            Reader(
                estimator.scale,
                options.get("missing_codes"),
                options.get("labels"),
                "raise" if errors is None else errors,
            ),
            counts=_check_counts(options),
            frequency=options.get("frequency"),
            weights=options.get("weights"),
            strata=options.get("strata"),
            clusters=options.get("clusters"),
            population=options.get("population"),
            min_n=None if min_n is None else check_whole("min_n", min_n, 0),
        )
        if request.has_design:
            estimator._check_takes_design()
        return cls(options.get("by"), estimator, request)


def _check_counts(options: Options) -> list[Hashable] | None:
    counts = options.get("counts")
    if counts is None:
        return None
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
    if options.get("frequency") is not None:
        raise NPSError(f"Give {spell('counts')} or {spell('frequency')}, not both.")
    return names
