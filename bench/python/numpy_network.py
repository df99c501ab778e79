"""A network of one hidden layer in NumPy float32, for Skiff's peers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Labels = NDArray[np.uint8]


def start(inputs: int, units: int, classes: int, seed: int) -> list[Floats]:
    """The two layers' weights and biases, with Glorot's initialisation."""
    random = np.random.default_rng(seed)
    tensors: list[Floats] = []
    for rows, columns in ((inputs, units), (units, classes)):
        bound = np.sqrt(6 / (rows + columns))
        tensors.append(random.uniform(-bound, bound, (rows, columns)).astype(np.float32))
        tensors.append(np.zeros(columns, np.float32))
    return tensors


def forward(tensors: list[Floats], x: Floats) -> tuple[Floats, Floats]:
    hidden = x @ tensors[0]
    hidden += tensors[1]
    np.maximum(hidden, 0, out=hidden)
    return hidden, hidden @ tensors[2] + tensors[3]


def step(tensors: list[Floats], x: Floats, y: Labels, rate: float) -> None:
    """One step of SGD on the mean cross-entropy, in place."""
    hidden, slopes = forward(tensors, x)
    slopes -= slopes.max(axis=1, keepdims=True)
    np.exp(slopes, out=slopes)
    slopes /= slopes.sum(axis=1, keepdims=True)
    slopes[np.arange(len(y)), y] -= 1
    slopes *= rate / len(y)
    below = slopes @ tensors[2].T
    below *= hidden > 0
    tensors[0] -= x.T @ below
    tensors[1] -= below.sum(axis=0)
    tensors[2] -= hidden.T @ slopes
    tensors[3] -= slopes.sum(axis=0)


def accuracy(tensors: list[Floats], x: Floats, y: Labels) -> float:
    return float((forward(tensors, x)[1].argmax(axis=1) == y).mean())
