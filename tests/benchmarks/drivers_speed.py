"""The CPU time of `drivers` with all its intervals, and how it grows with the rows.

python -m tests.benchmarks.drivers_speed
"""

import time

import numpy as np

from tests.benchmarks.drivers_accuracy import World

DESIGN = {"weights": "weight", "strata": "stratum", "clusters": "cluster"}


def seconds(rows, items, **design):
    world = World(tuple(range(items)), rows, rated=0.9, weight_sd=0.5, clusters=rows // 10)
    frame = world.draw(np.random.default_rng(0)).assign(stratum=lambda x: x["cluster"] % 4)
    start = time.process_time()
    frame.nps.drivers(range(items), column="rating", **design)
    return time.process_time() - start


def main():
    usual = seconds(100_000, 15)
    print(f"100,000 rows by 15 items: {usual:.1f} s")
    for name, taken in {
        "with weights, strata and clusters": seconds(100_000, 15, **DESIGN),
        "with 1,000 rows": seconds(1_000, 15),
        "with 400,000 rows": seconds(400_000, 15),
        "with 40 items": seconds(100_000, 40),
    }.items():
        print(f"{name}: {taken / usual:.2f} times that")


if __name__ == "__main__":
    main()
