"""Tunes Flower's built-in strategies in NumPy, where a round takes milliseconds.

The update rules are those of flwr.serverapp.strategy. Each search goes on from the values in
flower/tuned.json, and stores better ones there.
"""

import json
import math
from dataclasses import dataclass
from typing import Any

import datasets
import numpy as np
import pooled
from logistic_app.training import Array, objective, train
from page import ROOT, table

TUNED = ROOT / "bench" / "flower" / "tuned.json"
SITES = 10
GAP = 1e-4
MOST_ROUNDS = 60
TRIALS = 40
BOUNDS = {"epochs": (1, 20), "batches": (1, 200)}
BELOW_ONE = {"decay", "server_momentum", "beta_1", "beta_2"}

Values = dict[str, float]


@dataclass(frozen=True)
class Problem:
    """a9a, shuffled and dealt out equally."""

    rows: Array
    labels: Array
    optimum: float
    objective: pooled.Objective

    @staticmethod
    def load() -> "Problem":
        matrix, labels = datasets.libsvm("a9a")
        exact = pooled.logistic(matrix, labels, 1e-4)
        order = np.random.default_rng(1).permutation(len(labels))
        rows = np.column_stack([matrix.toarray(), np.ones(len(labels))])[order].astype(np.float32)
        return Problem(rows, labels[order].astype(np.float32), pooled.lbfgsb(exact).value, exact)

    def shares(self) -> list[slice]:
        """The last site takes the odd row."""
        each = len(self.labels) // SITES
        return [slice(i * each, (i + 1) * each if i < SITES - 1 else None) for i in range(SITES)]


def server_step(
    name: str, values: Values, turn: int, delta: Array, state: dict[str, Array]
) -> Array:
    """The move of the global model, given the mean move of the sites."""
    if name in ("FedAvg", "FedProx"):
        return delta
    if name == "FedAvgM":
        state["m"] = values["server_momentum"] * state["m"] + delta
        return values["server_learning_rate"] * state["m"]
    rate, first, second = values["eta"], values.get("beta_1", 0), values.get("beta_2", 0)
    state["m"] = first * state["m"] + (1 - first) * delta
    if name == "FedAdagrad":
        state["v"] += delta**2
    elif name == "FedYogi":
        state["v"] -= (1 - second) * delta**2 * np.sign(state["v"] - delta**2)
    else:
        state["v"] = second * state["v"] + (1 - second) * delta**2
        rate *= math.sqrt(1 - second ** (turn + 1)) / (1 - first ** (turn + 1))
    return np.asarray(rate * state["m"] / (np.sqrt(state["v"]) + values["tau"]), np.float32)


def outcome(problem: Problem, name: str, values: Values, most: int) -> tuple[int, float]:
    """The rounds to come within GAP and the gap then, or `most` + 1 and the last gap."""
    even = len(problem.labels) // SITES * SITES
    rows = problem.rows[:even].reshape(SITES, even // SITES, -1)
    labels = problem.labels[:even].reshape(SITES, -1)
    weights = np.zeros(rows.shape[2], np.float32)
    state = {"m": np.zeros_like(weights), "v": np.zeros_like(weights)}
    gap = math.inf
    with np.errstate(all="ignore"):
        for turn in range(1, most + 1):
            delta = train(rows, labels, weights, values, turn).mean(axis=0) - weights
            weights = weights + server_step(name, values, turn, delta, state)
            gap = objective(problem.rows, problem.labels, weights) - problem.optimum
            # A margin, since the real run sums in another order and has the odd row.
            if gap <= 0.95 * GAP:
                return turn, gap
            if not gap < 10:
                return most + 1, math.inf
    return most + 1, gap


def nudge(values: Values, random: np.random.Generator) -> Values:
    """Scales about three of the values, or their odds, by random factors."""
    spread = random.choice([0.15, 0.4, 0.8])
    nudged = dict(values)
    for key in random.choice(list(values), size=3).tolist():
        value, factor = values[key], math.exp(random.normal(scale=spread))
        if key in BELOW_ONE:
            nudged[key] = min(0.9999, round(factor * value / (1 - value + factor * value), 4))
        elif key in BOUNDS:
            nudged[key] = int(np.clip(round(value * factor), *BOUNDS[key]))
        else:
            nudged[key] = float(f"{value * factor:.3g}")
    return nudged


def search(problem: Problem, name: str, entry: dict[str, Any]) -> dict[str, Any]:
    values: Values = entry["client"] | entry["server"]
    random = np.random.default_rng(entry["trials"])
    best = outcome(problem, name, values, MOST_ROUNDS)
    for _ in range(TRIALS):
        trial = nudge(values, random)
        most = min(best[0], MOST_ROUNDS)
        if (result := outcome(problem, name, trial, most)) < best:
            best, values = result, trial
    return {
        "client": {key: values[key] for key in entry["client"]},
        "server": {key: values[key] for key in entry["server"]},
        "trials": entry["trials"] + TRIALS,
        "rounds": best[0],
        "gap": float(f"{best[1]:.3g}"),
    }


def tuned() -> dict[str, dict[str, Any]]:
    entries: dict[str, dict[str, Any]] = json.loads(TUNED.read_text())
    return entries


def section() -> str:
    problem = Problem.load()
    entries = {name: search(problem, name, entry) for name, entry in tuned().items()}
    TUNED.write_text(json.dumps(entries, indent=2) + "\n")
    trials = [entry["trials"] for entry in entries.values()]
    rounds = [
        entry["rounds"] if entry["rounds"] <= MOST_ROUNDS else f"over {MOST_ROUNDS}"
        for entry in entries.values()
    ]
    return table(["Strategy", *entries], [["Trials", *trials], ["Rounds to 1e-4", *rounds]])
