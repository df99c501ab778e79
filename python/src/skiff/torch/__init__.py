"""Trains a PyTorch model with other sites, in a job with `--model custom`."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from torch.utils.data import default_collate

from skiff import _command
from skiff._errors import Refusal, SkiffError, warn
from skiff._frames import OpenFiles
from skiff._model import Model
from skiff._result import Result
from skiff.torch._rows import Rows
from skiff.torch._site import Site
from skiff.torch._weights import FrozenWeightsDiffer, Weights

__all__ = ["load", "serve"]


def serve(
    model: torch.nn.Module,
    dataset: Any,
    loss: Callable[[Any, Any], torch.Tensor],
    *,
    batch_size: int = 256,
    collate: Callable[[list[Any]], Any] = default_collate,
    local_batch_norm: bool = False,
    progress: bool = True,
    **flags: object,
) -> None:
    """Joins one job, and returns with the weights that all sites share in `model`.

    After an exception, such as that of Ctrl-C, the model has the weights that it came with, and
    the job waits for the site to return.

    Args:
        dataset: has a length, and gives `(inputs, target)` for each row's number. Inputs that are
            a dict go to the model as keywords. A row may also be one dict, with "labels".
        loss: gives the mean loss of a batch from the model's output, or its `logits`, and the
            targets.
        batch_size: the most rows in the model at once. It bounds memory, and is no tuning.
        collate: makes a batch of a list of rows.
        local_batch_norm: normalise by each batch's own statistics, as PyTorch does in training.
            That suits only sites whose rows are alike.
        flags: flags of `skiff worker`, such as `coordinator`, `name`, `tls` and `policy`.

    Raises:
        Refusal: if the coordinator, or the site's policy, does not allow the job.
        SkiffError: if the job fails, or ends with no weights.
    """
    rows = Rows(dataset, collate, batch_size)
    with OpenFiles() as files, Site(model, rows, loss, local_batch_norm) as site:
        flags["shared_memory"] = files.add(site.memory, "the shared memory")
        end = _command.execute(
            ["python-worker"], flags, files=files, progress=progress, answer=site.answer
        ).message
        ending = ": ".join(filter(None, [end["status"], end["reason"]]))
        if not site.has_result:
            raise SkiffError(f"the job ended with no weights, as {ending}")
    if end["status"] != "finished" or "beat the start" in end["reason"]:
        warn(f"the job ended as {ending}")
    else:
        _command.LOG.info("the job ended as %s", ending)


def load(
    model: torch.nn.Module,
    result: Result | str | os.PathLike[str],
    *,
    local_batch_norm: bool = False,
) -> None:
    """Gives a new model that is built as the sites' were the weights of their job.

    Args:
        result: the job's result, its folder or its model.json.
        local_batch_norm: as the sites had it.
    """
    file = (result.model if isinstance(result, Result) else Model(Path(result)))._file
    weights = Weights(model, local_batch_norm)
    stored = file.tensors() if file.kind == "custom" and "tensors" in file.keys else []
    if [tensor.size for tensor in stored] != weights.sizes:
        raise Refusal("the job's network has other shapes than this model")
    try:
        weights.keep(torch.cat([torch.tensor(tensor).flatten() for tensor in stored]))
    except FrozenWeightsDiffer:
        raise Refusal(
            "this model's frozen weights or running statistics are not those that the sites "
            "began with; give a new model that is built as theirs were"
        ) from None
