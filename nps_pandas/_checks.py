"""Checks on the options that several layers take."""

import math
from collections.abc import Collection
from numbers import Real
from typing import TypeGuard

from nps_pandas._errors import NPSError, listing, quote, spell

_UNITS = {"points": 100.0, "proportion": 1.0}


def is_number(value: object) -> TypeGuard[float]:
    """Whether `value` is a finite real number, and no boolean."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise NPSError(f"{spell(name, value)} is not known. Use one of {listing(choices, 20)}.")
    return value


def check_probability(name: str, value: object) -> float:
    """Return `value` if it lies strictly between 0 and 1."""
    if is_number(value) and 0 < value < 1:
        return float(value)
    hint = ""
    if is_number(value) and 1 < value < 100:
        hint = f" For {value:g}%, use {spell(name, round(float(value) / 100, 10))}."
    raise NPSError(f"{spell(name)} takes a number between 0 and 1, not {quote(value)}.{hint}")


def check_positive(name: str, value: object, *, zero: bool = False) -> float:
    """Return `value` if it is a number above 0, or 0 itself where `zero` allows."""
    if is_number(value) and (value > 0 or (zero and value == 0)):
        return float(value)
    wanted = "of 0 or more" if zero else "above 0"
    raise NPSError(f"{spell(name)} takes a number {wanted}, not {quote(value)}.")


def check_whole(name: str, value: object, least: int) -> int:
    """Return `value` if it is a whole number of at least `least`."""
    if is_number(value) and value >= least and value == int(value):
        return int(value)
    raise NPSError(f"{spell(name)} takes a whole number of {least} or more, not {quote(value)}.")


def unit_factor(units: object) -> float:
    """What the paper's -1 to 1 is multiplied by to give `units`."""
    return _UNITS[check_choice("units", units, _UNITS)]
