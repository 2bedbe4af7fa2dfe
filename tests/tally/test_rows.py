"""Rows, and the design's covariance of any statistic, against the textbook's."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from nps_pandas import NPSError, wrap
from nps_pandas.accessor._settings import Settings
from nps_pandas.inference._estimates import estimates_of, estimates_of_rest
from nps_pandas.tally import _engine
from nps_pandas.tally._request import Extra
from tests.oracles import DESIGNS, covariance, designed_survey

EARLIER = Extra("items", "earlier", rows=True)


def survey_of(frame, **options):
    return wrap(frame)._surveys("q", Settings.of(options), EARLIER)[0][0]


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_covariance_of_overlapping_means(design, form):
    frame = designed_survey()
    rows = survey_of(frame, **design).rows()
    domains = [frame["k"] == "a", frame["cluster"] < 3]
    influence = []
    for domain in domains:
        weight = rows.weight * (rows.answered & domain.to_numpy())
        y = np.nan_to_num(rows.y)
        influence.append((weight > 0) * (y - np.average(y, weights=weight)) / weight.sum())
    expected = covariance(frame, design, [("q", domain) for domain in domains])
    influence = form(np.transpose(influence))
    np.testing.assert_allclose(rows.covariance(influence), expected)
    np.testing.assert_allclose(rows.covariance(influence, diagonal=True), np.diag(expected))


@pytest.mark.parametrize("design", [*DESIGNS, {"respondent": "cluster"}])
def test_the_rest_of_a_family_is_its_other_segments_pooled(design):
    tally = survey_of(designed_survey(), by="k", **design).tally()
    family = np.array([0, 1, 0, 1, 1])
    rest, _ = estimates_of_rest(tally, family)
    siblings = (family[:, None] == family) - np.eye(5)
    expected = estimates_of(tally.pool(sparse.csr_array(siblings)))
    for found, wanted in [(rest.variance, expected.variance), (rest.nps, expected.nps)]:
        np.testing.assert_allclose(found, wanted)
    np.testing.assert_allclose(rest.size(0.05), expected.size(0.05))


def test_an_engine_returns_only_the_columns_needed(monkeypatch):
    frame = designed_survey()
    table = pytest.importorskip("pyarrow").table(frame)
    survey = survey_of(table, by="k", weights="w")
    assert set(survey.source.data) == {"k", "w", "q", "earlier"}
    pd.testing.assert_series_equal(survey.rows(EARLIER).columns[0], frame["earlier"])
    monkeypatch.setattr(_engine, "MOST_ROWS", 149)
    with pytest.raises(NPSError, match="over 149"):
        survey_of(table)
