"""Flower's own strategy classes on Fashion-MNIST, with NumPy clients and no runtime."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

import datasets
import numpy as np
import numpy_network
from flwr.common import Code, FitRes, Status, ndarrays_to_parameters, parameters_to_ndarrays
from flwr.server import strategy as strategies
from numpy_network import Floats, Labels
from threadpoolctl import threadpool_limits

SITES = 10
TARGET = 0.88
MOST_ROUNDS = 300

# Sites of one class drift apart within a few steps, and sites that are alike gain from many.
LOCAL_WORK = {"by-label": [(1, 1000), (10, 100)], "iid": [(100, 60)]}
TRIAL_ROUNDS = {"by-label": 50, "iid": 8}
RATES = (0.03, 0.1, 0.3)
SERVER_OPTIONS: dict[str, list[tuple[float, dict[str, float]]]] = {
    "FedAvg": [(rate, {}) for rate in (*RATES, 0.6)],
    "FedAvgM": [(rate, {"server_momentum": share}) for rate in RATES for share in (0.7, 0.9)],
    "FedAdam": [(0.1, {"eta": eta, "tau": 1e-5}) for eta in (0.003, 0.01, 0.03)],
    "FedYogi": [(0.1, {"eta": eta, "tau": 1e-4}) for eta in (0.003, 0.01, 0.03)],
}


@dataclass(frozen=True)
class Setting:
    strategy: str
    options: dict[str, float]
    rate: float
    steps: int
    batch: int

    def __str__(self) -> str:
        options = "".join(f", {name} {value:g}" for name, value in self.options.items())
        return f"{self.steps}×{self.batch} rows, rate {self.rate:g}{options}"


@dataclass(frozen=True)
class Progress:
    """The bytes are those of one site's arrays, up and down."""

    rounds: int
    bytes: int
    accuracy: float


@cache
def images() -> tuple[Floats, Labels, Floats, Labels]:
    """The training and test rows, centred."""
    (x, y), (test_x, test_y) = datasets.fashion(), datasets.fashion("t10k")
    mean = x.mean(axis=0)
    return (x - mean).astype(np.float32), y, (test_x - mean).astype(np.float32), test_y


def train(setting: Setting, split: str) -> Iterator[Progress]:
    """Yields the best test accuracy so far, after each round."""
    logging.getLogger("flwr").setLevel(logging.ERROR)
    x, y, test_x, test_y = images()
    random = np.random.default_rng(1)
    order = np.argsort(y, kind="stable") if split == "by-label" else random.permutation(len(y))
    tensors = numpy_network.start(x.shape[1], 128, 10, seed=1)
    first = ndarrays_to_parameters(tensors)
    server: Any = getattr(strategies, setting.strategy)(initial_parameters=first, **setting.options)
    sent, best = 0, 0.0
    for round_number in range(1, MOST_ROUNDS + 1):
        results = []
        for rows in np.array_split(order, SITES):
            local = [tensor.copy() for tensor in tensors]
            drawn = random.permutation(rows)[: setting.steps * setting.batch]
            for batch in drawn.reshape(setting.steps, setting.batch):
                numpy_network.step(local, x[batch], y[batch], setting.rate)
            reply = FitRes(Status(Code.OK, ""), ndarrays_to_parameters(local), len(rows), {})
            results.append((None, reply))
        pooled, _ = server.aggregate_fit(round_number, results, [])
        tensors = [tensor.astype(np.float32) for tensor in parameters_to_ndarrays(pooled)]
        sent += 2 * sum(tensor.nbytes for tensor in tensors)
        best = max(best, numpy_network.accuracy(tensors, test_x, test_y))
        yield Progress(round_number, sent, best)


def tuned(strategy: str, split: str) -> tuple[Setting, Progress]:
    """Continues the setting that leads after a trial, until the target or the last round."""
    settings = [
        Setting(strategy, options, rate, steps, batch)
        for steps, batch in LOCAL_WORK[split]
        for rate, options in SERVER_OPTIONS[strategy]
    ]
    with threadpool_limits(1), np.errstate(all="ignore"):
        runs = [train(setting, split) for setting in settings]
        trials = [list(islice(run, TRIAL_ROUNDS[split])) for run in runs]
        leader = max(range(len(runs)), key=lambda index: trials[index][-1].accuracy)
        history = trials[leader]
        while history[-1].accuracy < TARGET and history[-1].rounds < MOST_ROUNDS:
            history.append(next(runs[leader]))
    return settings[leader], next((at for at in history if at.accuracy >= TARGET), history[-1])
