"""Writes a model as an ONNX graph in float64, with an input for each column."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import onnx
from numpy.typing import ArrayLike
from onnx import TensorProto, helper, numpy_helper

from skiff import _forest
from skiff._model_file import MISSING_LEVEL, Column, ModelFile

_ML = "ai.onnx.ml"
# Version 5 of that domain is the first whose trees are in float64, and test a set of levels.
_OPSETS = {"": 21, _ML: 5}
_IR_VERSION = 10
_BRANCH_LESS, _BRANCH_MEMBER = 1, 6


class _Graph:
    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[TensorProto] = []
        self.inputs: list[onnx.ValueInfoProto] = []
        self.outputs: list[onnx.ValueInfoProto] = []

    def constant(self, values: ArrayLike, dtype: type = np.float64) -> str:
        name = f"skiff/constant/{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.asarray(values, dtype), name))
        return name

    def add(self, operator: str, *inputs: str, **attributes: Any) -> str:
        name = f"skiff/{operator}/{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [name], **attributes))
        return name

    def pick(self, values: str, places: ArrayLike) -> str:
        return self.add("Gather", values, self.constant(places, np.int64), axis=1)

    def output(self, name: str, value: str, kind: int, *shape: int) -> None:
        while name in (given.name for given in self.inputs):
            name += "_"
        self.nodes.append(helper.make_node("Identity", [value], [name]))
        self.outputs.append(helper.make_tensor_value_info(name, kind, ["rows", *shape]))


def export(model: ModelFile) -> onnx.ModelProto:
    graph = _Graph()
    scores = _tree_scores(graph, model) if model.kind == "trees" else _layer_scores(graph, model)
    (_add_classes if model.classes else _add_number)(graph, model, scores)
    exported = helper.make_model(
        helper.make_graph(graph.nodes, "skiff", graph.inputs, graph.outputs, graph.constants),
        producer_name="skiff",
        ir_version=_IR_VERSION,
        opset_imports=[helper.make_opsetid(*opset) for opset in _OPSETS.items()],
    )
    onnx.checker.check_model(exported)
    return exported


def _cells(graph: _Graph, column: Column) -> str:
    """Declares a column's input, and gives its numbers, or the places of its levels or -1."""
    kind = TensorProto.STRING if column.levels else TensorProto.DOUBLE
    graph.inputs.append(helper.make_tensor_value_info(column.name, kind, ["rows"]))
    cells = column.name
    if column.levels:
        places = {level: place for place, level in enumerate(column.levels)}
        places[""] = places.get(MISSING_LEVEL, -1)
        coding = {"keys_strings": list(places), "values_int64s": list(places.values())}
        cells = graph.add("LabelEncoder", cells, domain=_ML, default_int64=-1, **coding)
        cells = graph.add("Cast", cells, to=TensorProto.DOUBLE)
    return graph.add("Unsqueeze", cells, graph.constant([1], np.int64))


def _features(graph: _Graph, model: ModelFile) -> str:
    if model.is_libsvm:
        shape: list[str | int] = ["rows", len(model.keys["features"])]
        graph.inputs.append(helper.make_tensor_value_info("features", TensorProto.DOUBLE, shape))
        return "features"
    parts = []
    for column in model.columns:
        cells = _cells(graph, column)
        if column.levels:
            matches = graph.add("Equal", cells, graph.constant(range(len(column.levels))))
            parts.append(graph.add("Cast", matches, to=TensorProto.DOUBLE))
        else:
            missing = graph.add("IsNaN", cells)
            parts.append(graph.add("Where", missing, graph.constant(column.mean), cells))
    # A last factor of 1 pads the shorter products.
    one = numpy_helper.from_array(np.ones(1))
    rows = graph.add("Shape", graph.pick(parts[0], [0]))
    joined = graph.add("Concat", *parts, graph.add("ConstantOfShape", rows, value=one), axis=1)
    factors = model.factors()
    product = graph.pick(joined, [each[0] for each in factors])
    for k in range(1, max(map(len, factors))):
        places = [each[k] if k < len(each) else -1 for each in factors]
        product = graph.add("Mul", product, graph.pick(joined, places))
    return product


def _layer_scores(graph: _Graph, model: ModelFile) -> str:
    values = _features(graph, model)
    for depth, layer in enumerate(model.layers()):
        values = graph.add("Relu", values) if depth else values
        values = graph.add("MatMul", values, graph.constant(layer.weights))
        values = graph.add("Add", values, graph.constant(layer.biases))
    return values


def _tree_scores(graph: _Graph, model: ModelFile) -> str:
    cells = graph.add("Concat", *(_cells(graph, column) for column in model.columns), axis=1)
    ensemble = _Ensemble(model.columns)
    for tree in _forest.trees(model):
        ensemble.add(tree)
    outputs = len(model.keys["base"])
    return graph.add("TreeEnsemble", cells, domain=_ML, n_targets=outputs, **ensemble.attributes())


class _Ensemble:
    """The attributes of ONNX's TreeEnsemble, which lists splits and leaves apart."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        self._lists: dict[str, list[Any]] = {}

    def _append(self, **values: object) -> None:
        for name, value in values.items():
            self._lists.setdefault(name, []).append(value)

    def add(self, tree: _forest.Tree) -> None:
        nodes = tree.nodes
        if len(nodes) == 1:
            # A root must be a split, so this one leads to the same value either way.
            nodes = [_forest.Node(0, 0, _forest.Split(0, True, 0), 1), nodes[0], nodes[0]]
        counts = {True: len(self._lists.get("leaf_weights", [])), False: self._split_count()}
        places = []
        for node in nodes:
            places.append(counts[node.split is None])
            counts[node.split is None] += 1
        self._append(tree_roots=places[0])
        for node in nodes:
            if node.split is None:
                self._append(leaf_targetids=tree.output, leaf_weights=node.value)
            else:
                self._add_test(node.split)
                self._append(
                    nodes_truenodeids=places[node.left],
                    nodes_trueleafs=int(nodes[node.left].split is None),
                    nodes_falsenodeids=places[node.left + 1],
                    nodes_falseleafs=int(nodes[node.left + 1].split is None),
                )

    def _split_count(self) -> int:
        return len(self._lists.get("nodes_modes", []))

    def _add_test(self, split: _forest.Split) -> None:
        """A test is true of the rows that go left."""
        self._append(
            nodes_featureids=split.column, nodes_missing_value_tracks_true=int(split.missing_left)
        )
        if split.right_levels is None:
            self._append(nodes_modes=_BRANCH_LESS, nodes_splits=split.edge)
            return
        self._append(nodes_modes=_BRANCH_MEMBER, nodes_splits=0)
        levels = range(-1 if split.missing_left else 0, len(self._columns[split.column].levels))
        # No row has the level -2, which keeps the set from being empty. NaN ends a set.
        members = sorted(set(levels) - set(split.right_levels)) or [-2]
        self._lists.setdefault("membership_values", []).extend([*members, np.nan])

    def attributes(self) -> dict[str, object]:
        tensors: dict[str, type] = dict.fromkeys(
            ["nodes_splits", "leaf_weights", "membership_values"], np.float64
        )
        tensors["nodes_modes"] = np.uint8
        return {
            name: numpy_helper.from_array(np.array(values, tensors[name]))
            if name in tensors
            else values
            for name, values in self._lists.items()
        }


def _add_number(graph: _Graph, model: ModelFile, scores: str) -> None:
    link = {"linear": "Identity", "logistic": "Sigmoid", "poisson": "Exp", "cox": "Exp"}[model.loss]
    graph.output("prediction", graph.add(link, graph.pick(scores, 0)), TensorProto.DOUBLE)


def _add_classes(graph: _Graph, model: ModelFile, scores: str) -> None:
    if model.loss == "softmax":
        chosen = graph.add("ArgMax", scores, axis=1, keepdims=0)
    else:
        scores = graph.pick(scores, 0)
        positive = graph.add("Greater", scores, graph.constant(0))
        chosen = graph.add("Cast", positive, to=TensorProto.INT64)
    names = graph.add("Gather", graph.constant(model.classes, object), chosen)
    graph.output("prediction", names, TensorProto.STRING)
    if model.loss == "softmax":
        probabilities = graph.add("Softmax", scores, axis=1)
        graph.output("probabilities", probabilities, TensorProto.DOUBLE, len(model.classes))
    elif model.loss == "logistic":
        graph.output("probability", graph.add("Sigmoid", scores), TensorProto.DOUBLE)
    else:
        graph.output("score", scores, TensorProto.DOUBLE)
