"""PyTorch models at four sites that are split by label. It prints the section that it is given."""

import json
import resource
import sys
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import fine_tuning_peers as peers
import product
import torch
from fine_tuning_tasks import SITES, TASKS, Task, accuracy
from page import size, table
from processes import Process
from torch.utils.data import Subset


@dataclass(frozen=True)
class Federated:
    """`curve` has the accuracy and one site's bytes after each of the first rounds."""

    run: product.Run
    accuracy: float
    equal: bool
    curve: list[tuple[float, float]]
    seconds: dict[str, float]


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def federate(name: str, task: Task, *flags: object) -> Federated:
    script = Path(__file__).with_name("fine_tuning_site.py")
    with product.scratch() as folder, ExitStack() as stack:
        job = stack.enter_context(product.coordinator(SITES, "--model", "custom", *flags))
        address = f"127.0.0.1:{job.port()}"
        sites = [
            stack.enter_context(Process(sys.executable, script, name, site, address, folder))
            for site in range(SITES)
        ]
        for site in sites:
            site.finish()
        before = _children_seconds()
        run = job.result()
        seconds = Counter({"coordinator": _children_seconds() - before})
        print(job.output(), file=sys.stderr)
        states = []
        for number in range(SITES):
            seconds.update(json.loads((folder / f"site-{number}.json").read_text()))
            states.append(torch.load(folder / f"site-{number}.pt"))
        model = task.model()
        curve = []
        # The first round fetches the start, and each later one scores a point.
        for point, row in enumerate(run.history[1:]):
            if name == "resnet" and (saved := folder / f"point-{point}.pt").exists():
                model.load_state_dict(torch.load(saved))
                sent = (int(row["bytes_up"]) + int(row["bytes_down"])) / SITES
                curve.append((accuracy(model, Subset(task.test, range(peers.CURVE_ROWS))), sent))
        model.load_state_dict(states[0])
        equal = all(torch.equal(state[key], states[0][key]) for state in states for key in state)
        return Federated(run, accuracy(model, task.test), equal, curve, dict(seconds))


def _accuracy_table(runs: list[tuple[Task, Federated]]) -> str:
    rows = []
    for task, skiff in runs:
        tuned, rate = max((peers.adamw(task, rate), rate) for rate in task.rates)
        start = accuracy(task.model(), task.test)
        figures = [f"{start:.1%}", f"{tuned:.1%} at {rate:g}", f"{skiff.accuracy:.1%}"]
        cost = [skiff.run.rounds, size(skiff.run.bytes / SITES), "yes" if skiff.equal else "no"]
        rows.append([task.title, *figures, *cost])
    header = ["Model", "Start", "Pooled AdamW", "Skiff", "Rounds", "Bytes a site", "Sites equal"]
    return table(header, rows)


def _flower_table(task: Task, skiff: Federated) -> str:
    rate, best, sent = peers.fedavg(task)
    ours = next((used for score, used in skiff.curve if score >= best), None)
    header = ["FedAvg's rate", "Its best accuracy", "Its bytes to that", "Skiff's", "Ratio"]
    reached = [size(ours), f"{sent / ours:.0f}×"] if ours else ["not reached", ""]
    return table(header, [[f"{rate:g}", f"{best:.1%}", size(sent), *reached]], labels=0)


def _time_table(skiff: Federated) -> str:
    seconds = skiff.seconds
    passes = seconds["calls"] - seconds["arrays"] - seconds["statistics"]
    parts = {
        "Forward and backward passes": passes,
        "Python: arrays to and from the model": seconds["arrays"],
        "Python: statistics, calls and the rest": seconds["python"] - passes - seconds["arrays"],
        "The workers' Java processes": seconds["worker"],
        "The coordinator": seconds["coordinator"],
    }
    total = sum(parts.values())
    rows = [
        [part, f"{used / skiff.run.rounds:.2f} s", f"{used / total:.0%}"]
        for part, used in parts.items()
    ]
    return table(["Work", "Processor time a round", "Share"], rows)


def section(names: list[str]) -> str:
    tasks = {name: TASKS[name]() for name in names}
    runs = {name: (task, federate(name, task)) for name, task in tasks.items()}
    tables = [_accuracy_table(list(runs.values()))]
    if "resnet" in runs:
        tables += [_flower_table(*runs["resnet"]), _time_table(runs["resnet"][1])]
    return "\n\n".join(tables)


if __name__ == "__main__":
    print(section(sys.argv[1:]))
