"""One site of a fine-tuning benchmark, which saves its weights and its use of the processor."""

import json
import resource
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import torch
from fine_tuning_tasks import TASKS
from torch.nn.functional import cross_entropy
from torch.utils.data import Subset

import skiff.torch
from skiff.torch._batch_norm import PooledBatchNorm
from skiff.torch._site import Site
from skiff.torch._weights import Weights

# The first site saves so many of the points that it scores, for the curve of accuracy.
SAVED_POINTS = 24

seconds: dict[str, float] = Counter()  # type: ignore[assignment]


def timed(owner: type, method: str, kind: str) -> None:
    original = getattr(owner, method)

    def measured(*arguments: object) -> object:
        began = time.process_time()
        result = original(*arguments)
        seconds[kind] += time.process_time() - began
        return result

    setattr(owner, method, measured)


def save_points(model: torch.nn.Module, folder: Path) -> None:
    original: Any = Site._fit
    saved: list[Path] = []

    def saving(*arguments: object) -> object:
        fit = original(*arguments)
        began = time.process_time()
        if len(saved) < SAVED_POINTS:
            saved.append(folder / f"point-{len(saved)}.pt")
            torch.save(model.state_dict(), saved[-1])
        seconds["saving"] += time.process_time() - began
        return fit

    Site._fit = saving  # type: ignore[assignment, method-assign]


def main(name: str, site: int, address: str, folder: Path) -> None:
    torch.set_num_threads(1)
    task = TASKS[name]()
    model = task.model()
    rows = Subset(task.training, task.site_rows(site))
    timed(Site, "_gradient", "calls")
    timed(Site, "_fit", "calls")
    timed(Weights, "read", "arrays")
    timed(Weights, "write_gradient", "arrays")
    timed(PooledBatchNorm, "_add", "statistics")
    if site == 0:
        save_points(model, folder)
    began = time.process_time()
    skiff.torch.serve(model, rows, cross_entropy, coordinator=address, name=f"site-{site}")
    seconds["python"] = time.process_time() - began - seconds["saving"]
    worker = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds["worker"] = worker.ru_utime + worker.ru_stime
    torch.save(model.state_dict(), folder / f"site-{site}.pt")
    (folder / f"site-{site}.json").write_text(json.dumps(seconds))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3], Path(sys.argv[4]))
