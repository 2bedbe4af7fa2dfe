"""Crosstabs, roll-ups and top boxes.

A table's correction would cover all the surveys of a sample at once. So the surveys are tested
without one, with the p-values that a correction gets, and Holm's first step is then taken for each.
"""

from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np

from nps_pandas.inference import _tables
from tests.error_rates.grid import QUICK_CELLS, Case, Outcome, covers
from tests.error_rates.surveys import POPULATIONS

# Twice the segments, in two divisions.
DOUBLED = {name: replace(each, sizes=each.sizes * 2) for name, each in POPULATIONS.items()}


def table_of(sample, verb, names, **options):
    frame, count = sample.frame, len(sample.population.sizes)
    choices = np.array([f"{k % 2};{2 + k % 3}" for k in range(count)], dtype=object)
    frame = frame.assign(division=frame["segment"] // (count // 2), uses=choices[frame["segment"]])
    options |= sample.options | {"column": "rating", "by": "survey", "correction": "none"}
    exact = partial(_tables.against_rest, far_tail=True)
    # Letters would take most of the time, and are those of the verb, which has its own case.
    with mock.patch.multiple(_tables, against_rest=exact, _few_enough=lambda *_: []):
        return getattr(frame.nps, verb)(names, **options)


def outcome(sample, result, segments):
    """`segments` are the rows of single segments, labelled last. Twins are one test."""
    tests = result[["p_adjusted", "difference"]].dropna().abs().round(9)
    p_values = tests.reset_index("survey").drop_duplicates().groupby("survey")["p_adjusted"]
    survey, segment = (segments.index.get_level_values(at).astype(int) for at in (0, -1))
    truth = sample.truth[survey, segment, 0]
    return Outcome(covers(segments, truth), p_values.min() * p_values.size() < 0.05)


def crosstab(sample):
    result = table_of(sample, "crosstab", ["division", "segment", "uses"], sep=";")
    return outcome(sample, result, result[result.index.get_level_values("variable") == "segment"])


def rollup(sample):
    result = table_of(sample, "rollup", ["division", "segment"])
    return outcome(sample, result, result[result["level"] == 2])


def top_box(sample):
    """The promoters, and in a finite population exactly its own share of them."""
    by, truth = ["survey", "segment"], sample.population.shares[2]
    result = sample.frame.nps.top_box("rating", at_least=9, by=by, **sample.options)
    if (rows := sample.everyone) is not None:
        weight = rows["weight"] / rows.groupby("person")["rating"].transform("size")
        sums = rows.assign(all=weight, top=weight * (rows["rating"] >= 9)).groupby(by)
        truth = (sums["top"].sum() / sums["all"].sum()).reindex(result.index)
    return Outcome(covers(result, truth))


TABLE = {"quick": 40, "populations": DOUBLED, "quick_cells": QUICK_CELLS[1:4]}
CASES = [
    Case("crosstab", crosstab, "any gap in the table", 200, **TABLE),
    Case("rollup", rollup, "any gap in the table", 300, **TABLE),
    Case("top_box", top_box, surveys=500),
]
