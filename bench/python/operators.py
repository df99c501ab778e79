"""Times Skiff's operators against the same gradient in NumPy and SciPy, on one thread.

Usage: operators.py [WORD], where WORD picks the cases whose names contain it.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import timeit
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from jvm import run_java
from numpy.typing import NDArray
from scipy import sparse
from threadpoolctl import threadpool_info, threadpool_limits

Array = NDArray[np.float64]
L2 = 1e-4
TURNS = 5
KERNEL_OVERRIDES = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")


@dataclass(frozen=True)
class Case:
    rows: int
    features: int
    classes: int
    entries: int = 0  # in each row of a sparse matrix; 0 is dense
    ones: bool = False

    @property
    def name(self) -> str:
        model = "logistic" if self.classes == 2 else f"softmax, {self.classes} classes"
        kind = f"sparse, {self.entries} {'ones' if self.ones else 'values'} a row"
        return f"{model}, {self.rows:,}×{self.features:,} {kind if self.entries else 'dense'}"

    def path(self, folder: Path) -> Path:
        model = "logistic" if self.classes == 2 else "softmax"
        return folder / f"{model}-{self.rows}-{self.features}-{self.entries}"

    def draw(self) -> tuple[Any, NDArray[np.int64]]:
        random = np.random.default_rng(1)
        labels = random.integers(self.classes, size=self.rows)
        if not self.entries:
            return random.normal(size=(self.rows, self.features)).round(2), labels
        # One entry from each band of columns, as one-hot categories have.
        band = self.features // self.entries
        shape = (self.rows, self.entries)
        columns = random.integers(band, size=shape) + band * np.arange(self.entries)
        values = np.ones(shape) if self.ones else random.uniform(0.1, 1, shape).round(2)
        starts = np.arange(self.rows + 1, dtype=np.int32) * self.entries
        parts = (values.ravel(), columns.ravel().astype(np.int32), starts)
        return sparse.csr_array(parts, shape=(self.rows, self.features)), labels


CASES = [
    Case(3_256, 124, 2),
    Case(50_000, 55, 2),
    Case(6_000, 784, 2),
    Case(50_000, 55, 7),
    Case(6_000, 784, 10),
    Case(32_561, 126, 2, entries=14, ones=True),
    Case(20_000, 45_000, 2, entries=75),
    Case(50_000, 60, 7, entries=12),
]


def write(case: Case, path: Path) -> None:
    matrix, labels = case.draw()
    if not case.entries:
        np.savetxt(path, np.column_stack([matrix, labels]), fmt="%g", delimiter=",")
        return
    indices = (matrix.indices + 1).reshape(case.rows, -1).tolist()
    values = matrix.data.reshape(case.rows, -1).tolist()
    with path.open("w") as out:
        for label, row, numbers in zip(labels, indices, values, strict=True):
            pairs = (f"{j}:{x:g}" for j, x in zip(row, numbers, strict=True))
            print(label, *pairs, file=out)


def logistic(matrix: Any, transposed: Any, labels: Array, z: Array) -> Array:
    slopes = 1 / (1 + np.exp(-(matrix @ z[:-1] + z[-1]))) - labels
    return np.append(transposed @ slopes / len(labels) + L2 * z[:-1], slopes.mean())


def softmax(matrix: Any, transposed: Any, one_hot: Array, z: Array) -> Array:
    runs = z.reshape(one_hot.shape[1], -1)
    slopes = matrix @ runs[:, :-1].T + runs[:, -1]
    slopes -= slopes.max(axis=1, keepdims=True)
    np.exp(slopes, out=slopes)
    slopes /= slopes.sum(axis=1, keepdims=True)
    slopes -= one_hot
    weights = (transposed @ slopes).T / len(one_hot) + L2 * runs[:, :-1]
    return np.column_stack([weights, slopes.mean(axis=0)]).ravel()


def numpy_micros(case: Case, path: Path) -> float:
    """Also checks that Skiff computed the same gradient."""
    matrix, labels = case.draw()
    skiff = np.loadtxt(f"{path}.gradient")
    places = np.arange(len(skiff), dtype=np.float64)
    z = np.sin(places * (places + 1)) / 4
    if case.classes == 2:
        gradient = partial(logistic, matrix, matrix.T, labels.astype(np.float64), z)
    else:
        gradient = partial(softmax, matrix, matrix.T, np.eye(case.classes)[labels], z)
    with threadpool_limits(1):
        np.testing.assert_allclose(skiff, gradient(), rtol=0, atol=1e-12)
        calls = max(1, int(0.15 / timeit.timeit(gradient, number=1)))
        return statistics.median(timeit.repeat(gradient, number=calls)) / calls * 1e6


def skiff_micros(path: Path) -> float:
    results = path.with_suffix(".json")
    options = [
        "-p",
        f"file={path}",
        "-rf",
        "json",
        "-rff",
        str(results),
        "-foe",
        "true",
    ]
    run_java("org.openjdk.jmh.Main", "OperatorBenchmark", *options)
    timings: list[float] = json.loads(results.read_text())[0]["primaryMetric"]["rawData"][0]
    return statistics.median(timings)


def main() -> None:
    if sys.argv[1:2] == ["--numpy"]:
        micros = numpy_micros(CASES[int(sys.argv[2])], Path(sys.argv[3]))
        print(micros, threadpool_info()[0].get("architecture", "unknown"))
        return
    # NumPy runs apart, free of any setting that holds OpenBLAS to an older processor's kernels.
    free = {key: value for key, value in os.environ.items() if key not in KERNEL_OVERRIDES}
    print("| Operator | Skiff, µs | NumPy or SciPy, µs |")
    print("| --- | --: | --: |")
    kernel = "unknown"
    with tempfile.TemporaryDirectory() as folder:
        for index, case in enumerate(CASES):
            if "".join(sys.argv[1:]) in case.name:
                path = case.path(Path(folder))
                write(case, path)
                command = [sys.executable, __file__, "--numpy", str(index), str(path)]
                turns = []
                for _ in range(TURNS):
                    skiff = skiff_micros(path)
                    timing, kernel = subprocess.check_output(command, env=free, text=True).split()
                    turns.append((skiff, float(timing)))
                ours, theirs = map(statistics.median, zip(*turns, strict=True))
                print(f"| {case.name} | {ours:,.0f} | {theirs:,.0f} |")
    held = os.environ.get("OPENBLAS_CORETYPE", "its own choice of")
    print(f"\nNumPy {np.__version__} ran OpenBLAS's {kernel} kernels, and Skiff {held} kernels.")


if __name__ == "__main__":
    main()
