"""Writes boosted trees in XGBoost's JSON format."""

import json
from typing import Any

import numpy as np
import xgboost

from skiff import _forest
from skiff._errors import Refusal
from skiff._model_file import ModelFile

# Each loss's objective, and the base score whose margin is 0.
_OBJECTIVES = {
    "linear": ("reg:squarederror", 0),
    "logistic": ("binary:logistic", 0.5),
    "softmax": ("multi:softprob", 0),
    "poisson": ("count:poisson", 1),
}

_FORMAT_VERSION = [2, 1, 0]
_NO_PARENT = 2**31 - 1
# It stands for minus infinity, which JSON lacks.
_LOWEST = -1e38


def export(model: ModelFile) -> xgboost.Booster:
    if model.kind != "trees":
        raise Refusal(f"XGBoost holds only trees, and this model is {model.kind}; use to_onnx()")
    trees = _forest.trees(model)
    objective, base = _OBJECTIVES[model.loss]
    classes = str(len(model.classes) if model.loss == "softmax" else 0)
    width = str(len(model.columns))
    names = [column.name for column in model.columns]
    forest = {
        "gbtree_model_param": {"num_trees": str(len(trees)), "num_parallel_tree": "1"},
        "iteration_indptr": [0, len(trees)],
        "tree_info": [tree.output for tree in trees],
        "trees": [_tree(place, tree.nodes, width) for place, tree in enumerate(trees)],
    }
    learner = {
        "attributes": {},
        # XGBoost refuses these characters in a name, and without names it reads by position.
        "feature_names": [] if set("[]<") & set("".join(names)) else names,
        "feature_types": ["c" if column.levels else "float" for column in model.columns],
        "gradient_booster": {"name": "gbtree", "model": forest},
        "learner_model_param": {
            "base_score": str(base),
            "num_class": classes,
            "num_feature": width,
            "num_target": "1",
        },
        "objective": {
            "name": objective,
            "reg_loss_param": {},
            "poisson_regression_param": {},
            "softmax_multiclass_param": {"num_class": classes},
        },
    }
    text = json.dumps({"learner": learner, "version": _FORMAT_VERSION})
    return xgboost.Booster(model_file=bytearray(text, "utf-8"))


def _tree(place: int, nodes: list[_forest.Node], width: str) -> dict[str, Any]:
    parents = [_NO_PARENT] * len(nodes)
    # SHAP weighs children by their rows. Where those are unknown, each leaf counts as one row.
    covers = [float(max(node.rows, 1)) for node in nodes]
    for index, node in reversed(list(enumerate(nodes))):
        if node.split:
            parents[node.left] = parents[node.left + 1] = index
            covers[index] = covers[node.left] + covers[node.left + 1]
    splits = [node.split for node in nodes]
    sets = {i: s.right_levels for i, s in enumerate(splits) if s and s.right_levels}
    sizes = [len(levels) for levels in sets.values()]
    return {
        "id": place,
        "tree_param": {
            "num_deleted": "0",
            "num_feature": width,
            "num_nodes": str(len(nodes)),
            "size_leaf_vector": "1",
        },
        "left_children": [node.left for node in nodes],
        "right_children": [node.left + 1 if node.split else -1 for node in nodes],
        "parents": parents,
        "split_indices": [split.column if split else 0 for split in splits],
        "split_conditions": [_condition(node) for node in nodes],
        "split_type": [int(index in sets) for index in range(len(nodes))],
        "default_left": [int(bool(split and split.missing_left)) for split in splits],
        "categories_nodes": list(sets),
        "categories": [level for levels in sets.values() for level in levels],
        "categories_sizes": sizes,
        "categories_segments": np.cumsum([0, *sizes])[:-1].tolist(),
        "base_weights": [0.0 if node.split else float(node.value) for node in nodes],
        "loss_changes": [float(node.value) if node.split else 0.0 for node in nodes],
        "sum_hessian": covers,
    }


def _condition(node: _forest.Node) -> float:
    if node.split is None:
        return float(node.value)
    if node.split.right_levels is None:
        return max(_LOWEST, float(node.split.edge))
    # XGBoost takes no empty set of levels. As a number, every level is below this edge.
    return -_LOWEST
