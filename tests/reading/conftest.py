import io

import pandas as pd
import pytest

from nps_pandas import read_survey


@pytest.fixture(scope="session")
def read():
    """Read text or bytes as a file."""

    def read(content, **options):
        data = content.encode() if isinstance(content, str) else content
        return read_survey(io.BytesIO(data), **options)

    return read


@pytest.fixture(scope="session")
def cells():
    """A frame as a dict of lists, with None for every kind of blank."""

    def cells(frame):
        return {
            name: [None if pd.isna(value) else value for value in values.tolist()]
            for name, values in frame.items()
        }

    return cells
