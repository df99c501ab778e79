"""The five tasks on which boosted trees are compared, with their scores and LightGBM's fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import datasets
import lightgbm
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn import metrics

SITES = 4
SEEDS = (1, 2, 3)
LABEL = "label"
LIGHTGBM_PATIENCE = 30


@dataclass(frozen=True)
class Task:
    """Rows whose column `label` is a number, or the number of a class."""

    name: str
    training: pd.DataFrame
    test: pd.DataFrame
    figure: str

    def score(self, predicted: NDArray[Any]) -> float:
        """Of the test rows' numbers, scores or classes."""
        measure = {
            "rmse": metrics.root_mean_squared_error,
            "auc": metrics.roc_auc_score,
            "accuracy": metrics.accuracy_score,
        }[self.figure]
        return float(measure(self.test[LABEL], predicted))

    def reaches(self, score: float, target: float) -> bool:
        return score <= target if self.figure == "rmse" else score >= target

    def shown(self, score: float) -> str:
        return f"{score:,.0f}" if self.figure == "rmse" else f"{score:.4f}"

    def write_sites(self, folder: Path) -> list[Path]:
        """One file for each site, split by label."""
        shuffled = self.training.sample(frac=1, random_state=0)
        rows = shuffled.sort_values(LABEL, kind="stable")
        files = [folder / f"site{site}.csv" for site in range(SITES)]
        for file, part in zip(files, np.array_split(np.arange(len(rows)), SITES), strict=True):
            rows.iloc[part].to_csv(file, index=False)
        return files


def _read(name: str, label: str, separator: str = ",") -> pd.DataFrame:
    rows = pd.read_csv(datasets.public(f"tables/{name}.csv"), sep=separator)
    return rows.rename(columns={label: LABEL})


def _coded(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(**{LABEL: pd.factorize(rows[LABEL], sort=True)[0]})


def _split(name: str, rows: pd.DataFrame, figure: str) -> Task:
    """The test rows are every fifth, beginning with the first."""
    test = np.arange(len(rows)) % 5 == 0
    return Task(name, rows[~test], rows[test], figure)


def housing() -> Task:
    return _split("housing", _read("housing", "median_house_value"), "rmse")


def one_cover_type() -> Task:
    rows = _read("covertype_sample", "Target")
    rows[LABEL] = (rows[LABEL] == "class2").astype(int)
    return _split("Covertype, `class2`", rows, "auc")


def all_tasks() -> Iterator[Task]:
    training, test = (_coded(_read(name, "income")) for name in ("adult", "adult_test"))
    yield Task("Adult", training, test, "auc")
    yield _split("bank", _coded(_read("bank", "y", ";")), "auc")
    yield housing()
    yield one_cover_type()
    yield _split("Covertype, 7 classes", _coded(_read("covertype_sample", "Target")), "accuracy")


def lightgbm_score(task: Task, seed: int) -> float:
    """With its defaults, and stopped by a tenth of the training rows."""
    rows = pd.concat([task.training, task.test], ignore_index=True)
    labels = rows.pop(LABEL)
    rows = rows.astype(dict.fromkeys(rows.select_dtypes(exclude="number"), "category"))
    order = np.random.default_rng(seed).permutation(len(task.training))
    held, kept = np.split(order, [len(order) // 10])
    kind = lightgbm.LGBMRegressor if task.figure == "rmse" else lightgbm.LGBMClassifier
    model: Any = kind(n_estimators=10_000, verbose=-1).fit(
        rows.iloc[kept],
        labels.iloc[kept],
        eval_X=rows.iloc[held],
        eval_y=labels.iloc[held],
        callbacks=[lightgbm.early_stopping(LIGHTGBM_PATIENCE, verbose=False)],
    )
    test = rows.iloc[len(task.training) :]
    predicted = model.predict_proba(test)[:, 1] if task.figure == "auc" else model.predict(test)
    return task.score(predicted)
