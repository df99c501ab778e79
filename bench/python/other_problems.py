"""The bytes of `auto` on other problems, from scikit-learn's data sets and generators."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pooled
import product
import traffic
from numpy.typing import NDArray
from page import table
from scipy.sparse import csr_matrix
from sklearn import datasets
from sklearn.kernel_approximation import RBFSampler
from sklearn.preprocessing import KBinsDiscretizer, PolynomialFeatures, scale

L2 = 1e-4


@dataclass(frozen=True)
class Problem:
    name: str
    model: str
    matrix: pooled.Array
    labels: NDArray[Any]

    def objective(self) -> pooled.Objective:
        if self.model == "softmax":
            return pooled.softmax(self.matrix, self.labels, L2)
        binary = pooled.logistic if self.model == "logistic" else pooled.linear
        return binary(csr_matrix(self.matrix), self.labels, L2)


def problems() -> Iterator[Problem]:
    pixels, digits = datasets.load_digits(return_X_y=True)
    pairs = PolynomialFeatures(2, include_bias=False).fit_transform(pixels / 16)
    yield Problem("digits under 5, pixel products", "logistic", pairs, digits < 5)
    yield Problem("digits, standardised", "softmax", scale(pixels), digits)

    tumours, benign = datasets.load_breast_cancer(return_X_y=True)
    waves = RBFSampler(gamma=0.02, n_components=500, random_state=1).fit_transform(scale(tumours))
    yield Problem("breast cancer, random waves", "logistic", waves, benign)

    patients, course = datasets.load_diabetes(return_X_y=True)
    cubes = PolynomialFeatures(3, include_bias=False).fit_transform(scale(patients))
    yield Problem("diabetes, cubic terms", "linear", scale(cubes), scale(course))

    points, outside = datasets.make_hastie_10_2(12_000, random_state=1)
    bins = KBinsDiscretizer(20, encode="onehot-dense", strategy="uniform").fit_transform(points)
    yield Problem("Hastie's spheres, binned", "logistic", bins, outside > 0)

    words, topics = datasets.make_multilabel_classification(6000, 2000, length=80, random_state=1)
    yield Problem("word counts", "logistic", words, topics[:, 0])

    mixed, kinds = datasets.make_classification(
        8000, 500, n_informative=30, n_redundant=150, random_state=1
    )
    yield Problem("150 redundant columns", "logistic", scale(mixed), kinds)

    blobs, centres = datasets.make_blobs(4000, 80, centers=8, cluster_std=25, random_state=1)
    yield Problem("overlapping blobs", "softmax", scale(blobs), centres)

    tail, response = datasets.make_regression(
        5000, 400, effective_rank=30, tail_strength=0.1, noise=1, random_state=1
    )
    yield Problem("a decaying spectrum", "linear", scale(tail), scale(response))

    even, response = datasets.make_friedman1(6000, 300, noise=1, random_state=1)
    yield Problem("independent columns", "linear", scale(even), scale(response))


def easy_problems() -> Iterator[Problem]:
    """No constant of the method was chosen by these."""
    rows, response = datasets.make_regression(8000, 250, n_informative=50, noise=30, random_state=2)
    yield Problem("50 informative columns", "linear", rows, scale(response))

    rows, response = datasets.make_sparse_uncorrelated(4000, 600, random_state=2)
    yield Problem("four informative columns", "linear", rows, response)

    rows, kinds = datasets.make_classification(
        9000, 350, n_informative=20, n_redundant=0, flip_y=0.2, random_state=2
    )
    yield Problem("noisy labels", "logistic", scale(rows), kinds)

    rows, shells = datasets.make_gaussian_quantiles(n_samples=5000, n_features=90, random_state=2)
    yield Problem("Gaussian shells", "softmax", rows, shells)

    rows, kinds = datasets.make_classification(30_000, 40, n_redundant=0, random_state=2)
    yield Problem("few columns", "logistic", rows, kinds)


def section() -> str:
    return compare(problems())


def easy_section() -> str:
    return compare(easy_problems())


def compare(chosen: Iterator[Problem]) -> str:
    return table(traffic.HEADER, [result.row() for result in measure(chosen)])


def measure(chosen: Iterator[Problem]) -> list[traffic.Comparison]:
    rows = []
    with product.scratch() as folder:
        file = folder / "rows.svm"
        for problem in chosen:
            labels = problem.labels.astype(np.float64)
            datasets.dump_svmlight_file(problem.matrix, labels, str(file), zero_based=False)
            name = f"{problem.name}, {problem.model}"
            rows.append(traffic.compare(name, file, problem.objective(), "--model", problem.model))
    return rows
