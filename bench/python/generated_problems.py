"""Problems of five kinds with 40 to 400 coefficients, whose sizes and shapes come from a seed."""

from collections.abc import Callable, Iterator
from statistics import median

import numpy as np
import other_problems
import traffic
from other_problems import Problem
from page import table
from sklearn import datasets
from sklearn.preprocessing import scale

# The constants of `auto` were chosen on the seeds 0 to 29 and 1000 to 1019.
HELD_OUT_SEEDS = range(2000, 2020)


def informative(random: np.random.Generator, rows: int, d: int) -> Problem:
    matrix, labels = datasets.make_classification(
        rows,
        d - 1,
        n_informative=int(random.integers(5, d // 2)),
        n_redundant=int(random.choice([0, 2, d // 8])),
        flip_y=random.uniform(0.01, 0.2),
        random_state=int(random.integers(2**31)),
    )
    return Problem("some informative columns", "logistic", scale(matrix), labels)


def correlated(random: np.random.Generator, rows: int, d: int) -> Problem:
    distance = np.abs(np.subtract.outer(range(d - 1), range(d - 1)))
    factor = np.linalg.cholesky(random.uniform(0.3, 0.95) ** distance)
    matrix = random.normal(size=(rows, d - 1)) @ factor.T
    score = random.uniform(1, 4) * scale(matrix @ random.normal(size=d - 1))
    return Problem("correlated columns", "logistic", matrix, score > random.logistic(size=rows))


def categories(random: np.random.Generator, rows: int, d: int) -> Problem:
    groups = np.array_split(np.arange(d - 1), (d - 1) // random.integers(4, 16))
    matrix = np.zeros((rows, d - 1))
    for levels in groups:
        shares = random.dirichlet(np.full(len(levels), 2))
        matrix[np.arange(rows), random.choice(levels, rows, p=shares)] = 1
    score = random.uniform(1, 3) * scale(matrix @ random.normal(size=d - 1)) - 1
    return Problem("one-hot categories", "logistic", matrix, score > random.logistic(size=rows))


def regression(random: np.random.Generator, rows: int, d: int) -> Problem:
    low_rank = random.random() < 0.5
    matrix, signal = datasets.make_regression(
        rows,
        d - 1,
        n_informative=d // 3,
        effective_rank=d // 4 if low_rank else None,
        random_state=int(random.integers(2**31)),
    )
    labels = scale(scale(signal) + random.uniform(0.2, 1) * random.normal(size=rows))
    name = "a low rank" if low_rank else "independent columns"
    return Problem(name, "linear", scale(matrix), labels)


def clusters(random: np.random.Generator, rows: int, d: int) -> Problem:
    classes = int(random.integers(3, 6))
    width = -(-d // classes) - 1
    matrix, labels = datasets.make_classification(
        rows,
        width,
        n_informative=max(5, width // 3),
        n_redundant=width // 8,
        n_classes=classes,
        random_state=int(random.integers(2**31)),
    )
    return Problem("clusters", "softmax", scale(matrix), labels)


KINDS: list[Callable[[np.random.Generator, int, int], Problem]] = [
    informative,
    correlated,
    categories,
    regression,
    clusters,
]


def problems(seeds: range) -> Iterator[Problem]:
    for seed in seeds:
        random = np.random.default_rng(seed)
        d = round(40 * 9.9 ** random.random())
        yield KINDS[seed % len(KINDS)](random, int(random.integers(3000, 15_000)), d)


def section() -> str:
    results = other_problems.measure(problems(HELD_OUT_SEEDS))
    savings = [min(result.savings) for result in results]
    wide = [min(result.savings) for result in results if result.dimension >= 80]
    rows = [result.row() for result in sorted(results, key=lambda r: (r.name, r.dimension))]
    return (
        f"{table(traffic.HEADER, rows)}\n\nBy the worse split of each, the median saving is"
        f" {median(savings):.1f}×, and the least with 80 coefficients or more is {min(wide):.1f}×."
    )
