"""Lays a model's state out as the one vector that Skiff trains."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

import torch

from skiff._errors import Refusal
from skiff.torch import _batch_norm

# So many bytes of a digest stand for the frozen weights. Each is one number of a buffer.
_SIGNATURE_BYTES = 8
# Rounding moves a pooled byte by far less than this, and another site's digest by more.
_SIGNATURE_TOLERANCE = 0.02
# A larger buffer is a constant, such as a table of positions, and no running statistic.
_LARGEST_BUFFER = 1 << 16


class FrozenWeightsDiffer(Refusal):
    """A vector has the signature of another model."""


class Weights:
    """The vector has the parameters that need gradients, the pooled buffers, and a signature.

    The signature is a digest of all else in the model's `state_dict`. It is pooled as a buffer is,
    so it comes back unchanged only if all sites have the same frozen weights.
    """

    def __init__(self, model: torch.nn.Module, local_batch_norm: bool) -> None:
        self._model = model
        self.parameters = [p for p in model.parameters() if p.requires_grad and p.numel()]
        if not self.parameters:
            raise Refusal("no parameter of the model needs a gradient, so nothing can be trained")
        layers = [m for m in model.modules() if _batch_norm.has_running_statistics(m)]
        self._fixed = [] if local_batch_norm else layers
        self._norms = [_batch_norm.PooledBatchNorm(m) for m in _batch_norm.trained(self._fixed)]
        self.buffer_names = self._find_buffers()
        pooled = {id(tensor) for tensor in [*self.parameters, *self._own_buffers()]}
        frozen = {
            name: tensor
            for name, tensor in model.state_dict(keep_vars=True).items()
            if isinstance(tensor, torch.Tensor) and id(tensor) not in pooled
        }
        self._signature = _signature(frozen.values())
        self._versions = {
            name: (t, t._version) for name, t in frozen.items() if t.is_floating_point()
        }
        self.sizes = [tensor.numel() for tensor in self._tensors()]

    def _find_buffers(self) -> list[str]:
        """The buffers in the `state_dict` that may change, which frozen modules' do not."""
        stored = self._model.state_dict(keep_vars=True)
        return [
            name
            for prefix, module in self._model.named_modules()
            if module not in self._fixed and not _is_frozen(module)
            for name, buffer in module.named_buffers(prefix, recurse=False)
            if name in stored and buffer.is_floating_point()
            if 0 < buffer.numel() <= _LARGEST_BUFFER and buffer.isfinite().all()
        ]

    def _own_buffers(self) -> list[torch.Tensor]:
        """They are looked up each time, because a module may replace its buffer with another."""
        return [self._model.get_buffer(name) for name in self.buffer_names]

    def _buffers(self) -> list[torch.Tensor]:
        return [*(norm.moments for norm in self._norms), *self._own_buffers(), self._signature]

    def _tensors(self) -> list[torch.Tensor]:
        return [*self.parameters, *self._buffers()]

    def describe(self) -> dict[str, object]:
        shapes = [list(tensor.shape) or [1] for tensor in self._tensors()]
        return {"shapes": shapes, "buffers": len(shapes) - len(self.parameters)}

    def set_mode(self, training: bool) -> None:
        self._model.train(training)
        for module in self._model.modules():
            if module in self._fixed or (_is_frozen(module) and list(module.buffers(False))):
                module.training = False

    @contextmanager
    def training(self) -> Iterator[None]:
        with ExitStack() as handles:
            for norm in self._norms:
                handles.enter_context(norm.training())
            yield
        for name, (tensor, version) in self._versions.items():
            if tensor._version != version:
                raise Refusal(
                    f"training changes {name}, which is frozen or too large to pool, so the sites "
                    "would end with different models; register it with persistent=False if it "
                    "may differ"
                )

    def saved(self) -> list[torch.Tensor]:
        """Copies of what training changes, in their own precision, for `restore`."""
        return [tensor.detach().to("cpu", copy=True) for tensor in self._tensors()]

    @torch.no_grad()
    def restore(self, saved: list[torch.Tensor]) -> None:
        for tensor, copy in zip(self._tensors(), saved, strict=True):
            tensor.copy_(copy)

    def write(self, vector: torch.Tensor) -> None:
        self._write(self.parameters, vector)

    def write_gradient(self, vector: torch.Tensor) -> None:
        """A buffer has its new value in place of a gradient."""
        self._write([parameter.grad for parameter in self.parameters], vector)

    @torch.no_grad()
    def _write(self, trained: Iterable[torch.Tensor | None], vector: torch.Tensor) -> None:
        for tensor, part in zip(
            [*trained, *self._buffers()], torch.split(vector, self.sizes), strict=True
        ):
            if tensor is None:
                part.zero_()
            else:
                part.view(tensor.shape).copy_(tensor.to_dense())

    @torch.no_grad()
    def read(self, vector: torch.Tensor) -> None:
        *parts, signature = torch.split(vector, self.sizes)
        if (signature - self._signature).abs().max() > _SIGNATURE_TOLERANCE:
            raise FrozenWeightsDiffer(
                "the frozen weights or running statistics of this model are not those of all "
                "sites; load the same pretrained model everywhere, and call torch.manual_seed "
                "before making a random layer that is frozen"
            )
        for tensor, part in zip(self._tensors(), parts, strict=False):
            tensor.copy_(part.view(tensor.shape))

    @torch.no_grad()
    def keep(self, vector: torch.Tensor) -> None:
        """Makes the vector the model's state for good."""
        self.read(vector)
        for norm in self._norms:
            norm.adopt()


def _is_frozen(module: torch.nn.Module) -> bool:
    """Whether a module has parameters, and none of them is trained."""
    needed = [parameter.requires_grad for parameter in module.parameters()]
    return bool(needed) and not any(needed)


def _signature(tensors: Iterable[torch.Tensor]) -> torch.Tensor:
    digest = hashlib.sha256()
    for tensor in tensors:
        digest.update(tensor.detach().cpu().reshape(-1).view(torch.uint8).numpy().data)
    return torch.tensor(list(digest.digest()[:_SIGNATURE_BYTES]), dtype=torch.float32)
