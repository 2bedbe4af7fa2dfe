"""What was released keeps working. The two data files were written by release 0.1.0 itself."""

import json
import pickle
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import nps_pandas
from nps_pandas.cli._flags import build_parser
from tests.release import surface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface-0.1.0.json").read_text())
FIRST, MORE = [10, 9, 9, 8, 7, 3, 10, 10, 0, 6], [9, 2, 8, 10]
METHODS = "Wald Goodman AdjustedWald Score MayJohnson IterativeScore MidP Exact Bayes".split()  # noqa: SIM905
SIGNATURES, CALLS = surface.signatures(), surface.calls()


@pytest.fixture
def stored():
    return pickle.loads((HERE / "estimators-0.1.0.pickle").read_bytes())


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_arguments_keep_their_names_places_and_defaults(name):
    now = {
        parameter[0]: (place, *parameter[1:]) for place, parameter in enumerate(SIGNATURES[name])
    }
    for place, (argument, kind, default) in enumerate(RELEASED["signatures"][name]):
        new_place, new_kind, new_default = now.pop(argument)
        assert new_kind == kind, argument
        assert new_place == place or kind != "POSITIONAL_OR_KEYWORD", argument
        # The shared options showed None for every default, and still accept it.
        shared = name.startswith("nps.") and kind == "KEYWORD_ONLY" and default == "None"
        assert new_default == default or default is None or shared, argument
    assert [argument for argument, (*_, default) in now.items() if default is None] == []


def test_none_still_means_the_default():
    verbs = nps_pandas.datasets.make_survey(50).nps
    nothing = dict.fromkeys(name for name, *_ in RELEASED["signatures"]["nps.interval"])
    pd.testing.assert_frame_equal(verbs.interval(**nothing), verbs.interval())


@pytest.mark.parametrize("name", RELEASED["columns"])
def test_results_keep_exactly_their_columns(name):
    now, then = surface.shape_of(CALLS[name]()), RELEASED["columns"][name]
    assert (now["index"], now["columns"]) == (then["index"], then["columns"])
    assert set(then["attrs"]) <= set(now["attrs"])


def test_flags_and_extras_remain():
    now = surface.flags(build_parser())
    assert {flag: now.get(flag) for flag in RELEASED["flags"]} == RELEASED["flags"]
    project = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text())["project"]
    assert set(RELEASED["extras"]) <= set(project["optional-dependencies"])


def assert_same_fit(found, expected):
    for name in ("nps_", "lower_", "upper_", "center_", "n_", "n_eff_", "counts_"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), atol=1e-6)


@pytest.mark.parametrize("name", [*METHODS, "own scale"])
def test_a_stored_estimator_continues(stored, name):
    estimator = stored[name]
    assert_same_fit(estimator, clone(estimator).fit(FIRST))
    assert_same_fit(estimator.partial_fit(MORE), clone(estimator).fit(FIRST + MORE))


def test_stored_weights_and_columns_continue(stored):
    weighted = stored["weighted"].partial_fit(MORE, survey_weight=range(11, 15))
    assert_same_fit(weighted, clone(weighted).fit(FIRST + MORE, survey_weight=range(1, 15)))
    both = stored["two columns"].partial_fit(pd.DataFrame({"a": MORE, "b": MORE}))
    assert both.counts_.tolist() == [[4, 3, 7], [4, 3, 7]]


def test_a_stored_scale_and_an_unfitted_estimator_open(stored):
    assert stored["scale"] == nps_pandas.Scale(1, 7, detractor_max=4, promoter_min=6)
    expected = nps_pandas.AdjustedWald(2, "uniform", confidence_level=0.9)
    assert_same_fit(stored["unfitted"].fit(FIRST), expected.fit(FIRST))


def test_a_stored_shrinkage_predicts_as_it_did(stored):
    then = stored["predictions"]
    assert stored["shrunk"].predict(list(then)).tolist() == list(then.values())


def test_public_classes_name_the_public_module():
    members = [getattr(nps_pandas, name) for name in nps_pandas.__all__]
    assert {member.__module__ for member in members if isinstance(member, type)} == {"nps_pandas"}
