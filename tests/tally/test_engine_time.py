"""The verbs over time give the same on every engine."""

import numpy as np
import pandas as pd

from nps_pandas import datasets, wrap


def test_windows_zones_and_changes_equal_pandas(load):
    frame = datasets.make_survey(900).assign(person=lambda rows: rows.index % 150)
    minutes = np.random.default_rng(0).integers(1440, size=len(frame))
    frame["date"] = (frame["date"] + pd.to_timedelta(minutes, unit="min")).dt.tz_localize("UTC")
    shared = {"column": "rating", "by": "region", "tz": "Pacific/Auckland", "weights": "weight"}
    found, expected = (
        [
            verbs.trend("date", "half", "90D", compare=1, correction="holm", **shared),
            verbs.changes("date", "week", respondent="person", **shared),
        ]
        for verbs in (wrap(load(frame)), frame.nps)
    )
    for tables in zip(found, expected, strict=True):
        # Engines have their own types for strings and times.
        a, b = (
            x.reset_index().map(lambda v: v if isinstance(v, float) else str(v)) for x in tables
        )
        pd.testing.assert_frame_equal(a, b, rtol=1e-6)
