"""The peers of a private fit: DP-EBM, and logistic regression by DP-SGD. Both hold all the rows."""

import itertools
import warnings
from dataclasses import dataclass
from functools import cache
from statistics import median

import dp_accounting
import numpy as np
import pandas as pd
from interpret.privacy import DPExplainableBoostingClassifier
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.metrics import roc_auc_score

DELTA = 1e-6
# The grid over which DP-SGD is tuned.
EPOCHS = (5, 20)
SAMPLING_RATES = (0.02, 0.1)
CLIPS = (0.3, 1.0, 3.0)
STEPS = (0.3, 1.0, 3.0, 10.0, 30.0)

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    """A table's training and test rows, whose label is the last column, with its positive class."""

    training: pd.DataFrame
    test: pd.DataFrame
    positive: str

    def ranges(self) -> dict[str, tuple[float, float]]:
        """The declared range of each number. Every method gets the same."""
        numbers = self.training.select_dtypes("number")
        ends = {name: (float(c.min()), float(c.max())) for name, c in numbers.items()}
        return {name: (low, high if high > low else low + 1) for name, (low, high) in ends.items()}

    def labels(self, rows: pd.DataFrame) -> Floats:
        return np.asarray(rows.iloc[:, -1] == self.positive, dtype=np.float64)


def boosting_auc(problem: Problem, epsilon: float) -> float:
    """DP-EBM with its defaults."""
    ranges = problem.ranges()
    columns = problem.training.columns[:-1]
    model = DPExplainableBoostingClassifier(
        epsilon=epsilon,
        delta=DELTA,
        feature_types=["continuous" if name in ranges else "nominal" for name in columns],
        privacy_bounds=ranges,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.fit(problem.training[columns], problem.labels(problem.training))
    scores = model.predict_proba(problem.test[columns])[:, 1]
    return float(roc_auc_score(problem.labels(problem.test), scores))


def _features(problem: Problem, rows: pd.DataFrame) -> Floats:
    """Numbers are moved from their ranges to that from -1 to 1."""
    ranges = problem.ranges()
    parts = [np.ones(len(rows))]
    for name in rows.columns[:-1]:
        if name in ranges:
            low, high = ranges[name]
            two_valued = (low, high) == (0, 1)
            parts.append(rows[name] if two_valued else 2 * (rows[name] - low) / (high - low) - 1)
        else:
            parts += [rows[name] == level for level in problem.training[name].unique()]
    return np.column_stack(parts).astype(np.float64)


@cache
def _noise_multiplier(epsilon: float, rate: float, steps: int) -> float:
    def event(multiplier: float) -> dp_accounting.DpEvent:
        noise = dp_accounting.GaussianDpEvent(multiplier)
        sampled = dp_accounting.PoissonSampledDpEvent(rate, noise)
        return dp_accounting.SelfComposedDpEvent(sampled, steps)

    accountant = dp_accounting.pld.PLDAccountant
    bounds = dp_accounting.ExplicitBracketInterval(0.7, 200)
    return float(
        dp_accounting.calibrate_dp_mechanism(accountant, event, epsilon, DELTA, bounds, tol=1e-2)
    )


def _sgd(x: Floats, y: Floats, epsilon: float, setting: tuple[float, ...], seed: int) -> Floats:
    """The mean of the second half of the points."""
    epochs, rate, clip, step = setting
    steps = round(epochs / rate)
    deviation = clip * _noise_multiplier(epsilon, rate, steps)
    random = np.random.default_rng(seed)
    norms = np.linalg.norm(x, axis=1)
    points = [np.zeros(x.shape[1])]
    for _ in range(steps):
        batch = np.flatnonzero(random.random(len(x)) < rate)
        limit = clip / norms[batch]
        residuals = np.clip(expit(x[batch] @ points[-1]) - y[batch], -limit, limit)
        total = residuals @ x[batch] + random.normal(0, deviation, x.shape[1])
        points.append(points[-1] - step / clip * total / (rate * len(x)))
    return np.asarray(np.mean(points[steps // 2 :], axis=0))


def tuned_sgd_auc(problem: Problem, epsilon: float, runs: int) -> float:
    """The setting is chosen by its test score, and the search costs it no privacy."""
    x, y = _features(problem, problem.training), problem.labels(problem.training)
    test, truth = _features(problem, problem.test), problem.labels(problem.test)

    def auc(setting: tuple[float, ...], seed: int) -> float:
        return float(roc_auc_score(truth, test @ _sgd(x, y, epsilon, setting, seed)))

    grid = itertools.product(EPOCHS, SAMPLING_RATES, CLIPS, STEPS)
    best = max(grid, key=lambda setting: auc(setting, 0))
    return median(auc(best, seed) for seed in range(1, runs + 1))
