"""Logistic regression under differential privacy, at four sites that are split by label."""

import re
import subprocess
from pathlib import Path
from statistics import median

import datasets
import numpy as np
import pandas as pd
import product
from page import size, table
from private_peers import Problem, boosting_auc, tuned_sgd_auc

SITES = 4
RUNS = 5
WIDENING = 10


def held_out(rows: pd.DataFrame, positive: str) -> Problem:
    """The test rows are every fifth, beginning with the first."""
    test = np.arange(len(rows)) % 5 == 0
    return Problem(rows[~test], rows[test], positive)


def problems() -> list[tuple[str, float, Problem]]:
    def read(name: str, separator: str = ",") -> pd.DataFrame:
        return pd.read_csv(datasets.public(f"tables/{name}.csv"), sep=separator)

    return [
        ("Adult", 0.5, Problem(read("adult"), read("adult_test"), ">50K")),
        ("bank", 1, held_out(read("bank", ";"), "yes")),
        ("Covertype, `class2`", 0.5, held_out(read("covertype_sample"), "class2")),
    ]


def write_codebook(problem: Problem, widening: float, path: Path) -> Path:
    """Each range is made so many times as wide, about its middle."""
    ranges = problem.ranges()
    lines: list[tuple[str, float | None, float | None, str]] = []
    for name, column in problem.training.items():
        if name in ranges:
            low, high = ranges[name]
            margin = (widening - 1) * (high - low) / 2
            lines.append((name, low - margin, high + margin, ""))
        else:
            lines.append((name, None, None, "|".join(sorted(set(column) - {"?"}))))
    pd.DataFrame(lines, columns=["column", "low", "high", "levels"]).to_csv(path, index=False)
    return path


def fit(folder: Path, problem: Problem, *flags: object) -> tuple[float, product.Run]:
    """A run, with its model's AUC on the test rows."""
    sites = ("--data", folder / "training.csv", "--workers", SITES, "--split", "by-label")
    with product.scratch() as out:
        with product.Job(out, "run", *sites, "--positive", problem.positive, *flags) as job:
            run = job.result()
        test = str(folder / "test.csv")
        command = [str(product.SKIFF), "evaluate", "--model", str(out), "--data", test]
        scores = subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)
    return float(re.findall(r"^auc +(\S+)", scores, re.MULTILINE)[0]), run


def row(name: str, epsilon: float, problem: Problem) -> list[object]:
    with product.scratch() as folder:
        problem.training.to_csv(folder / "training.csv", index=False)
        problem.test.to_csv(folder / "test.csv", index=False)
        exact, _ = fit(folder, problem)
        tight, wide = (
            [
                fit(folder, problem, "--secure", "--dp-epsilon", epsilon, "--codebook", codebook)
                for codebook in [write_codebook(problem, widening, folder / "codebook.csv")] * RUNS
            ]
            for widening in (1, WIDENING)
        )
    scores = [
        exact,
        median(auc for auc, _ in tight),
        median(auc for auc, _ in wide),
        median(boosting_auc(problem, epsilon) for _ in range(RUNS)),
        tuned_sgd_auc(problem, epsilon, RUNS),
    ]
    run = tight[0][1]
    return [name, epsilon, *(f"{auc:.3f}" for auc in scores), run.rounds, size(run.bytes / SITES)]


def section() -> str:
    skiff = ["No noise", "Skiff", f"Ranges {WIDENING}× as wide"]
    header = ["Data", "ε", *skiff, "DP-EBM", "Tuned DP-SGD", "Rounds", "Bytes a site"]
    return table(header, [row(*case) for case in problems()])
