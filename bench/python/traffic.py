"""The bytes of `auto` against SciPy's L-BFGS-B, and what they mean on a slow link."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import datasets
import pooled
import product
from page import pair, size, table
from proxy import Proxy

WORKERS = 10
SPLITS = ("iid", "by-label")
HEADER = [
    "Data",
    "d",
    "SciPy's evaluations",
    "Skiff's rounds",
    "SciPy's bytes",
    "Skiff's bytes",
    "Saving",
]


def verified_run(file: Path, objective: pooled.Objective, split: str, *flags: str) -> product.Run:
    run = product.run("run", "--data", file, "--workers", WORKERS, "--split", split, *flags)
    residual = objective.at_model(run.model)[1]
    if not residual <= pooled.TOLERANCE * 1.001:
        raise RuntimeError(f"on {file.name}, NumPy finds a residual of {residual} in Skiff's model")
    return run


@dataclass(frozen=True)
class Comparison:
    """One problem, with Skiff's runs on the iid split and on the split by label."""

    name: str
    dimension: int
    evaluations: int
    runs: list[product.Run]

    @property
    def scipy_bytes(self) -> int:
        return 16 * self.dimension * WORKERS * self.evaluations

    @property
    def savings(self) -> list[float]:
        return [self.scipy_bytes / run.bytes for run in self.runs]

    def row(self) -> list[object]:
        return [
            self.name,
            f"{self.dimension:,}",
            f"{self.evaluations:,}",
            pair(f"{run.rounds:,}" for run in self.runs),
            size(self.scipy_bytes),
            pair(size(run.bytes) for run in self.runs),
            pair(f"{saving:.1f}×" for saving in self.savings),
        ]


def compare(name: str, file: Path, objective: pooled.Objective, *flags: str) -> Comparison:
    runs = [verified_run(file, objective, split, *flags) for split in SPLITS]
    return Comparison(name, objective.dimension, pooled.lbfgsb(objective).evaluations, runs)


def libsvm_section() -> str:
    rows = []
    for name in ("mushrooms", "a9a", "w8a"):
        objective = pooled.logistic(*datasets.libsvm(name), l2=1e-4)
        rows.append(compare(name, datasets.public(f"libsvm/{name}"), objective).row())
    return table(HEADER, rows)


def fashion_section() -> str:
    objective = pooled.softmax(*datasets.fashion(), l2=1e-3)
    fashion = compare("Fashion-MNIST", datasets.fashion_file(), objective, *datasets.FASHION_FLAGS)
    return table(HEADER, [fashion.row()])


def over_slow_link(file: Path, *flags: str) -> tuple[product.Run, int]:
    with (
        product.coordinator(WORKERS, *datasets.FASHION_FLAGS, *flags) as job,
        Proxy(job.port(), bits_per_second=1e6, round_trip=0.05) as proxy,
        product.driver("Sites", port=proxy.port, workers=WORKERS, data=file),
    ):
        return job.result(), proxy.bytes


def slow_link_section() -> str:
    file = datasets.fashion_file()
    # Both runs mostly wait for their links, so they can share the machine.
    with ThreadPoolExecutor() as pool:
        runs = {
            "default": pool.submit(over_slow_link, file),
            "`--compressor none`": pool.submit(over_slow_link, file, "--compressor", "none"),
        }
    rows = []
    for name, future in runs.items():
        run, socket_bytes = future.result()
        seconds = f"{run.seconds:,.0f}"
        rows.append([name, run.summary["status"], run.rounds, size(socket_bytes), seconds])
    header = ["Compression", "Status", "Rounds", "Socket bytes", "Seconds"]
    return table(header, rows, labels=2)
