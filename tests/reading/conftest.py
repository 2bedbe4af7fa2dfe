import io
import warnings

import pandas as pd
import pytest

from nps_pandas import ReadError, read_survey
from nps_pandas.reading import _delimited, _scan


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


def outcome(source):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = read_survey(source)
        except ReadError as error:
            result = str(error).partition(". ")[2]
    return result, [str(warning.message) for warning in caught]


@pytest.fixture
def compare(tmp_path):
    """Read row by row, then in bulk from memory and from disk; say how often bulk held."""

    def compare(content):
        data = content.encode() if isinstance(content, str) else content
        (path := tmp_path / "survey.csv").write_bytes(data)
        expected, expected_warnings = outcome(path)
        in_bulk, frames = _delimited.read_in_bulk, []

        def spy(*arguments):
            frames.append("an error")
            frames[-1] = in_bulk(*arguments)
            return frames[-1]

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(_delimited, "BULK_BYTES", 1)
            patch.setattr(_delimited, "read_in_bulk", spy)
            patch.setattr(_scan, "_BLOCK", 4096)
            outcomes = [outcome(path), outcome(io.BytesIO(data))]
        for result, warned in outcomes:
            assert warned == expected_warnings
            if isinstance(expected, str):
                assert result == expected
            else:
                pd.testing.assert_frame_equal(result, expected, rtol=1e-14)
                assert result.attrs == expected.attrs
        return sum(frame is not None for frame in frames)

    return compare
