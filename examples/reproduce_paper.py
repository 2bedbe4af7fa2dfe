"""Make the equivalents of the three tables and five figures of Rocks (2016).

    python examples/reproduce_paper.py [--output FOLDER] [--quick]

It needs the `plot` extra. The paper's company data is private, so wherever the paper weights by
it, this uses the stand-in that docs/reference/paper.md describes.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from nps_pandas import coverage

try:
    from matplotlib import colormaps
    from matplotlib.colors import TwoSlopeNorm
    from matplotlib.figure import Figure
except ImportError as error:
    raise SystemExit('This needs the plot extra: in a clone, pip install ".[plot]"') from error

WEIGHTINGS = {"observed": "Stand-in weights", "simplex": "Simplex"}
AT_OTHER_LEVELS = ["iterative_score", "Score(2/3)", "AW(3,T)", "AW(z2,T)"]
MAPPED = ["AW(3,T)", "iterative_score", "may_johnson", "wald"]
BLUE, ORANGE, GREEN = "#0072b2", "#d55e00", "#009e73"
COLOURS = colormaps["RdBu"].with_extremes(under="0.25")
HEAT = {"cmap": COLOURS, "norm": TwoSlopeNorm(95, 90, 100)}


def score_and_variance(shares):
    nps = shares[:, 2] - shares[:, 0]
    return nps, 1 - shares[:, 1] - nps**2


def panels(title, rows, columns, size, **options):
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(rows, columns, **options)


def add_colour_bar(figure, image, axes):
    label = "Coverage, % (grey: under 90)"
    figure.colorbar(image, ax=axes, extend="min", label=label, shrink=0.6, aspect=30)


def draw_region(ax, *, inside="none", outside="0.88"):
    """The pairs of score and variance that are possible."""
    nps = np.linspace(-1, 1, 401)
    least, greatest = coverage.variance_range(nps)
    ax.fill_between(nps, 0, least, color=outside, lw=0, zorder=2)
    ax.fill_between(nps, greatest, 1.02, color=outside, lw=0, zorder=2)
    ax.fill_between(nps, least, greatest, facecolor=inside, edgecolor="0.3", lw=0.6, zorder=2)
    ax.set(xlim=(-1, 1), ylim=(0, 1.02), xticks=[-1, -0.5, 0, 0.5, 1])


def table_1(table):
    """Mean coverage in percent, for each method and n."""
    wide = {
        title: 100 * table.pivot(index="method", columns="n", values=f"coverage_{name}")
        for name, title in WEIGHTINGS.items()
    }
    order = wide["Stand-in weights"].loc[:, :100].mean(axis=1).sort_values(ascending=False).index
    return pd.concat(wide, axis=1).loc[order]


def draw_table_1(table):
    figure, axes = panels("Table 1. Mean coverage of 95% intervals", 2, 1, (15, 11))
    for ax, title in zip(axes, WEIGHTINGS.values(), strict=True):
        part = table[title]
        image = ax.imshow(part, aspect="auto", **HEAT)
        for (row, column), value in np.ndenumerate(part):
            colour = "white" if abs(value - 95) > 3 else "black"
            ax.text(column, row, f"{value:.1f}", ha="center", va="center", size=8, color=colour)
        ax.set_xticks(range(part.shape[1]), part.columns)
        ax.set_yticks(range(len(part)), part.index)
        ax.set(title=title, xlabel="n")
    add_colour_bar(figure, image, axes)
    return figure


def ranked_errors(summary):
    """Tables 2 and 3: 100 times the MAE, and its ranks."""
    columns = {}
    for name, title in WEIGHTINGS.items():
        columns[title, "100 MAE"] = 100 * summary[f"mae_{name}"]
        columns[title, "rank"] = summary[f"rank_{name}"]
        columns[title, "mean rank"] = summary[f"mean_rank_{name}"]
    return pd.DataFrame(columns)


def figure_1():
    figure, (few, many, region) = panels("Figure 1. The possible scores", 1, 3, (12, 3.8))
    scores = coverage.possible_scores(10)
    few.bar(scores.index, scores["outcomes"], width=0.08, color=BLUE)
    few.set(title="n = 10", xlabel="NPS", ylabel="Count vectors")
    scores = coverage.possible_scores(2000)
    many.fill_between(scores.index, scores["share"] * 2000, color=BLUE, lw=0)
    many.set(title="n = 2,000", xlabel="NPS", ylabel="Density", ylim=(0, 1.05))
    draw_region(region, inside=BLUE, outside="none")
    region.set(title="Score and variance", xlabel="NPS", ylabel="Variance")
    for ax in (few, many):
        ax.set_xticks([-1, -0.5, 0, 0.5, 1])
    return figure


def figure_2(lattice, drawn):
    figure, axes = panels("Figure 2. The stand-in for the paper's companies", 2, 2, (10, 8))
    (points, contours), (by_score, by_variance) = axes
    points.scatter(*score_and_variance(drawn), s=5, color=ORANGE, alpha=0.5, lw=0)
    points.set_title(f"{len(drawn):,} draws from the stand-in")
    nps, variance = score_and_variance(lattice)
    density = coverage.kernel_weights(lattice, drawn)
    contours.tricontour(nps, variance, density, levels=8, colors=ORANGE, linewidths=0.9, zorder=1)
    contours.set_title("Their kernel density")
    for ax in (points, contours):
        draw_region(ax)
        ax.set(xlabel="NPS", ylabel="Variance")
    steps = len(np.unique(lattice[:, 1])) - 1
    for ax, values, label, edges in (
        # Each bin holds the same number of the lattice's scores.
        (by_score, nps, "NPS", np.linspace(-1, 1, 41) - 0.5 / steps),
        (by_variance, variance, "Variance", np.linspace(0, 1, 21) + 1e-9),
    ):
        for weights, colour, name in ((density, ORANGE, "Kernel density"), (None, BLUE, "Simplex")):
            heights, _ = np.histogram(values, edges, weights=weights, density=True)
            ax.plot((edges[1:] + edges[:-1]) / 2, heights, color=colour, label=name)
        ax.set(xlabel=label, ylabel="Density", ylim=(0, None))
        ax.legend(frameon=False, loc="upper left")
    by_score.set_xticks([-1, -0.5, 0, 0.5, 1])
    return figure


def figure_3(methods, sizes, lattice, drawn):
    title = "Figure 3. Mean coverage by score and n (ticks: draws from the stand-in)"
    figure, axes = panels(title, 4, 4, (13, 11), sharex=True, sharey=True)
    nps = score_and_variance(lattice)[0].round(9)
    for ax, method in zip(axes.flat, methods, strict=True):
        found = pd.DataFrame({n: coverage.probability(method, lattice, n) for n in sizes})
        means = 100 * found.groupby(nps).mean()
        image = ax.pcolormesh(means.index, sizes, means.T, **HEAT)
        rug = score_and_variance(drawn)[0]
        ax.plot(rug, np.full(len(rug), sizes[0] - 6), "|", color="black", alpha=0.08, ms=6)
        ax.set(title=method, xticks=[-1, -0.5, 0, 0.5, 1])
    figure.supxlabel("NPS")
    figure.supylabel("n")
    add_colour_bar(figure, image, axes)
    return figure


def figure_4(sizes, lattice):
    title = "Figure 4. Coverage over all distributions (cross: the paper's mean company)"
    figure, axes = panels(title, len(sizes), 4, (13, 2.6 * len(sizes)), sharex=True, sharey=True)
    nps, variance = score_and_variance(lattice)
    for row, n in zip(axes, sizes, strict=True):
        for ax, method in zip(row, MAPPED, strict=True):
            found = 100 * coverage.probability(method, lattice, n)
            image = ax.tripcolor(nps, variance, found, **HEAT)
            draw_region(ax, outside="white")
            ax.plot(0.26, 0.59, "+", color="black", ms=14, zorder=3)
            ax.set_title(f"{method}, n = {n}")
    figure.supxlabel("NPS")
    figure.supylabel("Variance")
    add_colour_bar(figure, image, axes)
    return figure


def figure_5(table):
    figure, axes = panels("Figure 5. Mean absolute error by n", 1, 2, (11, 4.2), sharey=True)
    lines = {"iterative_score": (BLUE, "o"), "AW(3,T)": (ORANGE, "s"), "AW(z2,T)": (GREEN, "^")}
    for ax, (name, title) in zip(axes, WEIGHTINGS.items(), strict=True):
        for method, (colour, marker) in lines.items():
            rows = table[(table["method"] == method) & (table["n"] <= 100)]
            errors = 100 * rows[f"mae_{name}"]
            ax.plot(rows["n"], errors, color=colour, marker=marker, ms=4, label=method)
        ax.set(title=title, xlabel="n")
    axes[0].set(ylabel="MAE, percentage points", ylim=(0, None))
    axes[0].legend(frameon=False)
    return figure


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default=Path("output/paper"))
    parser.add_argument("--quick", action="store_true", help="a coarse run of a few seconds")
    options = parser.parse_args(arguments)
    options.output.mkdir(parents=True, exist_ok=True)

    if options.quick:
        sizes, larger, mapped_sizes, steps, sample, dpi = [5, 20], [120], [5, 20], 20, 300, 40
    else:
        sizes, larger = list(range(5, 101, 5)), list(range(120, 301, 20))
        mapped_sizes, steps, sample, dpi = [5, 15, 30, 100], 200, 10_000, 110
    distributions = coverage.simplex_lattice(400, size=sample, random_state=0)
    study = coverage.study(n=sizes + larger, distributions=distributions)
    levels = coverage.study(
        AT_OTHER_LEVELS,
        n=sizes,
        confidence_level=[0.8, 0.9, 0.95, 0.99],
        distributions=distributions,
    )
    tables = [table_1(study.table()), *map(ranked_errors, (study.summary(sizes), levels.summary()))]
    for number, table in enumerate(tables, 1):
        table.round(4).to_csv(options.output / f"table_{number}.csv")
    study.best().loc[sizes].to_csv(options.output / "best_by_n.csv")
    print(f"Table 2\n{tables[1].round(3).to_string()}\n\nTable 3\n{tables[2].round(3).to_string()}")

    whole, lattice = coverage.simplex_lattice(400), coverage.simplex_lattice(steps)
    drawn = np.random.default_rng(0).choice(whole, 1098, p=coverage.stand_in_weights(whole))
    figures = {
        "table_1": draw_table_1(tables[0]),
        "figure_1": figure_1(),
        "figure_2": figure_2(lattice, drawn),
        "figure_3": figure_3(tables[1].index, sizes, lattice, drawn),
        "figure_4": figure_4(mapped_sizes, lattice),
        "figure_5": figure_5(study.table()),
    }
    for name, figure in figures.items():
        figure.savefig(options.output / f"{name}.png", dpi=dpi)
    print(f"\nTables and figures are in {options.output}")


if __name__ == "__main__":
    main()
