"""The trees of model.json, in the form that both exports take."""

import math
from dataclasses import dataclass
from typing import Any

from skiff._model_file import ModelFile


@dataclass(frozen=True)
class Split:
    """A number goes left if it is below `edge`, and a level unless it is among `right_levels`.

    A missing number and an unknown level go left if `missing_left`.
    """

    column: int
    missing_left: bool
    edge: float = math.nan
    right_levels: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Node:
    """`value` is a leaf's, or a split's gain. The right child follows the left one."""

    rows: int
    value: float
    split: Split | None = None
    left: int = -1


@dataclass(frozen=True)
class Tree:
    output: int
    nodes: list[Node]


def trees(model: ModelFile) -> list[Tree]:
    """The forest, with each output's base as a tree of one leaf."""
    grown = [Tree(tree["output"], _nodes(model, tree["nodes"])) for tree in model.keys["trees"]]
    rows = grown[0].nodes[0].rows if grown else 0
    bases = [Tree(output, [Node(rows, base)]) for output, base in enumerate(model.keys["base"])]
    return bases + grown


def _nodes(model: ModelFile, written: list[list[Any]]) -> list[Node]:
    nodes = []
    left = 1
    for rows, value, *split in written:
        nodes.append(Node(rows, value, _split(model, *split), left) if split else Node(rows, value))
        left += 2 if split else 0
    return nodes


def _split(model: ModelFile, column: int, test: list[Any]) -> Split:
    groups = model.keys["bins"][column].get("groups")
    if groups is None:
        edge, missing_left = test
        return Split(column, missing_left, -math.inf if edge is None else edge)
    left = set(test)
    right = tuple(level for level, group in enumerate(groups) if group not in left)
    return Split(column, 0 in left, right_levels=right)
