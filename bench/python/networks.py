"""A 784-128-10 network on Fashion-MNIST at ten sites, against Flower's strategies."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from math import inf
from statistics import median

import datasets
import network_strategies
import product
from network_strategies import SITES, TARGET
from page import size, table

SEEDS = (1, 2, 3)
SPLITS = {"by-label": "one class a site", "iid": "random shares"}


@dataclass(frozen=True)
class Medians:
    """Bytes are for one site, up and down. What is never reached counts as infinite."""

    rounds_to_target: float
    bytes_to_target: float
    rounds: float
    bytes: float
    accuracy: float


def figures(run: product.Run) -> tuple[float, ...]:
    reached = [
        (int(row["rounds"]), (int(row["bytes_up"]) + int(row["bytes_down"])) / SITES)
        for row in run.history
        if float(row["validation_accuracy"] or 0) >= TARGET
    ]
    first = min(reached, default=(inf, inf))
    return *first, run.rounds, run.bytes / SITES, run.score("validation", "accuracy")


@cache
def skiff(split: str, *flags: str) -> Medians:
    """The test rows are the sites' validation rows, which are scored but decide nothing."""
    files = ["--data", datasets.fashion_file(), "--validation", datasets.fashion_file("t10k")]
    command = ["run", "--model", "mlp", *files, "--split", split, *flags]
    runs = [figures(product.run(*command, "--seed", seed)) for seed in SEEDS]
    return Medians(*map(median, zip(*runs, strict=True)))


def fashion_section() -> str:
    cases = {name: skiff(split) for split, name in SPLITS.items()}
    cases["one class a site, `--secure`"] = skiff("by-label", "--secure")
    rows = [
        [
            name,
            f"{run.rounds_to_target:.0f}",
            size(run.bytes_to_target),
            f"{run.rounds:.0f}",
            size(run.bytes),
            f"{run.accuracy:.2%}",
        ]
        for name, run in cases.items()
    ]
    header = ["Sites", "Rounds to 88%", "Bytes to 88%", "All rounds", "All bytes", "Final accuracy"]
    return table(header, rows)


def flower_section() -> str:
    cases = [(name, split) for split in SPLITS for name in network_strategies.SERVER_OPTIONS]
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(network_strategies.tuned, *zip(*cases, strict=True)))
    rows = []
    for (name, split), (setting, end) in zip(cases, results, strict=True):
        ratio = end.bytes / skiff(split).bytes_to_target
        bound = "" if end.accuracy >= TARGET else "over "
        figures = [end.rounds, size(end.bytes), f"{end.accuracy:.1%}", f"{bound}{ratio:.0f}×"]
        rows.append([SPLITS[split], name, setting, *figures])
    header = ["Sites", "Strategy", "Tuned setting", "Rounds", "Bytes", "Best accuracy"]
    return table([*header, "Bytes to 88% over Skiff's"], rows, labels=3)
