"""Long text in any script is passed over. A pattern that backtracks makes these tests hang."""

import faulthandler
import warnings

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nps_pandas import NPSWarning

SCRIPTS = {
    "Latin": "abcdeéüßAB",
    "Cyrillic": "абвгдежйЖЯ",
    "Greek": "αβγδεάήςΣΩ",
    "Japanese": "あいうえおカタナー対応、。",
    "Chinese": "请问您今后有多大的，。",
    "Korean": "가나다라마바사",
    "Arabic": "ابتثجحخ،",
    "Hindi": "कखगघािी्",
    "Thai": "กขคงจัิ่",
    "Emoji": "😀👍❤️a",
}


@st.composite
def sentences(draw):
    """A run of one script, with the beginnings and endings that make a match fail late."""
    letters = SCRIPTS[draw(st.sampled_from(list(SCRIPTS)))]
    word = letters[0] + draw(st.text(letters + " ,.(-", min_size=3, max_size=12))
    length = draw(st.sampled_from([40, 90, 190, 5000]))
    start, end = draw(
        st.sampled_from([("", ""), ("", "?"), ("9 ", " 5;"), ("", " 9 %"), ("(", "#")])
    )
    return start + (word * length)[:length] + end


@pytest.fixture(autouse=True)
def _stop_a_hang():
    faulthandler.dump_traceback_later(120, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


@settings(max_examples=40)
@given(st.lists(sentences(), min_size=3, max_size=3))
def test_comments_beside_the_ratings(comments):
    result = pd.DataFrame({"nps_comment": comments, "nps": [10, 8, 3]}).nps.interval()
    assert result[["detractors", "passives", "promoters"]].iloc[0].tolist() == [1, 1, 1]


@settings(max_examples=40)
@given(sentences(), sentences())
def test_headers(first, second):
    frame = pd.DataFrame({first: ["a", "b", "a"], f"{second} ": [10, 8, 9]})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NPSWarning)
        assert frame.nps.score() == pytest.approx(200 / 3)


@pytest.mark.parametrize("letters", SCRIPTS.values(), ids=list(SCRIPTS))
def test_a_long_label_keeps_its_number(letters):
    label = letters[-1 if letters[0] == "😀" else 0] + letters * 6
    assert pd.Series([f"10 - {label}", f"{label} (9)", "8"]).nps.score() == pytest.approx(200 / 3)
