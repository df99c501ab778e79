"""Answers the worker's calls with a model. `PythonNetwork.java` is the other side."""

import mmap
import os
import tempfile
from collections.abc import Callable, Mapping
from typing import IO, Any, Self

import torch

from skiff._command import LOG, Message
from skiff._errors import warn
from skiff._progress import Progress
from skiff.torch._rows import Batch, Rows
from skiff.torch._weights import Weights


class Site:
    """Borrows a model until the end of a `with` block.

    Attributes:
        memory: the file of the vector that both processes map. It holds the parameters at a call,
            and any gradient at its answer.
    """

    def __init__(
        self,
        model: torch.nn.Module,
        rows: Rows,
        loss: Callable[[Any, Any], torch.Tensor],
        local_batch_norm: bool,
    ) -> None:
        self._model = model
        self._rows = rows
        self._loss = loss
        self._weights = Weights(model, local_batch_norm)
        self._device = self._weights.parameters[0].device
        self._modes = {module: module.training for module in model.modules()}
        # Counters such as `num_batches_tracked` would end differently at each site.
        self._counters = {
            name: buffer.clone()
            for name, buffer in model.named_buffers()
            if not buffer.is_floating_point()
        }
        self._start = self._weights.saved()
        self.memory = _shared_file(sum(self._weights.sizes) * torch.float32.itemsize)
        self._vector = torch.frombuffer(mmap.mmap(self.memory.fileno(), 0), dtype=torch.float32)
        self._gradients = 0
        self.has_result = False
        if self._weights.buffer_names:
            LOG.info("these buffers leave the site: %s", ", ".join(self._weights.buffer_names))
        if any(
            parameter.itemsize < torch.float32.itemsize for parameter in self._weights.parameters
        ):
            warn("half precision loses short steps; keep the trained parameters in float32")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if not self.has_result:
            self._weights.restore(self._start)
        for name, counter in self._counters.items():
            self._model.get_buffer(name).copy_(counter)
        for module, training in self._modes.items():
            module.training = training
        self._model.zero_grad()

    def answer(self, call: Message, bar: Progress) -> Message:
        match call["call"]:
            case "describe":
                return {**self._weights.describe(), "rows": len(self._rows)}
            case "start":
                self._weights.restore(self._start)
                self._weights.write(self._vector)
            case "gradient":
                loss = self._gradient(call["rows"])
                self._gradients += 1
                bar.show(self._gradients, f"step {self._gradients}  this site's loss {loss:.4g}")
                return {"loss": loss}
            case "fit":
                return self._fit(call["rows"])
            case "keep":
                self._weights.keep(self._vector)
                self.has_result = True
        return {}

    def _gradient(self, rows: list[int]) -> float:
        self._weights.read(self._vector)
        self._weights.set_mode(training=True)
        self._model.zero_grad()
        total = 0.0
        with torch.enable_grad(), self._weights.training():
            for batch in self._rows.batches(rows, self._device):
                loss = batch.share * self._mean_loss(self._output(batch), batch)
                torch.autograd.backward(loss)
                total += loss.item()
        self._weights.write_gradient(self._vector)
        return total

    @torch.no_grad()
    def _fit(self, rows: list[int]) -> Message:
        self._weights.read(self._vector)
        self._weights.set_mode(training=False)
        loss, errors = 0.0, 0
        for batch in self._rows.batches(rows, self._device):
            output = self._output(batch)
            loss += batch.share * self._mean_loss(output, batch).item()
            errors += _errors(output, batch.targets)
        return {"loss": loss, "errors": errors}

    def _output(self, batch: Batch) -> Any:
        inputs = batch.inputs
        output = self._model(**inputs) if isinstance(inputs, Mapping) else self._model(inputs)
        return getattr(output, "logits", output)

    def _mean_loss(self, output: Any, batch: Batch) -> torch.Tensor:
        loss = self._loss(output, batch.targets)
        if not isinstance(loss, torch.Tensor) or loss.numel() != 1:
            raise TypeError("the loss must return a tensor of one number, the mean over the batch")
        return loss


def _errors(output: Any, targets: Any) -> int:
    """The wrong classes, if the output has a score for each class and the targets are classes."""
    if not (isinstance(output, torch.Tensor) and isinstance(targets, torch.Tensor)):
        return 0
    if output.ndim != 2 or output.shape[1] < 2 or targets.ndim != 1 or targets.is_floating_point():
        return 0
    return int((output.argmax(1) != targets).sum())


def _shared_file(size: int) -> IO[bytes]:
    """A file with no name. Linux keeps it in memory alone."""
    file: IO[bytes]
    if hasattr(os, "memfd_create"):
        file = os.fdopen(os.memfd_create("skiff"), "r+b")
    else:
        file = tempfile.TemporaryFile()  # noqa: SIM115
    file.truncate(size)
    return file
