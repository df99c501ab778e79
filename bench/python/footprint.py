"""Resident memory, and how it and the time of a round grow with the problem."""

from pathlib import Path

import datasets
import numpy as np
import product
from page import size, table
from throughput import middle, take_turns

BLOCK_ROWS = 5_000


def memory_section() -> str:
    data = datasets.public("tables/covertype_sample.csv")
    with (
        product.coordinator(1, "--label", "Target") as job,
        product.worker(job.watch_memory().port(), "site", data) as worker,
    ):
        worker.watch_memory().finish()
        job.finish()
    rows = [["Worker", size(worker.peak_bytes)], ["Coordinator", size(job.peak_bytes)]]
    return table(["Process", "Peak memory"], rows)


def thousand_section() -> str:
    with (
        product.coordinator(1000, java="-Xmx1g") as job,
        product.driver(
            "Sites", port=job.watch_memory().port(), workers=1000, dimension=1000, condition=1e3
        ),
    ):
        run = job.result()
    status = run.summary["status"]
    rate = f"{run.rounds / run.seconds:.0f}"
    row = [len(run.summary["workers"]), status, run.rounds, rate, size(job.peak_bytes)]
    header = ["Workers", "Status", "Rounds", "Rounds per second", "Coordinator's peak memory"]
    return table(header, [row], labels=2)


def write_table(path: Path, rows: int, columns: int) -> Path:
    """Correlated digits, with a noisy label. Rows repeat, which costs an operator the same."""
    random = np.random.default_rng(1)
    digits = random.integers(5, size=(BLOCK_ROWS, columns + 1))
    cells = digits[:, 1:] + digits[:, :-1] + 1
    scores = (cells - 5) @ random.normal(size=columns) / columns**0.5
    labels = scores > random.logistic(size=BLOCK_ROWS)
    np.savetxt(path, np.column_stack([cells, labels]), fmt="%d", delimiter=",")
    path.write_bytes(path.read_bytes() * (rows // BLOCK_ROWS))
    return path


def cost(contender: str = "auto", seconds: int = 1, **settings: object) -> tuple[float, int]:
    """Milliseconds a round, and peak resident bytes."""
    turns, peak_bytes = take_turns(contender, warmups=1, turns=3, seconds=seconds, **settings)
    return 1e3 / middle(turns[contender]), peak_bytes


def scaling_section() -> str:
    with product.scratch() as folder:

        def logistic(rows: int, columns: int) -> tuple[float, int]:
            data = write_table(folder / "table.csv", rows, columns)
            return cost(data=data, workers=10, tolerance=1e-9)

        def trivial(workers: int, dimension: int) -> tuple[float, int]:
            return cost(workers=workers, dimension=dimension, condition=1e12)

        def crowd(workers: int, contender: str = "auto") -> tuple[float, int]:
            # A thousand workers make too few rounds in a second to warm the JVM.
            return cost(contender, 5, workers=workers, dimension=1000, condition=1e12)

        base = logistic(60_000, 100)
        steps = {
            "Rows, 60,000 → 600,000 (logistic, 100 columns)": (base, logistic(600_000, 100)),
            "Columns, 100 → 1,000 (logistic, 60,000 rows)": (base, logistic(60_000, 1000)),
            "d, 100,000 → 1,000,000 (quadratic)": (trivial(10, 10**5), trivial(10, 10**6)),
            "Workers, 100 → 1,000 (quadratic, d = 1,000)": (crowd(100), crowd(1000)),
        }
        few, many = (crowd(workers, "echo")[0] for workers in (100, 1000))
    rows = [
        [name, f"{small[0]:.1f} → {large[0]:.1f}", f"{size(small[1])} → {size(large[1])}"]
        for name, (small, large) in steps.items()
    ]
    rows.append(["Clients of the gRPC echo, 100 → 1,000", f"{few:.1f} → {many:.1f}", ""])
    return table(["Change", "ms per round", "Peak memory"], rows)
