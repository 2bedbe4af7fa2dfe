"""How well ``themes(coded=)`` recovers a fully tagged file from a tagged sample, and how fast.

    python tests/benchmarks/themes_accuracy.py [FILE.csv] [--draws 200] [--tagged 400]

The file has the columns ``rating`` (1 to 5), ``comment``, and a 0/1 column for each theme. Without
one, the data is ``make_feedback(5000)``. Each draw takes a survey of the file's size from it with
replacement, so the file's own figures are the truth, and then tags a random sample.
"""

import argparse
import time

import numpy as np
import pandas as pd
from sklearn.dummy import DummyClassifier

from nps_pandas.datasets import make_feedback

MEASURES = {
    "share": ("share_lower", "share_upper"),
    "nps": ("nps_lower", "nps_upper"),
    "impact": ("lower", "upper"),
}


def accuracy(frame, themes, flags, options):
    truth = frame.nps.themes(themes, **options)
    category = frame.nps.categorize(**options).cat.codes.to_numpy()
    tagger = DummyClassifier() if flags.useless else None
    covered, errors = [], []
    for draw in range(flags.draws):
        random = np.random.default_rng(draw)
        rows = np.arange(len(frame))
        if not flags.fixed:
            rows = random.choice(rows, len(rows))
        survey = frame.iloc[rows].reset_index(drop=True)
        chance = 1 / np.bincount(category)[category[rows]] if flags.equal else np.ones(len(rows))
        tagged = random.choice(len(rows), flags.tagged, replace=False, p=chance / chance.sum())
        survey["coded"] = survey.index.isin(tagged)
        found = survey.nps.themes(
            themes, comments="comment", coded="coded", tagger=tagger, **options
        )
        alone = survey.iloc[tagged].nps.themes(themes, weights=1 / chance[tagged], **options)
        covered.append(
            [
                truth[name].between(found[low], found[high]).where(found[low].notna())
                for name, (low, high) in MEASURES.items()
            ]
        )
        errors.append([(x - truth)[["share", "impact"]].T for x in (found * 1.0, alone * 1.0)])
    corrected, alone = np.square(errors).mean(axis=0)
    table = pd.DataFrame(np.nanmean(np.array(covered, dtype=float), axis=0).T, themes, [*MEASURES])
    table = table.add_suffix(" covered")
    table[["share error", "impact error"]] = np.sqrt(corrected / alone).T
    table.loc["All"] = [*table.iloc[:, :3].mean(), *np.sqrt(corrected.sum(1) / alone.sum(1))]
    print(table.rename(lambda name: name[:24]).round(3).to_string())


def speed(frame, themes, options):
    """5,000 different comments and 10 themes, against one pass of scikit-learn's n-grams."""
    from sklearn.feature_extraction.text import TfidfVectorizer

    written = frame.dropna(subset="comment").sample(10_000, replace=True, random_state=0)
    survey, other = (written.iloc[half::2].reset_index(drop=True) for half in (0, 1))
    survey["comment"] += " " + other["comment"] + " " + survey.index.astype(str)
    names = [f"theme {at}" for at in range(10)]
    survey[names] = np.resize((survey[themes] | other[themes]).to_numpy().T, (10, len(survey))).T
    survey["coded"] = survey.index < 400
    keywords = {name: ["staff", "wait", "price", name] for name in names}
    tasks = {
        "TfidfVectorizer alone": lambda: TfidfVectorizer(
            analyzer="char_wb", ngram_range=(1, 4)
        ).fit_transform(survey["comment"]),
        "400 tagged": lambda: survey.nps.themes(
            names, comments="comment", coded="coded", **options
        ),
        "keywords": lambda: survey.nps.themes(keywords, comments="comment", **options),
        "0/1 columns": lambda: survey.nps.themes(names, **options),
    }
    seconds = {}
    for name, task in tasks.items():
        start = time.process_time()
        task()
        seconds[name] = time.process_time() - start
        ratio = seconds[name] / seconds["TfidfVectorizer alone"]
        print(f"{name:<22} {seconds[name]:5.2f} s of CPU, {ratio:4.2f} times the first")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("file", nargs="?")
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--tagged", type=int, default=400)
    parser.add_argument("--fixed", action="store_true", help="draw only the tagged sample anew")
    parser.add_argument("--equal", action="store_true", help="tag as many of each category")
    parser.add_argument("--useless", action="store_true", help="use a tagger that ignores the text")
    flags = parser.parse_args()
    frame = pd.read_csv(flags.file) if flags.file else make_feedback(5000)
    options = {"column": "rating", "scale": "1-5" if flags.file else None}
    themes = [name for name in frame if frame[name].isin([0, 1]).all()]
    speed(frame, themes, options)
    if flags.draws:
        accuracy(frame, themes, flags, options)
