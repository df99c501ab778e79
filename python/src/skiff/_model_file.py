"""What the exports need of model.json, whose keys docs/analyst/models.md gives."""

import base64
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from skiff._errors import Refusal

Array: TypeAlias = NDArray[np.float64]

MISSING_LEVEL = "(missing)"

_NEWEST_FORMAT = 6

# As data.proto says, a column whose mean is so many deviations from 0 is always centred.
_FAR_DEVIATIONS = 10


@dataclass(frozen=True)
class Column:
    """An input of the model. It is a number if it has no levels, of which a reference is last."""

    name: str
    levels: list[str]
    mean: float
    deviation: float


@dataclass(frozen=True)
class Layer:
    """`weights` has a row for each input."""

    weights: Array
    biases: Array


class ModelFile:
    def __init__(self, keys: dict[str, Any]) -> None:
        self.keys = keys
        self.kind: str = keys["model"]
        self.columns = [_column(column) for column in keys.get("columns", [])]

    def require_exportable(self) -> None:
        if self.keys["format"] > _NEWEST_FORMAT:
            raise Refusal(f"this Skiff cannot export format {self.keys['format']}; upgrade it")
        if "layout" not in self.keys:
            raise Refusal(f"a model of the kind {self.kind} reads no rows, so it has no export")
        if self.keys.get("knots"):
            raise Refusal(
                "an export cannot carry splines; use predict(), or a formula without ns() and bs()"
            )

    @property
    def is_libsvm(self) -> bool:
        return bool(self.keys["layout"]["kind"] == "libsvm")

    @property
    def loss(self) -> str:
        """The linear model whose loss this one has, which says what its scores mean."""
        if self.kind == "mlp":
            return {0: "linear", 2: "logistic"}.get(len(self.keys["classes"]), "softmax")
        return str(self.keys.get("loss", self.kind))

    @property
    def classes(self) -> list[str]:
        """The classes that the model predicts. Those of a Cox model only name its events."""
        return [] if self.loss == "cox" else self.keys.get("classes", [])

    @property
    def exposure(self) -> str:
        return str(self.keys.get("auxiliary", "")) if self.loss == "poisson" else ""

    def tensors(self) -> list[NDArray[np.float32]]:
        return [
            np.frombuffer(base64.b64decode(tensor["values"]), "<f4").reshape(tensor["rows"], -1)
            for tensor in self.keys["tensors"]
        ]

    def layers(self) -> list[Layer]:
        """A linear model's one layer, or a network's several, in the data's own units."""
        if self.kind != "mlp":
            return [Layer(np.array(self.keys["coefficients"]).T, np.array(self.keys["intercepts"]))]
        tensors = [tensor.astype(np.float64) for tensor in self.tensors()]
        layers = [Layer(w, b[0]) for w, b in zip(tensors[::2], tensors[1::2], strict=True)]
        centres, scales = self._centres_and_scales(len(layers[0].weights))
        weights = layers[0].weights / scales[:, None]
        layers[0] = Layer(weights, layers[0].biases - centres @ weights)
        scale, offset = self.keys["label_scale"], self.keys["label_offset"]
        layers[-1] = Layer(scale * layers[-1].weights, scale * layers[-1].biases + offset)
        return layers

    def _centres_and_scales(self, features: int) -> tuple[Array, Array]:
        centres, scales = np.zeros(features), np.ones(features)
        standardised = self.keys["layout"]["standardize"]
        feature = 0
        for column in self.columns:
            if standardised or abs(column.mean) > _FAR_DEVIATIONS * column.deviation:
                centres[feature] = column.mean
            if standardised and column.deviation > 0:
                scales[feature] = column.deviation
            feature += max(1, len(column.levels))
        return centres, scales

    def factors(self) -> list[list[int]]:
        """For each feature, the numbers and the indicators of levels whose product it is.

        They are places in the list of all columns' numbers and levels.
        """
        names: list[str] = []
        for column in self.columns:
            names += [f"{column.name}={level}" for level in column.levels] or [column.name]
        places = {name: place for place, name in enumerate(names)}
        if len(places) < len(names):
            raise Refusal("an export needs features with different names; rename the columns")
        return [_factors(feature, places) for feature in self.keys["features"]]


def _column(keys: dict[str, Any]) -> Column:
    levels = keys.get("levels", []) + ([keys["reference"]] if "reference" in keys else [])
    named = [level or MISSING_LEVEL for level in levels]
    return Column(keys["name"], named, keys.get("mean", 0), keys.get("deviation", 0))


def _factors(feature: str, places: dict[str, int]) -> list[int]:
    """Factors are joined by colons, which a name may hold too. So the longest name is taken."""
    pieces = feature.split(":")
    factors = []
    while pieces:
        for count in range(len(pieces), 0, -1):
            if (name := ":".join(pieces[:count])) in places:
                factors.append(places[name])
                pieces = pieces[count:]
                break
        else:
            raise Refusal(f"an export cannot carry the term {feature!r}; use predict()")
    return factors
