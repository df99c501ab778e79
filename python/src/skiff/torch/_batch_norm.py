"""Batch normalisation that does not depend on how the rows are divided among the sites.

A site that normalised by its own batches would remove what sets its rows apart from the others'.
So a layer normalises by the running statistics that it came with, and only measures its batches.
At the end it takes the pooled statistics, and its scale and shift change to keep its output.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch.nn.modules.batchnorm import _BatchNorm

# A batch's own statistics are noisy, which keeps a network from learning its rows by heart. In
# their place, each row's channels are multiplied by factors with this deviation.
_NOISE = 0.2


def has_running_statistics(module: torch.nn.Module) -> bool:
    return isinstance(module, _BatchNorm) and module.running_mean is not None


def trained(layers: list[torch.nn.Module]) -> list[torch.nn.Module]:
    """The layers with a scale and a shift of their own, neither of which is frozen."""
    uses = Counter(id(parameter) for layer in layers for parameter in layer.parameters(False))
    return [
        layer
        for layer in layers
        if sum(p.requires_grad and uses[id(p)] == 1 for p in layer.parameters(False)) == 2
    ]


def _with_noise(layer: torch.nn.Module, inputs: object, output: torch.Tensor) -> torch.Tensor:
    channels = (*output.shape[:2], *[1] * (output.ndim - 2))
    return output * output.new_empty(channels).normal_(1, _NOISE)


class PooledBatchNorm:
    """The statistics of one layer's inputs.

    Attributes:
        moments: the mean of x - m, and the mean of its square, where m is the running mean that
            the layer came with. Unlike variances, these can be averaged over the sites.
    """

    def __init__(self, layer: torch.nn.Module) -> None:
        self._layer = layer
        self._mean = layer.get_buffer("running_mean")
        self._variance = layer.get_buffer("running_var")
        self.moments = torch.stack([torch.zeros_like(self._mean), self._variance]).float()
        self._count = 0

    @contextmanager
    def training(self) -> Iterator[None]:
        """Adds the noise, and makes `moments` those of the batches that pass in the meantime."""
        self._count = 0
        with (
            self._layer.register_forward_pre_hook(self._add),
            self._layer.register_forward_hook(_with_noise),
        ):
            yield

    def _add(self, layer: torch.nn.Module, inputs: tuple[torch.Tensor, ...]) -> None:
        values = inputs[0].detach().float()
        mean, variance = torch.batch_norm_update_stats(values, None, None, 0.0)
        offset = mean - self._mean
        count = values.numel() // values.shape[1]
        self._count += count
        self.moments.lerp_(torch.stack([offset, variance + offset**2]), count / self._count)

    def adopt(self) -> None:
        """Makes the pooled statistics the layer's own."""
        # Not every device has float64.
        offset, square = self.moments.cpu().double()
        variance = (square - offset**2).clamp(min=0)
        scale, shift = self._layer.get_parameter("weight"), self._layer.get_parameter("bias")
        epsilon = torch.as_tensor(self._layer.eps)
        slope = scale.cpu() / (self._variance.cpu().double() + epsilon).sqrt()
        shift.copy_(shift.cpu() + slope * offset)
        scale.copy_(slope * (variance + epsilon).sqrt())
        self._mean.copy_(self._mean.cpu() + offset)
        self._variance.copy_(variance)
