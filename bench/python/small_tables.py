"""Networks on small tables over ten splits, against scikit-learn's on the pooled rows."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from statistics import mean, stdev

from network_tables import Problem, pooled, skiff
from page import table
from sklearn import datasets as bundled
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

SPLITS = range(11, 21)
LOADERS = {
    "digits": bundled.load_digits,
    "breast cancer": bundled.load_breast_cancer,
    "wine": bundled.load_wine,
    "iris": bundled.load_iris,
}


def row(name: str) -> list[str]:
    problem = Problem(name, LOADERS[name](as_frame=True).frame)
    ours = [skiff(problem, seed).score("validation", "accuracy") for seed in SPLITS]
    theirs = [pooled(problem, seed, early_stopping=False) for seed in SPLITS]
    gaps = [100 * (a - b) for a, b in zip(ours, theirs, strict=True)]
    gap = f"{mean(gaps):+.1f} ± {stdev(gaps) / len(gaps) ** 0.5:.1f}"
    return [name, f"{len(problem.rows):,}", f"{mean(ours):.1%}", f"{mean(theirs):.1%}", gap]


def section() -> str:
    warnings.simplefilter("ignore", ConvergenceWarning)
    with threadpool_limits(1), ThreadPoolExecutor(2) as pool:
        rows = list(pool.map(row, LOADERS))
    return table(["Data", "Rows", "Skiff", "scikit-learn", "Difference, in points"], rows)
