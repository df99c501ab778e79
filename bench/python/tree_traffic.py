"""The bytes and the time in which boosted trees reach the score of XGBoost's federated mode."""

import re
import sys
import time
import urllib.request
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
import product
import tree_tasks
from numpy.typing import NDArray
from page import size, table
from processes import Process, free_port, listens
from proxy import Proxy
from tree_tasks import LABEL, SEEDS, SITES, Task

BITS_PER_SECOND = 10e6
ROUND_TRIP = 0.05
PEER = Path(__file__).with_name("xgboost_federated.py")
# Enough rounds to pass XGBoost's score. The first trees of a run do not depend on its limit.
TRIAL_ROUNDS = 300
SCRAPE_SECONDS = 0.1


@dataclass(frozen=True)
class Cost:
    """A site's socket bytes in both directions, and the seconds since training began."""

    bytes: float
    seconds: float


def run_xgboost(task: Task, files: list[Path]) -> tuple[float, Cost]:
    """Its test score and its cost. It gets categories as columns of 0 and 1."""
    folder = files[0].parent
    parts = {file.stem: pd.read_csv(file) for file in files} | {"test": task.test}
    coded = pd.get_dummies(pd.concat(parts))
    coded.insert(0, LABEL, coded.pop(LABEL))
    for name in parts:
        np.save(folder / f"{name}.npy", coded.loc[name].to_numpy(float))
    objective = "reg:squarederror" if task.figure == "rmse" else "binary:logistic"
    port = free_port()
    with ExitStack() as stack:
        server = stack.enter_context(Process(sys.executable, PEER, "server", port, SITES))
        server.until(lambda: listens(port))
        link = stack.enter_context(Proxy(port, BITS_PER_SECOND, ROUND_TRIP))
        sites = [
            stack.enter_context(
                Process(sys.executable, PEER, rank, link.port, SITES, folder, objective)
            )
            for rank in range(SITES)
        ]
        seconds = min(float(re.findall(r"seconds (\S+)", site.finish())[0]) for site in sites)
        return task.score(np.load(folder / "predicted0.npy")), Cost(link.bytes / SITES, seconds)


def leaf_values(model: Any, nodes: list[Any], rows: pd.DataFrame) -> NDArray[np.float64]:
    """What one tree of a model.json adds to each row's score."""
    values = np.zeros(len(rows))
    reaching = [np.arange(len(rows))]
    for number, (_, value, *split) in enumerate(nodes):
        here = reaching[number]
        if not split:
            values[here] = value
            continue
        place, test = split
        column = model["columns"][place]
        cells = rows[column["name"]].iloc[here]
        if "levels" in column:
            bins = dict(zip(column["levels"], model["bins"][place]["groups"], strict=True))
            left = cells.map(bins).fillna(0).isin(test).to_numpy()
        else:
            edge = -np.inf if test[0] is None else test[0]
            left = np.where(cells.isna(), test[1], cells < edge)
        reaching += [here[left], here[~left]]
    return values


def trees_needed(task: Task, files: list[Path], seed: int, target: float) -> int:
    """How many of a default run's trees reach a score on the test rows."""
    sites = [word for file in files for word in ("--site", file)]
    flags = ("--model", "trees", "--label", LABEL, "--seed", seed, "--max-rounds", TRIAL_ROUNDS)
    model = product.run("run", *sites, *flags).model
    scores = np.full(len(task.test), model["base"][0])
    for count, tree in enumerate(model["trees"], 1):
        scores += leaf_values(model, tree["nodes"], task.test)
        if task.reaches(task.score(scores), target):
            return count
    raise RuntimeError(f"{task.name}: the trees of {TRIAL_ROUNDS} rounds do not reach {target}")


def gauge(port: int, name: str) -> float:
    with urllib.request.urlopen(f"http://127.0.0.1:{port}/metrics", timeout=10) as page:
        found = re.search(rf"^{name}\S* (\S+)", page.read().decode(), re.MULTILINE)
    return float(found[1]) if found else 0


def skiff_cost(files: list[Path], seed: int, trees: int, *more: object) -> Cost:
    """Follows a default run of five processes until its metrics show so many trees."""
    metrics = free_port()
    flags = ("--model", "trees", "--label", LABEL, "--seed", seed, *more)
    with ExitStack() as stack:
        served = ("--metrics", f"127.0.0.1:{metrics}")
        job = stack.enter_context(product.coordinator(SITES, *flags, *served))
        link = stack.enter_context(Proxy(job.port(), BITS_PER_SECOND, ROUND_TRIP))
        for file in files:
            stack.enter_context(product.worker(link.port, file.stem, file))
        job.until(lambda: "model: trees" in job.output())
        began = time.monotonic()
        while gauge(metrics, "skiff_trees") < trees:
            time.sleep(SCRAPE_SECONDS)
        return Cost(link.bytes / SITES, time.monotonic() - began)


def rows(task: Task) -> list[list[object]]:
    with product.scratch() as folder:
        files = task.write_sites(folder)
        score, peer = run_xgboost(task, files)
        needed = {seed: trees_needed(task, files, seed, score) for seed in SEEDS}
        name = f"{task.name}, {task.shown(score)}"
        lines: list[list[object]] = [
            [name, "XGBoost", 100, size(peer.bytes), "", f"{peer.seconds:.1f}", ""]
        ]
        for system, flags in (("Skiff", []), ("Skiff, `--secure`", ["--secure"])):
            costs = [skiff_cost(files, seed, trees, *flags) for seed, trees in needed.items()]
            own = Cost(median(c.bytes for c in costs), median(c.seconds for c in costs))
            traffic = [size(own.bytes), f"{peer.bytes / own.bytes:.0f}×"]
            duration = [f"{own.seconds:.1f}", f"{peer.seconds / own.seconds:.1f}×"]
            lines.append(["", system, median(needed.values()), *traffic, *duration])
    return lines


def section() -> str:
    header = ["Data and score", "System", "Trees", "Bytes a site", "Fewer", "Seconds", "Faster"]
    tasks = (tree_tasks.housing(), tree_tasks.one_cover_type())
    return table(header, [line for task in tasks for line in rows(task)], labels=2)
