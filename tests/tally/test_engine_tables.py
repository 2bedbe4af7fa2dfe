"""The tables are the same on every engine as on pandas."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from nps_pandas import wrap


@pytest.mark.filterwarnings("ignore:min_n= hides the gap")
def test_tables_and_what_they_hide_are_as_on_pandas(load):
    random, size = np.random.default_rng(5), 150
    staff = pd.DataFrame(
        {
            "site": random.choice(["north", "south", "All"], size, p=[0.6, 0.3, 0.1]),
            "team": random.choice(["a", "b", "", None], size, p=[0.5, 0.35, 0.05, 0.1]),
            "uses": random.choice(["app;web", "app", "web", None], size),
            "rating": random.choice([3, 8, 10, np.nan], size),
            "person": random.integers(120, size=size),
            "w": random.uniform(0.5, 2, size),
        }
    )
    engine, shared = wrap(load(staff)), {"column": "rating", "weights": "w", "min_n": 6}
    for verb, options in (
        ("rollup", {"levels": ["site", "team"], "respondent": "person", "method": "wald"}),
        ("crosstab", {"variables": ["team", "uses"], "sep": ";", "method": "wald"}),
        ("top_box", {"at_least": 8, "by": "site"}),
    ):
        expected = getattr(staff.nps, verb)(**shared, **options)
        assert_frame_equal(getattr(engine, verb)(**shared, **options), expected)
