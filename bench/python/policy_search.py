"""What a policy's search costs on whole numbers, which a job could take as levels."""

import resource
from pathlib import Path
from statistics import median

import numpy as np
from page import table
from processes import Process
from product import SKIFF, scratch

ROWS = 100_000
COLUMNS = 20
REPEATS = 5
SMALL_HEAP = {"SKIFF_JAVA_OPTS": "-Xmx256m"}


def write(path: Path, cell_format: str) -> None:
    random = np.random.default_rng(1)
    cells = np.column_stack([random.uniform(0, 100, (ROWS, COLUMNS)), random.integers(0, 2, ROWS)])
    header = ",".join([*(f"x{j}" for j in range(COLUMNS)), "label"])
    formats = [*[cell_format] * COLUMNS, "%d"]
    np.savetxt(path, cells, fmt=formats, delimiter=",", header=header, comments="")


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def check_seconds(path: Path) -> float:
    before = children_seconds()
    with Process(SKIFF, "check", "--data", path, "--policy", "standard", env=SMALL_HEAP) as check:
        check.finish()
    return children_seconds() - before


def section() -> str:
    kinds = {"Decimals": "%.4f", "Whole numbers from 0 to 99": "%d", "100 words": "level%d"}
    with scratch() as folder:
        files = [folder / f"{number}.csv" for number in range(len(kinds))]
        for file, cell_format in zip(files, kinds.values(), strict=True):
            write(file, cell_format)
        turns = [[check_seconds(file) for file in files] for _ in range(REPEATS)]
    seconds = [median(times) for times in zip(*turns, strict=True)]
    rows = [
        [kind, f"{time:.1f}", f"{time / seconds[0]:.1f}×"]
        for kind, time in zip(kinds, seconds, strict=True)
    ]
    return table(["Cells", "CPU time, s", "Over decimals"], rows)
