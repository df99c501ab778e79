"""Times loading a 500,000 x 55 CSV against pandas.read_csv, each in a new process on Linux."""

import json
import subprocess
import sys
from pathlib import Path
from statistics import median

import numpy as np
import product
from page import table
from pyarrow import csv, parquet

ROWS = 500_000
COLUMNS = 55
DISTINCT_ROWS = 20_000
REPEATS = 7
MATRIX_KILOBYTES = ROWS * COLUMNS * 8 / 1024
FORMATS = {
    "whole numbers and flags": "%d",
    "six decimals": "%.6f",
    "17 digits": "%.17g",
}

Figures = dict[str, float]

PANDAS = """
import json, re, sys, time, pandas
def status(key):
    return int(re.search(key + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
pandas.set_option("mode.max_threads", int(sys.argv[2]) or None)
idle, start = status("VmRSS"), time.perf_counter()
rows = len(pandas.read_csv(sys.argv[1]))
seconds = time.perf_counter() - start
print(json.dumps({"rows": rows, "read": seconds, "kilobytes": status("VmHWM") - idle}))
"""


def write(path: Path, number_format: str) -> None:
    random = np.random.default_rng(1)
    table = random.normal(size=(DISTINCT_ROWS, COLUMNS))
    if number_format == "%d":
        # The shape of Covertype: ten measurements, then rare flags.
        table[:, :10] *= 1000
        table[:, 10:] = table[:, 10:] > 1.7
    table[:, -1] = random.integers(2, size=DISTINCT_ROWS)
    np.savetxt(path, table, fmt=[number_format] * (COLUMNS - 1) + ["%d"], delimiter=",")
    block = path.read_bytes()
    with path.open("wb") as out:
        out.write(",".join(f"x{j}" for j in range(COLUMNS)).encode() + b"\n")
        for _ in range(ROWS // DISTINCT_ROWS):
            out.write(block)


def skiff(path: Path) -> Figures:
    with (
        product.coordinator(1, "--max-rounds", 3) as job,
        product.driver("LoadBenchmark", port=job.port(), data=path) as worker,
    ):
        (figures,) = product.figures(worker)
        return figures


def pandas(path: Path, threads: int) -> Figures:
    output = subprocess.check_output([sys.executable, "-c", PANDAS, str(path), str(threads)])
    figures: Figures = json.loads(output)
    return figures


def medians(runs: tuple[Figures, ...]) -> Figures:
    if any(run["rows"] != ROWS for run in runs):
        raise RuntimeError(f"a reader did not find {ROWS} rows: {runs}")
    return {key: median(run[key] for run in runs) for key in runs[0]}


def row(path: Path) -> list[str]:
    turns = [(skiff(path), pandas(path, 0), pandas(path, 1)) for _ in range(REPEATS)]
    ours, theirs, alone = map(medians, zip(*turns, strict=True))
    parquet.write_table(csv.read_csv(path), path.with_suffix(".parquet"))
    columnar = median(skiff(path.with_suffix(".parquet"))["read"] for _ in range(REPEATS))
    return [
        *(f"{seconds:.2f}" for seconds in (ours["read"], ours["matrix"], theirs["read"])),
        f"{ours['read'] / alone['read']:.2f}",
        *(f"{reader['kilobytes'] / MATRIX_KILOBYTES:.2f}" for reader in (ours, theirs)),
        f"{columnar / ours['read']:.2f}",
    ]


def section() -> str:
    rows = []
    with product.scratch() as folder:
        for name, number_format in FORMATS.items():
            write(folder / "table.csv", number_format)
            rows.append([name, *row(folder / "table.csv")])
    times = ["Skiff reads, s", "Skiff builds its matrix, s", "pandas reads, s"]
    ratio = "Skiff's read time over single-threaded pandas"
    memory = ["Skiff's memory", "pandas's memory"]
    return table(["Cells", *times, ratio, *memory, "Parquet's read time over CSV's"], rows)
