"""The method, in a few lines."""

from collections.abc import Iterator

from nps_pandas._errors import counted
from nps_pandas.display._words import joined
from nps_pandas.display.report._blocks import Section, Text
from nps_pandas.display.report._context import Context

_METHODS = {
    "iterative_score": "iterative score",
    "may_johnson": "May–Johnson",
    "mid_p": "mid-p",
    "wald": "Wald",
    "goodman": "Goodman",
    "bayes": "Bayesian",
}


def build(context: Context) -> Iterator[Section]:
    lines = _lines(context) + [line for section in context.earlier for line in section.method]
    yield Section("method", "Method", [Text(line, "note") for line in lines], place="appendix")


def _lines(context: Context) -> list[str]:
    """Two lines: the score and its interval, then the tests."""
    request, wording = context.request, context.scores.wording
    scale = request.reader.scale
    top = _rated(scale.promoter_min, scale.high) if request.counts is None else ""
    bottom = _rated(scale.low, scale.detractor_max) if request.counts is None else ""
    parts = [name.lower() for name, _ in context.design_parts()]
    design = joined([name for name in parts if name not in ("respondent", "latest")])
    score = (
        f"The score is the share of promoters{top} less the share of detractors{bottom}, from "
        f"−{wording.factor:g} to +{wording.factor:g}."
    )
    if request.respondent is not None:
        people = counted(context.overall["respondents"], "person", "people")
        score += (
            f" The answers come from {people}, and each counts once in a score, by "
            f"{each_person(context)}."
        )
    interval = (
        f"Its {wording.full} is by the {_method(context.estimator._label())} method"
        f"{f', allows for the survey’s {design},' if design else ''} and covers sampling error "
        "only, not bias in who answered."
    )
    tests = [test for section in context.earlier for test in section.tests]
    if not tests:
        return [score, interval]
    real = (
        f"“Real” means significant at the {(1 - wording.level) * 100:.6g}% level by the "
        f"{_method(context.tester._label())} method, testing {tests[0]}."
    )
    further = [f"The report also tests {test}." for test in tests[1:]]
    return [f"{score} {interval}", " ".join([real, *further])]


def each_person(context: Context) -> str:
    """What stands for someone who answered more than once."""
    latest = context.request.latest is not None
    return "their latest answer" if latest else "the average of their answers"


def _rated(low: int, high: int) -> str:
    return f" (rating {low})" if low == high else f" (ratings {low} to {high})"


def _method(label: str) -> str:
    return f"adjusted Wald {label}" if label.startswith("AW(") else _METHODS.get(label, label)
