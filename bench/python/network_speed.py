"""The time of a network's step against NumPy's, and how a round's time grows with the network."""

import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import numpy as np
import numpy_network
import product
from numpy_network import Floats, Labels
from page import table
from threadpoolctl import threadpool_limits

ROWS, INPUTS, UNITS, CLASSES = 6000, 784, 128, 10
BATCHES = (60, 1500)
RATE = 0.01
TURNS, TIMED_SECONDS = 3, 1.5
WIDTHS = (640, 6400)
SITES, ROUNDS = 3, 8


def write(path: Path, rows: int, seed: int) -> tuple[Floats, Labels]:
    random = np.random.default_rng(seed)
    x = random.normal(size=(rows, INPUTS)).round(2).astype(np.float32)
    y = x[:, :CLASSES].argmax(axis=1).astype(np.uint8)
    header = ",".join([*(f"x{j}" for j in range(INPUTS)), "class"])
    np.savetxt(path, np.column_stack([x, y]), fmt="%.3g", delimiter=",", header=header, comments="")
    return x, y


def numpy_micros(x: Floats, y: Labels, batch: int) -> float:
    tensors = numpy_network.start(INPUTS, UNITS, CLASSES, seed=1)
    batches = np.random.default_rng(1).permutation(ROWS).reshape(-1, batch)
    times: list[float] = []
    with threadpool_limits(1):
        while sum(times) < TIMED_SECONDS:
            rows = batches[len(times) % len(batches)]
            began = time.perf_counter()
            numpy_network.step(tensors, x[rows], y[rows], RATE)
            times.append(time.perf_counter() - began)
    return 1e6 * median(times)


def skiff_micros(path: Path, batch: int) -> float:
    settings = {"data": path, "batch": batch, "rate": RATE, "seconds": TIMED_SECONDS}
    with product.driver("NetworkStep", **settings) as driver:
        return float(product.figures(driver)[0]["micros"])


def step_section() -> str:
    rows = []
    with product.scratch() as folder:
        x, y = write(folder / "rows.csv", ROWS, seed=1)
        for batch in BATCHES:
            turns = [
                (skiff_micros(folder / "rows.csv", batch), numpy_micros(x, y, batch))
                for _ in range(TURNS)
            ]
            ours, theirs = map(median, zip(*turns, strict=True))
            rows.append([f"{batch:,}", f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.2f}"])
    return table(["Rows in a batch", "Skiff, µs", "NumPy, µs", "Ratio"], rows)


def wide_run(files: list[Path], units: int) -> product.Run:
    flags = ["--model", "mlp", "--hidden", units, "--max-rounds", ROUNDS]
    with product.coordinator(len(files), *flags, java="-Xmx2g") as job, ExitStack() as workers:
        for file in files:
            workers.enter_context(product.worker(job.port(), file.stem, file))
        return job.result()


def size_section() -> str:
    with product.scratch() as folder:
        files = [folder / f"site-{site}.csv" for site in range(SITES)]
        for seed, file in enumerate(files):
            write(file, 500, seed)
        runs = [wide_run(files, units) for units in WIDTHS]
    seconds = [np.median(np.diff([float(row["seconds"]) for row in run.history])) for run in runs]
    rows = [
        [
            f"{sum(tensor['rows'] * tensor['columns'] for tensor in run.model['tensors']):,}",
            f"{taken:.2f}",
            f"{taken / seconds[0]:.1f}×",
        ]
        for run, taken in zip(runs, seconds, strict=True)
    ]
    return table(["Parameters", "Seconds a round", "Ratio"], rows)
