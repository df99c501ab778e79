"""Networks on tables that are split by label, against scikit-learn's on the pooled rows."""

import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import datasets
import numpy as np
import pandas as pd
import product
from page import size, table
from sklearn import datasets as bundled
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier, MLPRegressor
from threadpoolctl import threadpool_limits

SEEDS = (1, 2, 3)
SITES = 10
TEST_SHARE = 0.2


@dataclass(frozen=True)
class Problem:
    """The label is the last column."""

    name: str
    rows: pd.DataFrame
    regression: bool = False
    libsvm: bool = False


def problems() -> Iterator[Problem]:
    yield Problem("Covertype", pd.read_csv(datasets.public("tables/covertype_sample.csv")))
    housing = pd.read_csv(datasets.public("tables/housing.csv"))
    yield Problem("housing", housing.assign(y=housing.pop("median_house_value")), regression=True)
    yield Problem("bank", pd.read_csv(datasets.public("tables/bank.csv"), sep=";"))
    matrix, labels = datasets.libsvm("a9a")
    yield Problem("a9a", pd.DataFrame(matrix.toarray()).assign(y=labels), libsvm=True)
    wine = pd.read_csv(datasets.public("tables/winequality-red.csv"), sep=";")
    yield Problem("wine quality", wine, regression=True)
    yield Problem("digits", bundled.load_digits(as_frame=True).frame)
    yield Problem("breast cancer", bundled.load_breast_cancer(as_frame=True).frame)
    yield Problem("diabetes", bundled.load_diabetes(as_frame=True).frame, regression=True)
    yield Problem("iris", bundled.load_iris(as_frame=True).frame)


def divide(problem: Problem, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    test = problem.rows.sample(frac=TEST_SHARE, random_state=seed)
    return problem.rows.drop(test.index), test


def write(problem: Problem, rows: pd.DataFrame, path: Path) -> Path:
    if problem.libsvm:
        bundled.dump_svmlight_file(rows.iloc[:, :-1], rows.iloc[:, -1], str(path), zero_based=False)
    else:
        rows.to_csv(path, index=False)
    return path


def skiff(problem: Problem, seed: int) -> product.Run:
    training, test = divide(problem, seed)
    with product.scratch() as folder:
        files = ["--data", write(problem, training, folder / "training")]
        files += ["--validation", write(problem, test, folder / "test")]
        return product.run("run", "--model", "mlp", *files, "--split", "by-label", "--seed", seed)


def pooled(problem: Problem, seed: int, early_stopping: bool) -> float:
    """scikit-learn's test score, on the features and the label as Skiff prepares them."""
    training, test = divide(problem, seed)
    x = problem.rows.iloc[:, :-1].copy()
    y = problem.rows.iloc[:, -1]
    if not problem.libsvm:
        numbers = x.select_dtypes("number").columns
        known = x.loc[training.index, numbers]
        x[numbers] = ((x[numbers] - known.mean()) / known.std().replace(0, 1)).fillna(0)
    x = pd.get_dummies(x).astype(np.float32)
    options = {"hidden_layer_sizes": (128,), "random_state": seed, "early_stopping": early_stopping}
    known_x, test_x = x.loc[training.index].to_numpy(), x.loc[test.index].to_numpy()
    if not problem.regression:
        classes = pd.Series(pd.factorize(y)[0], index=y.index)
        classifier = MLPClassifier(**options).fit(known_x, classes[training.index])
        return float(classifier.score(test_x, classes[test.index]))
    mean, deviation = y[training.index].mean(), y[training.index].std()
    regressor = MLPRegressor(**options).fit(known_x, (y[training.index] - mean) / deviation)
    errors = regressor.predict(test_x) * deviation + mean - y[test.index]
    return float(np.sqrt(np.mean(errors**2)))


def row(problem: Problem) -> list[str]:
    figure, form = ("rmse", "{:,.4g}") if problem.regression else ("accuracy", "{:.1%}")
    runs = [skiff(problem, seed) for seed in SEEDS]
    scores = [median(run.score("validation", figure) for run in runs)]
    scores += [median(pooled(problem, seed, early) for seed in SEEDS) for early in (False, True)]
    return [
        f"{problem.name}, {'RMSE' if problem.regression else figure}",
        f"{len(problem.rows):,}",
        *(f"{score:,.0f}" if score > 1000 else form.format(score) for score in scores),
        f"{median(run.rounds for run in runs):,}",
        size(median(run.bytes for run in runs) / SITES),
    ]


def section() -> str:
    warnings.simplefilter("ignore", ConvergenceWarning)
    with threadpool_limits(1), ThreadPoolExecutor(2) as pool:
        rows = list(pool.map(row, problems()))
    peers = ["scikit-learn", "scikit-learn with early stopping"]
    return table(["Data", "Rows", "Skiff", *peers, "Skiff's rounds", "Bytes a site"], rows)
