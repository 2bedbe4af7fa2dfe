import gzip
import io
import json
import zipfile

import pandas as pd
import pytest

from nps_pandas import ReadError

RECORDS = [
    {"store": "007", "nps": 10, "weight": 1.125, "sent": "2024-03-01"},
    {"store": "NA", "nps": None, "weight": 2, "sent": "2024-03-02"},
    {"nps": "4", "store": "Genève", "weight": 1e-07, "sent": None},
]
EXPECTED = {
    "store": ["007", "NA", "Genève"],
    "nps": [10, None, 4],
    "weight": [1.125, 2, 1e-07],
    "sent": [pd.Timestamp("2024-03-01"), pd.Timestamp("2024-03-02"), None],
}
FRAME = pd.DataFrame(RECORDS)
LAYOUTS = {
    "a list": json.dumps(RECORDS, indent=2),
    "lines": "\r\n".join(map(json.dumps, RECORDS)) + "\n\n",
    "under a key": json.dumps({"total": 3, "feedback": RECORDS, "errors": [], "tags": ["a"]}),
    "deeper": json.dumps({"result": {"page": {"size": 3}, "rows": RECORDS}}),
    "beside other lists": json.dumps({"links": [{"to": "x"}], "responses": RECORDS}),
    "pages": json.dumps({"data": RECORDS[:2]}) + "\n" + json.dumps({"data": RECORDS[2:]}),
    "a list of pages": json.dumps([{"page": 1, "responses": RECORDS}, {"responses": []}]),
    "fenced": f"```json\n{json.dumps(RECORDS, indent=1)}\n```\n",
    "below a comment": "// exported today\n" + "\n".join(map(json.dumps, RECORDS)),
    "by id": json.dumps(dict(zip(["x", "y", "z"], RECORDS, strict=True))),
    "lists of values": json.dumps({name: [r[name] for r in RECORDS] for name in EXPECTED}),
    "rows": json.dumps([list(EXPECTED), *([r[name] for name in EXPECTED] for r in RECORDS)]),
    **{o: FRAME.to_json(orient=o) for o in ("columns", "index", "split")},
    "table": FRAME.to_json(orient="table", index=False),
    "utf-16": json.dumps(RECORDS, ensure_ascii=False).encode("utf-16"),
    "gzip": gzip.compress(json.dumps(RECORDS).encode()),
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=list(LAYOUTS))
def test_layouts(read, cells, content):
    assert cells(read(content)) == EXPECTED


def test_in_an_archive(read, cells):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("README.txt", "An export")
        archive.writestr("answers.json", json.dumps(RECORDS))
    assert cells(read(stream.getvalue())) == EXPECTED


def test_a_large_file_of_lines_is_not_taken_for_csv(compare, read):
    lines = '{"a": 1, "nps": 9}\n' * 600
    assert compare(lines) == 0
    assert read(lines)["nps"].tolist() == [9] * 600


def test_nested_objects_and_lists(read, cells):
    records = [
        {"person": {"plan": {"name": "Pro"}}, "nps": 9, "uses": [1, 10], "paid": True},
        {"person": {}, "nps": 3, "uses": [], "paid": False, "note": "half \ud83d"},
    ]
    assert cells(read(json.dumps(records))) == {
        "person.plan.name": ["Pro", None],
        "nps": [9, 3],
        "uses": ["1, 10", None],
        "paid": [True, False],
        "note": [None, "half ?"],
    }


def test_a_skipped_question_moves_no_answer(read, cells):
    ease, nps = ({"field": {"ref": ref}, "number": n} for ref, n in (("ease", 2), ("nps", 10)))
    frame = read(json.dumps({"items": [{"answers": [ease, nps]}, {"answers": [nps]}]}))
    assert cells(frame) == {"answers.ease.number": [2, None], "answers.nps.number": [10, 10]}


@pytest.mark.parametrize("size", [1, 2])
def test_a_list_within_an_answer_is_not_the_table(read, size):
    line = json.dumps({"nps": 9, "tags": [{"id": 1}, {"id": 2}, {"id": 3}]}) + "\n"
    assert read(line * size)["nps"].tolist() == [9] * size
    orders = [{"nps": 9, "items": [{"rating": 1}, {"rating": 2}, {"rating": 3}]}] * size
    assert read(json.dumps(orders))["nps"].tolist() == [9] * size


def test_people_with_lists_of_answers_are_no_pages(read):
    answers = [{"q": "ease", "score": 2}, {"q": "advice", "score": 9}]
    people = [{"name": name, "responses": answers} for name in ("Ada", "Bo")]
    assert read(json.dumps(people))["name"].tolist() == ["Ada", "Bo"]


def test_rows_may_omit_their_last_blanks(read, cells):
    content = json.dumps({"range": "A1:B3", "values": [["id", "nps"], ["a", "9"], ["b"]]})
    assert cells(read(content)) == {"id": ["a", "b"], "nps": [9, None]}


def test_a_usual_key_does_not_beat_another_list_of_ratings(read):
    with pytest.raises(ReadError, match="'items', 'guests'"):
        read(json.dumps({"items": [{"score": 1}], "guests": RECORDS}))


def test_several_lists_need_a_choice(read, cells):
    content = json.dumps({"staff": [{"nps": 0}], "guests": RECORDS})
    with pytest.raises(ReadError, match=r"'staff', 'guests'.*sheet='guests'"):
        read(content)
    assert cells(read(content, sheet="guests")) == EXPECTED
    with pytest.raises(ReadError, match="Use one of 'staff', 'guests'"):
        read(content, sheet="hosts")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"nps": 9}, {"nps"', "cut short or damaged.*line 1"),
        ('{"nps": 9}\n{"nps": 8}\n{"nps": ', "cut short or damaged.*line 3"),
        ("[]", "without any records"),
        ('{"data": [], "next": null}', "without any records"),
        ("[9, 10, 3]", "no list of records"),
        ('[{"nps": 9}, 3]', "no list of records"),
        ('[{"a.b": 9, "a": {"b": 3}}]', "two values for 'a.b'"),
        ('{"a":' * 100_000, "nested too deeply|damaged"),
    ],
    ids=range(8),
)
def test_bad_files_name_the_cause(read, content, message):
    with pytest.raises(ReadError, match=message):
        read(content)
