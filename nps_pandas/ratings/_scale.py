"""Rating scales, and the codes that stand for each reading of a value."""

from dataclasses import astuple, dataclass
from numbers import Integral

from nps_pandas._errors import NPSError, listing, spell

DETRACTOR, PASSIVE, PROMOTER, MISSING, UNREADABLE = range(5)
READINGS = ("detractor", "passive", "promoter", "missing", "unreadable")


@dataclass(frozen=True)
class Scale:
    """A scale of whole numbers, and where it is cut into the three categories.

    Parameters
    ----------
    low, high : int
        The ends of the scale.
    detractor_max : int
        The highest rating of a detractor.
    promoter_min : int
        The lowest rating of a promoter.

    Examples
    --------
    >>> import pandas as pd
    >>> pd.Series([7, 6, 5, 1]).nps.score(scale=Scale(1, 7, detractor_max=4, promoter_min=6))
    25.0
    """

    low: int
    high: int
    detractor_max: int
    promoter_min: int

    def __post_init__(self) -> None:
        whole = all(isinstance(x, Integral) and not isinstance(x, bool) for x in astuple(self))
        if not (whole and self.low <= self.detractor_max < self.promoter_min <= self.high):
            raise NPSError(
                f"{self!r} is not a scale. Give whole numbers with "
                "low <= detractor_max < promoter_min <= high."
            )


STANDARD = Scale(0, 10, 6, 9)
NAMED_SCALES = {
    "0-10": STANDARD,
    "1-10": Scale(1, 10, 6, 9),
    "1-11": Scale(1, 11, 7, 10),
    "1-5": Scale(1, 5, 3, 5),
}


def resolve_scale(scale: object) -> Scale:
    """The scale that a name stands for."""
    if isinstance(scale, Scale):
        return scale
    if isinstance(scale, str) and scale in NAMED_SCALES:
        return NAMED_SCALES[scale]
    raise NPSError(
        f"{spell('scale', scale)} is not known. Use one of {listing(NAMED_SCALES)}, or give "
        f"its ends and cuts, as in {spell('scale', Scale(1, 7, 4, 6))}."
    )


def category_of(scale: Scale, number: float) -> int:
    """The category of a number, or UNREADABLE if the scale does not have it."""
    if not (scale.low <= number <= scale.high and number == int(number)):
        return UNREADABLE
    if number <= scale.detractor_max:
        return DETRACTOR
    return PROMOTER if number >= scale.promoter_min else PASSIVE
