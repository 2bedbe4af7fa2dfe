"""Random surveys that are awkward to suppress."""

import numpy as np
import pandas as pd

LEVELS = ["division", "department", "team"]


def organisation(random, teams=(2, 9), sizes=(1, 1, 2, 2, 3, 4, 5, 6, 8, 12)):
    """Names repeat under different parents, and some are blank or are really "All"."""
    names = [["A", "B", "C"], ["x", "y", "All", None], ["p", "q", "r", None]]
    paths = [[random.choice(level) for level in names] for _ in range(random.integers(*teams))]
    rows = [path for path in paths for _ in range(random.choice(sizes))]
    return _answers(random, pd.DataFrame(rows, columns=LEVELS, dtype=object))


def customers(random, size=None):
    """Variables that are independent, nested, nearly the same, and of multiple choice."""
    size = size or random.integers(12, 70)

    def pick(labels):
        return random.choice(labels, size, p=random.dirichlet(np.full(len(labels), 0.9)))

    town = pick(np.arange(6))
    frame = pd.DataFrame({"town": town, "district": town // 3, "plan": pick(["a", "b", "c", None])})
    frame["nearly"] = np.where(random.random(size) < 0.05, pick([0, 1, 2]), town % 3)
    chances = random.choice([0.04, 0.3, 0.6, 0.96], 3)
    frame["uses"] = [
        [x for x, p in zip("uvw", chances, strict=True) if random.random() < p] for _ in town
    ]
    frame["date"] = pd.to_datetime(
        pick([f"2025-{m:02}-15" for m in range(1, 7)] + [None] * (size % 2))
    )
    return _answers(random, frame)


def design(random, frame):
    """Some options for `frame`; and each answer's person and weight, as an audit needs them."""
    options = {"column": "rating", "min_n": int(random.choice([2, 3, 5]))}
    person, weight = np.arange(len(frame)), None
    if random.random() < 0.3:
        options["respondent"], person = "person", frame["person"]
    if random.random() < 0.3:
        options["weights"], weight = "weight", frame["weight"]
    return options, (options["min_n"], person, weight)


def _answers(random, frame):
    size = len(frame)
    weight = random.choice([0, 1, 2.5], size, p=[0.15, 0.5, 0.35])
    weight[:2] = 1
    # A person's answers are mostly near each other, so in one team, but need not be.
    person = np.cumsum(random.random(size) < 0.7)
    person = np.where(random.random(size) < 0.1, random.permutation(person), person)
    person[:2] = [-1, -2][:size]
    return frame.assign(rating=random.choice([3, 8, 10], size), weight=weight, person=person)
