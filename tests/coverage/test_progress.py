import io
import sys

import pytest

from nps_pandas import coverage
from nps_pandas.coverage import _progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("stream", "long", "progress", "drawn"),
    [
        (Terminal, True, None, True),
        (Notebook, True, None, True),
        (Terminal, False, None, False),
        (Terminal, True, False, False),
        (io.StringIO, True, None, False),
        (io.StringIO, False, True, True),
    ],
)
def test_the_bar_shows_on_long_watched_runs(monkeypatch, stream, long, progress, drawn):
    ticks = iter(range(0, 10**6, 3))
    monkeypatch.setattr(_progress, "monotonic", lambda: next(ticks) if long else 0)
    monkeypatch.setattr(sys, "stderr", stream())
    shares = coverage.simplex_lattice(4)
    coverage.study(["wald", "score"], n=[5, 10], distributions=shares, progress=progress)
    text = sys.stderr.getvalue()
    if drawn:
        # n = 5 has 21 of the 87 outcomes.
        assert " 24% " in text
        assert " 100% " in text
        assert text.endswith("\n")
    else:
        assert text == ""


def test_probability_has_a_bar_too(capsys):
    coverage.probability("wald", (0.2, 0.3, 0.5), 300, progress=True)
    assert " 100% " in capsys.readouterr().err
