"""Random files with random oddities: the two readers of text must agree on every one."""

import random
import re

import pytest

from nps_pandas.reading import _scan

COLUMNS = {
    "id": lambda row, _: str(row + 1),
    "key": lambda row, _: f"k{row}",
    "rating": lambda _, draw: str(draw.randrange(11)),
    "skipped": lambda _, draw: draw.choice(["", "3", "9", "10"]),
    "account": lambda row, _: "" if row % 17 == 3 else str(7000 + row),
    "store": lambda _, draw: draw.choice(["North", "South", "East side"]),
    "town": lambda _, draw: draw.choice(["Genève", "東京", "Αθήνα"]),
    "comment": lambda _, draw: draw.choice(["", "", "Fine", 'It "works", mostly', "a\nb"]),
    "price": lambda _, draw: draw.choice(["1.5", "2", "10.25"]),
    "weight": lambda _, draw: f"{draw.uniform(0.2, 3):.5f}",
    "day": lambda _, draw: f"2024-03-{draw.randint(1, 28):02}",
    "time": lambda row, _: f"{row % 28 + 1}/3/2024 {row % 24}:{row % 59:02}",
    "member": lambda _, draw: draw.choice(["True", "False"]),
    "empty": lambda *_: "",
}
BLANKS = [" ", "\t", "\n", "\r\n", "\x0b", "\x1f", "\xa0", "\u3000", "\ufeff"]
CELLS = ["", " ", "NA", "Total", "All good", "007", "-0", "-07", "9.", "1e1", "7.5", "true", "1,10"]
LINES = [[], [""] * 9, ["Total", "5"], ["Source: our panel"], ["", "310.5"], ["x"] * 9]


def write(cell, sep, draw):
    needed = any(char in cell for char in (sep, '"', "\n", "\r"))
    return '"' + cell.replace('"', '""') + '"' if needed or draw.random() < 0.02 else cell


def make_file(seed):
    draw = random.Random(seed)
    names = draw.sample(list(COLUMNS), draw.randint(1, 5))
    rows = [[COLUMNS[name](row, draw) for name in names] for row in range(520)]
    for _ in range(draw.randrange(4)):
        place = draw.choice([0, 5, 270, 280, -30, -2, -1, -1])
        row, kind = rows[place], draw.random()
        column = draw.randrange(len(names))
        if len(row) != len(names):
            continue
        if kind < 0.35:
            blank = draw.choice(BLANKS)
            row[column] = draw.choice([row[column] + blank, blank + row[column]])
        elif kind < 0.7 and names[column] != "weight":
            row[column] = draw.choice(CELLS if len(names) > 1 else CELLS[:-1])
        elif kind < 0.8:
            rows[place] = draw.choice([row[:-1], [*row, ""], [*row, "9"], list(names)])
        else:
            line = draw.choice(LINES)[: len(names) + (draw.random() < 0.1)]
            rows.insert(len(rows) if place == -1 else place, list(line))
    sep, end = draw.choice(",,;\t|"), draw.choice(["\n", "\n", "\r\n", "\r", "\r\r\n"])
    extra = [""] * (draw.random() < 0.1)
    lines = [names, *(row + extra for row in rows)]
    text = end.join(sep.join(write(cell, sep, draw) for cell in line) for line in lines)
    return text + draw.choice([end, end, end * 3, ""])


def test_random_files(compare):
    in_bulk = [compare(make_file(seed)) for seed in range(40)]
    assert sum(in_bulk) > 50  # of 80 readings


@pytest.mark.parametrize("blank", BLANKS, ids=ascii)
def test_a_blank_character_at_the_end_of_a_name_makes_no_second_segment(compare, read, blank):
    text = "store,nps\n" + "Leeds,9\n" * 260 + f'"Leeds{blank}",3\n' + "Leeds,9\n" * 260
    assert compare(text) == 2
    assert set(read(text)["store"]) == {"Leeds"}


def test_the_scan_finds_every_padded_number_and_blank_end(monkeypatch):
    monkeypatch.setattr(_scan, "_BLOCK", 16)
    draw = random.Random(0)
    for _ in range(1500):
        cell = "".join(draw.choices("0007+-. \t\n,x", k=draw.randint(1, 4)))
        data = ("a" * draw.randrange(20) + "," + write(cell, ",", draw) + ",b\n").encode()
        found = _scan.scan(data, 0, len(data), ",")
        assert (found.separators, found.lines, found.irregular) == (2, 1, False)
        if "," not in cell and "\n" not in cell:  # which may cause a harmless alarm
            assert found.untidy == (cell != cell.strip()), cell
        assert found.untidy or cell == cell.strip(), cell
        if re.fullmatch(r"[+-]?\d+", cell.strip()):
            assert found.padded_number == (str(int(cell)) != cell.strip()), cell
