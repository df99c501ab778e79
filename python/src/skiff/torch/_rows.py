"""A site's rows, in batches that fit its memory."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from skiff._errors import Refusal


@dataclass(frozen=True)
class Batch:
    """`share` is that of the rows that were asked for."""

    inputs: Any
    targets: Any
    share: float


class Rows:
    def __init__(self, dataset: Any, collate: Callable[[list[Any]], Any], batch_size: int) -> None:
        if not (hasattr(dataset, "__len__") and hasattr(dataset, "__getitem__")):
            raise TypeError(
                f"the dataset must have a length and an index, which a {type(dataset).__name__} "
                "lacks; Skiff draws the batches, so give a Dataset and no DataLoader"
            )
        if batch_size < 1:
            raise Refusal("batch_size must be at least 1")
        self._dataset = dataset
        self._collate = collate
        self._batch_size = batch_size

    def __len__(self) -> int:
        return len(self._dataset)

    def batches(self, rows: Sequence[int], device: torch.device) -> Iterator[Batch]:
        """Batches of nearly equal size, since a very small one cannot be normalised."""
        for part in np.array_split(rows, -(-len(rows) // self._batch_size)):
            inputs, targets = _divide(self._collate([self._dataset[int(row)] for row in part]))
            yield Batch(_moved(inputs, device), _moved(targets, device), len(part) / len(rows))


def _divide(batch: Any) -> tuple[Any, Any]:
    if isinstance(batch, Mapping) and "labels" in batch:
        return {key: batch[key] for key in batch if key != "labels"}, batch["labels"]
    if isinstance(batch, list | tuple) and len(batch) == 2:
        return batch[0], batch[1]
    raise TypeError("each row of the dataset must be (inputs, target), or a dict with 'labels'")


def _moved(value: Any, device: torch.device) -> Any:
    if isinstance(value, torch.Tensor):
        return value.to(device)
    if isinstance(value, Mapping):
        return {key: _moved(item, device) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_moved(item, device) for item in value]
    return value
