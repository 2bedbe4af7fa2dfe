"""The verbs that take each segment by itself."""

from tests.error_rates.grid import Case, Outcome, covers

BY = ["survey", "segment"]


def interval(sample):
    result = sample.frame.nps.interval("rating", by=BY, **sample.options)
    return Outcome(covers(result, sample.truth_of(result)))


CASES = [Case("interval", interval)]
