"""How well boosted trees predict: beside pooled LightGBM, and under differential privacy."""

from statistics import median

import private_fits
import product
import tree_tasks
from page import size, table
from tree_tasks import LABEL, SEEDS, SITES, Task

PRIVATE_EPSILON = 1


def runs(task: Task, *flags: object) -> list[product.Run]:
    """The test rows are the sites' validation rows, which are scored and nothing else."""
    with product.scratch() as folder:
        task.training.to_csv(folder / "training.csv", index=False)
        task.test.to_csv(folder / "test.csv", index=False)
        data = ("--data", folder / "training.csv", "--validation", folder / "test.csv")
        job = ("--workers", SITES, "--split", "by-label", "--label", LABEL, "--model", "trees")
        return [product.run("run", *data, *job, "--seed", seed, *flags) for seed in SEEDS]


def row(task: Task) -> list[object]:
    both = [runs(task), runs(task, "--secure")]
    scores = [median(tree_tasks.lightgbm_score(task, seed) for seed in SEEDS)]
    scores += [median(run.score("validation", task.figure) for run in own) for own in both]
    return [
        task.name,
        task.figure,
        *map(task.shown, scores),
        f"{median(run.summary['trees'] for run in both[0]):,.0f}",
        f"{median(run.rounds for run in both[0]):,}",
        *(size(median(run.bytes for run in own) / SITES) for own in both),
    ]


def section() -> str:
    scores = ["LightGBM", "Skiff", "Masked"]
    header = ["Data", "Score", *scores, "Trees", "Rounds", "Bytes a site", "Masked"]
    return table(header, [row(task) for task in tree_tasks.all_tasks()], labels=2)


def private_section() -> str:
    rows: list[list[object]] = []
    for name, _, problem in private_fits.problems():
        with product.scratch() as folder:
            problem.training.to_csv(folder / "training.csv", index=False)
            problem.test.to_csv(folder / "test.csv", index=False)
            codebook = private_fits.write_codebook(problem, 1, folder / "codebook.csv")
            job = ("--secure", "--dp-epsilon", PRIVATE_EPSILON, "--codebook", codebook)
            fits = [
                private_fits.fit(folder, problem, *job, "--model", "trees", "--seed", seed)
                for seed in SEEDS
            ]
        run = fits[0][1]
        auc = median(auc for auc, _ in fits)
        cost = [f"{run.summary['trees']:.0f}", run.rounds, size(run.bytes / SITES)]
        rows.append([name, f"{auc:.3f}", *cost])
    return table(["Data", "AUC", "Trees", "Rounds", "Bytes a site"], rows)
