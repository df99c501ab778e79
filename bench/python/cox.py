"""How the time of a Cox round grows with the rows."""

from pathlib import Path
from statistics import median

import numpy as np
import solutions
from page import table
from product import scratch

ROWS = (100_000, 1_000_000)
FEATURES = 10
REPEATS = 3


def write(path: Path, rows: int) -> None:
    random = np.random.default_rng(1)
    x = random.normal(size=(rows, FEATURES))
    days = np.ceil(random.exponential(1000 / np.exp(x.sum(axis=1) / 4)))
    events = random.random(rows) < 0.7
    header = ",".join([*(f"x{j}" for j in range(FEATURES)), "days", "event"])
    cells = np.column_stack([x, days, events])
    np.savetxt(path, cells, fmt="%.6g", delimiter=",", header=header, comments="")


def round_seconds(path: Path, *flags: str) -> float:
    run = solutions.converged_run("run", "--site", path, "--model", "cox", "--time", "days", *flags)
    return float(np.median(np.diff([float(row["seconds"]) for row in run.history])))


def section() -> str:
    rows = []
    with scratch() as folder:
        files = [folder / f"{count}.csv" for count in ROWS]
        for file, count in zip(files, ROWS, strict=True):
            write(file, count)
        for name, flags in (("`auto`", []), ("`--inference`", ["--inference"])):
            small, large = (
                median(round_seconds(file, *flags) for _ in range(REPEATS)) for file in files
            )
            rows.append([name, f"{1e3 * small:.0f}", f"{1e3 * large:.0f}", f"{large / small:.1f}×"])
    return table(["Round", *(f"{count:,} rows, ms" for count in ROWS), "Ratio"], rows)
