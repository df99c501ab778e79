"""The time of one tree at one large site, beside LightGBM's, and the memory of the binned rows."""

import re
import subprocess
import time
from pathlib import Path
from statistics import mean, median

import lightgbm
import numpy as np
import pandas as pd
import product
from page import table

COLUMNS = 50
THREADS = 2
DEPTH = 6
# The first trees are left out, so that neither system is timed while it bins its rows or warms up.
FIRST_TREES = 30
TREES = 80
REPEATS = 3


def make_rows(count: int) -> pd.DataFrame:
    """Normal columns, and two classes that depend on sums and products of twenty of them."""
    random = np.random.default_rng(0)
    cells = random.normal(size=(count, COLUMNS)).round(4)
    score = cells[:, :10].sum(1) / 2 + (cells[:, 10:15] * cells[:, 15:20]).sum(1)
    rows = pd.DataFrame(cells, columns=[f"x{j}" for j in range(COLUMNS)])
    return rows.assign(label=(score + random.logistic(size=count) > 0).astype(int))


def lightgbm_tree(rows: pd.DataFrame) -> tuple[float, float]:
    """The seconds and the leaves of a tree."""
    size = {"max_depth": DEPTH, "num_leaves": 2**DEPTH}
    settings = {"objective": "binary", "num_threads": THREADS, "verbose": -1, **size}
    data = lightgbm.Dataset(rows.drop(columns="label"), rows["label"])
    ends: list[float] = []
    model = lightgbm.train(
        settings, data, TREES, callbacks=[lambda _: ends.append(time.monotonic())]
    )
    leaves = mean(tree["num_leaves"] for tree in model.dump_model()["tree_info"])
    return (ends[-1] - ends[FIRST_TREES - 1]) / (TREES - FIRST_TREES), leaves


def job(file: Path, trees: int) -> tuple[object, ...]:
    size = ("--trees", trees, "--depth", DEPTH)
    return ("run", "--site", file, "--model", "trees", "--threads", THREADS, *size)


def skiff_tree(file: Path) -> tuple[float, float]:
    """The same figures, from the last rounds of a run's history."""
    run = product.run(*job(file, TREES), "--step", 0.1)
    timed = TREES - FIRST_TREES
    seconds = [float(row["seconds"]) for row in run.history]
    # A tree takes a round for each level and one for its leaves, or one in all if trees overlap.
    rounds = DEPTH + 1 if run.rounds > TREES * DEPTH else 1
    # The last row has the time of the scores as well.
    elapsed = seconds[-2] - seconds[-2 - timed * rounds]
    return elapsed / timed, mean((len(tree["nodes"]) + 1) / 2 for tree in run.model["trees"])


def bytes_of_longs(file: Path) -> int:
    """The live arrays of longs while trees grow, which are the bins, the slopes and the sums."""
    with product.scratch() as out, product.Job(out, *job(file, 10_000)) as running:
        running.until(lambda: re.search(r"round \d\d\d", running.output()))
        heap = subprocess.check_output(["jcmd", str(running.pid), "GC.class_histogram"], text=True)
    return int(re.findall(r"(\d+) +\[J ", heap)[0])


def section() -> str:
    rows = make_rows(1_000_000)
    with product.scratch() as folder:
        large, small = folder / "large.parquet", folder / "small.parquet"
        rows.to_parquet(large)
        rows[: len(rows) // 10].to_parquet(small)
        pairs = [(lightgbm_tree(rows), skiff_tree(large)) for _ in range(REPEATS)]
        tenth = skiff_tree(small)[0]
        memory = bytes_of_longs(large) / len(rows) / COLUMNS
    peer, own = (median(pair[side][0] for pair in pairs) for side in (0, 1))
    return table(
        ["", "LightGBM", "Skiff"],
        [
            ["Leaves of a tree", *(f"{tree[1]:.0f}" for tree in pairs[0])],
            ["Time of a tree", f"{1e3 * peer:.0f} ms", f"{1e3 * own:.0f} ms ({own / peer:.2f}×)"],
            ["Against a tenth of the rows", "", f"{own / tenth:.1f}×"],
            ["Bytes a cell, with slopes and sums", "", f"{memory:.2f}"],
        ],
    )
