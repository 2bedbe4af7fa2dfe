"""Long text in any script comes back as written. A pattern that backtracks would never finish."""

import csv
import io
import json
import random

import pytest

from nps_pandas import DateError
from nps_pandas.reading._dates import parse_texts

ALPHABETS = {
    "Russian": "абвгдежзиклмнопрст ,.",
    "Chinese": "请问您今后有多大的可能性介绍给朋友，？",
    "Japanese": "おすすめしますかカタナ店員。",
    "Greek": "αβγδεζηθικλμ ;",
    "Arabic": "ابتثجحخدذر ٠١٢؟",
    "Hindi": "कखगघचछजटठ ।",
    "emoji": "😀🎉👍 !",
    "marks": "(): ?-#*",
    "spaces": " \t\u3000",
    "digits": "0123456789.,",
    "one letter": "a",
}
LENGTH = 100_000  # so that even a quadratic pattern takes minutes


@pytest.mark.parametrize("script", ALPHABETS)
def test_in_cells_and_headers(read, script):
    draw = random.Random(script)

    def text(length):
        return "x" + "".join(draw.choices(ALPHABETS[script], k=length)) + "y"

    name, question = text(LENGTH), "a b c d " + text(LENGTH)
    comments = [text(length) for length in (30, 70, 300, LENGTH)]
    rows = [[comment, 9, 1] for comment in comments]
    stream = io.StringIO()
    csv.writer(stream).writerows([[name, "Q1", "Q2"], ["Why", question, "a b c d e?"], *rows])
    frame = read(stream.getvalue(), sep=",")
    assert frame[name].tolist() == comments
    assert frame.attrs["questions"]["Q1"] == question
    assert read(json.dumps([{name: comment} for comment in comments]))[name].tolist() == comments
    with pytest.raises(DateError, match="cannot be read"):
        parse_texts(comments, None, "when")


def test_a_long_run_after_a_question_code(read):
    assert read(f'"Q{1:0{LENGTH}}!",nps\nfirst,second\n1,9\n2,8\n', sep=",").shape[1] == 2


@pytest.mark.parametrize("unit", [" ", "0", "1,", "(", "total ", "]", "[", "9.", "a:", "\t"])
def test_a_long_run_at_either_end_of_a_file(read, unit):
    run = unit * LENGTH + "é"
    frame = read(f'"{run}",nps\nfirst,9\nsecond,8\n"{run}!",3\n', header=0)
    assert frame["nps"].tolist() == [9, 8, 3]
