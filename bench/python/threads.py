"""One site on one thread and on two, and a large table against pandas with scikit-learn."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import datasets
import numpy as np
import product
from page import table

REPEATS = 3
LARGE_REPEATS = 7
SPARSE_COPIES = 15
ROWS, FEATURES, DISTINCT_ROWS = 2_000_000, 50, 50_000

PEER = """
import sys, pandas
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler
rows = pandas.read_csv(sys.argv[1])
y = rows.pop("y")
model = LogisticRegression(C=1e4 / len(y), tol=1e-6).fit(StandardScaler().fit_transform(rows), y)
"""


def round_seconds(run: product.Run) -> float:
    """The mean over the second half of the rounds, when the JIT has compiled them."""
    ends = [float(row["seconds"]) for row in run.history[:-1]]
    return float(np.mean(np.diff(ends[len(ends) // 2 :])))


def side_by_side(*flags: object) -> float:
    """A round's time in each of two one-thread processes that run at once."""
    with ThreadPoolExecutor() as pool:
        runs = [pool.submit(product.run, "run", *flags, "--threads", 1) for _ in range(2)]
    return float(np.mean([round_seconds(run.result()) for run in runs]))


def row(name: str, *flags: object) -> list[str]:
    turns = []
    shared = []
    for _ in range(REPEATS):
        turns.append([product.run("run", *flags, "--threads", threads) for threads in (1, 2)])
        shared.append(side_by_side(*flags))
    if any(run.model != turns[0][0].model for turn in turns for run in turn):
        raise RuntimeError(f"the model of {name} depends on the number of threads")
    one, two = (median(map(round_seconds, runs)) for runs in zip(*turns, strict=True))
    speed_ups = [f"{ratio:.2f}×" for ratio in (one / two, 2 * one / median(shared))]
    share = median(shared) / (2 * two)
    return [name, f"{1e3 * one:,.1f}", f"{1e3 * two:,.1f}", *speed_ups, f"{share:.2f}"]


def section() -> str:
    images = ["--site", datasets.fashion_file()]
    with product.scratch() as folder:
        sparse = folder / "w8a"
        sparse.write_bytes(datasets.public("libsvm/w8a").read_bytes() * SPARSE_COPIES)
        rows = [
            row("Softmax, Fashion-MNIST", *images, *datasets.FASHION_FLAGS, "--max-rounds", 20),
            row(f"Logistic, {SPARSE_COPIES} copies of w8a", "--site", sparse),
            row("`mlp`, Fashion-MNIST", *images, "--model", "mlp", "--max-rounds", 12),
        ]
    header = ["Job", "A round on one thread, ms", "On two, ms", "Speed-up", "Two processes"]
    header.append("Threads over processes")
    return table(header, rows)


def write(path: Path) -> None:
    random = np.random.default_rng(1)
    x = random.normal(size=(DISTINCT_ROWS, FEATURES))
    y = x @ random.normal(size=FEATURES) / 4 + random.logistic(size=DISTINCT_ROWS) > 0
    np.savetxt(path, np.column_stack([x, y]), fmt=["%.6f"] * FEATURES + ["%d"], delimiter=",")
    block = path.read_bytes()
    with path.open("wb") as out:
        out.write(",".join([*(f"x{j}" for j in range(FEATURES)), "y\n"]).encode())
        for _ in range(ROWS // DISTINCT_ROWS):
            out.write(block)


def peer_seconds(path: Path) -> float:
    began = time.monotonic()
    subprocess.run([sys.executable, "-c", PEER, str(path)], check=True)
    return time.monotonic() - began


def large_section() -> str:
    with product.scratch() as folder:
        path = folder / "table.csv"
        write(path)
        turns = [
            (product.run("run", "--site", path).wall_seconds, peer_seconds(path))
            for _ in range(LARGE_REPEATS)
        ]
    ours, theirs = map(median, zip(*turns, strict=True))
    header = ["Rows", "Skiff, s", "pandas and scikit-learn, s", "Ratio"]
    return table(header, [[f"{ROWS:,}", f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"]])
