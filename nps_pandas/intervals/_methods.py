"""From ``method=`` to an estimator."""

import re
from fractions import Fraction

from sklearn.base import clone

from nps_pandas._errors import NPSError, listing, spell
from nps_pandas.intervals._anytime import Anytime
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._bayes import Bayes
from nps_pandas.intervals._exact import Exact
from nps_pandas.intervals._iterative import IterativeScore
from nps_pandas.intervals._mid_p import MidP
from nps_pandas.intervals._score import MayJohnson, Score
from nps_pandas.intervals._wald import SHAPES, AdjustedWald, Goodman, Wald

NAMED_METHODS: dict[str, type[IntervalEstimator]] = {
    "adjusted_wald": AdjustedWald,
    "wald": Wald,
    "goodman": Goodman,
    "score": Score,
    "may_johnson": MayJohnson,
    "iterative_score": IterativeScore,
    "tango": IterativeScore,
    "mid_p": MidP,
    "exact": Exact,
    "bayes": Bayes,
    "anytime": Anytime,
}
_NUMBER = r"\d+/[1-9]\d*|\d+(?:\.\d*)?|\.\d+"
_ADJUSTED = re.compile(rf"aw\((z\^?2|z²|{_NUMBER}),([etu])\)")
_SCORE = re.compile(rf"score\(({_NUMBER})\)")
_SHAPE_BY_LETTER = {shape[0]: shape for shape in SHAPES}


def resolve_method(method: object, **settings: object) -> IntervalEstimator:
    """A new estimator for a name, the paper's notation or an estimator.

    Each of `settings` that is not None replaces the estimator's own.
    """
    estimator: IntervalEstimator
    estimator = clone(method) if isinstance(method, IntervalEstimator) else _from_name(method)
    for name, value in settings.items():
        if value is not None:
            setattr(estimator, name, value)
    return estimator


def _from_name(method: object) -> IntervalEstimator:
    if isinstance(method, str):
        name = re.sub(r"[ -]", "_", method.strip().lower())
        notation = method.lower().replace(" ", "")
        if name in NAMED_METHODS:
            return NAMED_METHODS[name]()
        if match := _ADJUSTED.fullmatch(notation):
            weight = "z2" if match[1].startswith("z") else float(Fraction(match[1]))
            return AdjustedWald(weight, _SHAPE_BY_LETTER[match[2]])
        if match := _SCORE.fullmatch(notation):
            return Score(float(Fraction(match[1])))
    if isinstance(method, type) and issubclass(method, IntervalEstimator):
        raise NPSError(f"method= takes an estimator, not its class: pass {method.__name__}().")
    raise NPSError(
        f"{spell('method', method)} is not known. Use one of {listing(NAMED_METHODS, 20)}, or the "
        "paper's notation, such as 'AW(3,T)', 'AW(z2,U)' or 'Score(2/3)'."
    )
