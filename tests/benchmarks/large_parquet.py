"""Peak memory for 200 million Parquet rows, counted through DuckDB, Polars and the command line.

Run as ``python tests/benchmarks/large_parquet.py``. It writes about 450 MB to a temporary folder,
and each count runs in a process of its own. Needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

FILES, ROWS, STORES = 100, 2_000_000, 1_000
COUNT = """
import sys, {module}, nps_pandas
frame = {module}.{reader}(sys.argv[1] + "/*.parquet")
assert nps_pandas.wrap(frame).interval("rating", by="store")["n"].sum() == {rows}
"""
COMMANDS = {
    "DuckDB": ["-c", COUNT.format(module="duckdb", reader="read_parquet", rows=FILES * ROWS)],
    "Polars": ["-c", COUNT.format(module="polars", reader="scan_parquet", rows=FILES * ROWS)],
    "command line": ["-m", "nps_pandas", "--by", "store", "--format", "csv"],
}


def main():
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for part in range(FILES):
            columns = {
                "store": random.integers(STORES, size=ROWS),
                "rating": random.integers(11, size=ROWS),
            }
            pq.write_table(pa.table(columns), f"{folder}/{part}.parquet")
        for name, command in COMMANDS.items():
            before, after = (command, []) if command[0] == "-c" else (command[:2], command[2:])
            start = time.perf_counter()
            child = subprocess.Popen(
                [sys.executable, *before, folder, *after], stdout=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(child.pid, 0)
            assert status == 0
            megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
            print(f"{name}: {megabytes:,.0f} MB, {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    main()
