"""The bytes of `auto` against SciPy's L-BFGS-B, and what they mean on a slow link."""

from concurrent.futures import ThreadPoolExecutor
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


def compare(name: str, file: Path, objective: pooled.Objective, *flags: str) -> list[object]:
    """One row, with Skiff's figures for the iid split and then for the split by label."""
    scipy = pooled.lbfgsb(objective)
    cost = 16 * objective.dimension * WORKERS * scipy.evaluations
    runs = [verified_run(file, objective, split, *flags) for split in SPLITS]
    return [
        name,
        f"{objective.dimension:,}",
        f"{scipy.evaluations:,}",
        pair(f"{run.rounds:,}" for run in runs),
        size(cost),
        pair(size(run.bytes) for run in runs),
        pair(f"{cost / run.bytes:.1f}×" for run in runs),
    ]


def libsvm_section() -> str:
    rows = []
    for name in ("mushrooms", "a9a", "w8a"):
        objective = pooled.logistic(*datasets.libsvm(name), l2=1e-4)
        rows.append(compare(name, datasets.public(f"libsvm/{name}"), objective))
    return table(HEADER, rows)


def fashion_section() -> str:
    objective = pooled.softmax(*datasets.fashion(), l2=1e-3)
    row = compare("Fashion-MNIST", datasets.fashion_file(), objective, *datasets.FASHION_FLAGS)
    return table(HEADER, [row])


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
