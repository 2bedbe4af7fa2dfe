"""Reading lists and delimited text."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import ColumnError, NPSError, NPSWarning
from nps_pandas.tally._memberships import holds_lists, read_memberships

EXPECTED = [[1, 1, 0], [0, 0, 0], [0, 0, 0], [0, 1, 1], [1, 1, 0]]


@pytest.mark.parametrize(
    ("cells", "sep"),
    [
        ([["b", "a"], None, [], ["c", "b", "c", None], ["a", "b"]], None),
        ([{"b", "a"}, np.nan, (), np.array(["c", "b"]), ("a", " b ")], None),
        (["b; a", None, ";", "c;b;c;", "a;b"], ";"),
        (["b|a", None, "|", "c|b", "a|b"], "|"),
        (["b\r\na\r\n", None, "\n", "c\nb", "a\nb"], "\\n"),
        (["['b', 'a']", None, "[]", '["c", "b"]', "['a', 'b']"], None),
    ],
)
def test_every_form_gives_the_same_table(cells, sep):
    found = read_memberships(pd.Series(cells, name="tags"), sep)
    assert list(found.labels) == ["a", "b", "c"]
    assert found.labels.name == "tags"
    np.testing.assert_array_equal(found.matrix.toarray(), EXPECTED)
    assert found.blank[[0, 1, 3, 4]].tolist() == [False, True, False, False]


def test_an_empty_list_is_an_answer_and_empty_text_is_not():
    assert read_memberships(pd.Series([[], " ", None])).blank.tolist() == [False, True, True]


def test_arrow_lists():
    pa = pytest.importorskip("pyarrow")
    values = pd.Series([[10, 2], None, [2]], dtype=pd.ArrowDtype(pa.list_(pa.int64())))
    assert holds_lists(values)
    found = read_memberships(values)
    assert list(found.labels) == [2, 10]
    np.testing.assert_array_equal(found.matrix.toarray(), [[1, 1], [0, 0], [1, 0]])


def test_what_counts_as_lists():
    assert holds_lists(pd.Series([None, "a", ["a"]]))
    assert not holds_lists(pd.Series(["a;b", ("a", "b")]))


def test_single_items_keep_a_categoricals_order_and_their_brackets():
    values = pd.Series(pd.Categorical(["low", "[high]"], ["low", "mid", "[high]"]))
    assert list(read_memberships(values).labels) == ["low", "[high]"]


def test_no_rows():
    assert read_memberships(pd.Series([], dtype=object), ";").matrix.shape == (0, 0)


def test_bad_input():
    with pytest.raises(ColumnError, match="flat list"):
        read_memberships(pd.Series([[{"name": "a"}]]))
    with pytest.raises(NPSError, match="between items"):
        read_memberships(pd.Series(["a"]), "")
    with pytest.warns(NPSWarning, match="differ only in case"):
        read_memberships(pd.Series(["Price;price"]), ";")
