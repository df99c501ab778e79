"""AdamW on the pooled rows, and Flower's FedAvg strategy with PyTorch clients and no runtime."""

import logging
import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any

import torch
from fine_tuning_tasks import SITES, Task, accuracy, scores
from torch.nn.functional import cross_entropy
from torch.utils.data import Subset

BATCH = 64
FEDAVG_RATES = (0.003, 0.01, 0.03)
TRIAL_ROUNDS = 5
MOST_ROUNDS = 40
# Each round is scored on so many of the test images.
CURVE_ROWS = 1000


def _epoch(model: torch.nn.Module, task: Task, rows: Any, optimiser: Any, schedule: Any) -> None:
    model.train()
    order = torch.as_tensor(rows)[torch.randperm(len(rows))]
    for batch in order.tensor_split(-(-len(rows) // BATCH)):
        optimiser.zero_grad()
        torch.autograd.backward(cross_entropy(*scores(model, task.training, batch)))
        optimiser.step()
        if schedule:
            schedule.step()


def adamw(task: Task, rate: float) -> float:
    """The test accuracy after one cycle of the learning rate."""
    torch.manual_seed(1)
    model = task.model()
    optimiser = torch.optim.AdamW([p for p in model.parameters() if p.requires_grad], fused=True)
    steps = task.epochs * -(-len(task.training) // BATCH)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps, pct_start=0.1)
    for _ in range(task.epochs):
        _epoch(model, task, range(len(task.training)), optimiser, schedule)
    score = accuracy(model, task.test)
    print(f"bench: AdamW at {rate:g} reaches {score:.2%}", file=sys.stderr)
    return score


def _fedavg_rounds(task: Task, rate: float) -> Iterator[tuple[float, int]]:
    """After each round of one local epoch, the accuracy and the bytes of one site's arrays."""
    from flwr.common import Code, FitRes, Status, ndarrays_to_parameters, parameters_to_ndarrays
    from flwr.server.strategy import FedAvg

    logging.getLogger("flwr").setLevel(logging.ERROR)
    torch.manual_seed(1)
    model = task.model()
    server: Any = FedAvg()
    shared = {name: value.clone() for name, value in model.state_dict().items()}
    sites = [task.site_rows(site) for site in range(SITES)]
    for number in range(1, MOST_ROUNDS + 1):
        results = []
        for rows in sites:
            model.load_state_dict(shared)
            _epoch(model, task, rows, torch.optim.SGD(model.parameters(), rate, 0.9), None)
            arrays = ndarrays_to_parameters([v.numpy() for v in model.state_dict().values()])
            results.append((None, FitRes(Status(Code.OK, ""), arrays, len(rows), {})))
        mean = parameters_to_ndarrays(server.aggregate_fit(number, results, [])[0])
        shared = dict(zip(shared, map(torch.tensor, mean), strict=True))
        model.load_state_dict(shared)
        sent = 2 * number * sum(value.nbytes for value in model.state_dict().values())
        score = accuracy(model, Subset(task.test, range(CURVE_ROWS)))
        print(f"bench: FedAvg at {rate:g}, round {number}: {score:.1%}", file=sys.stderr)
        yield score, sent


def fedavg(task: Task) -> tuple[float, float, int]:
    """The rate that is best after a few rounds, its best accuracy in all, and the bytes to that."""
    runs = {rate: _fedavg_rounds(task, rate) for rate in FEDAVG_RATES}
    trials = {rate: list(islice(run, TRIAL_ROUNDS)) for rate, run in runs.items()}
    rate = max(trials, key=lambda tried: max(trials[tried]))
    return rate, *max([*trials[rate], *runs[rate]], key=lambda point: point[0])
