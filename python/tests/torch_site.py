"""A site with one of three classes: torch_site.py NAME ADDRESS [KEY=VALUE ...]."""

import sys
import time
from pathlib import Path

import torch
from torch import nn
from torch.utils.data import TensorDataset

import skiff


def rows(classes, count=300):
    random = torch.Generator().manual_seed(sum(classes))
    labels = torch.tensor(classes).repeat(count)
    return TensorDataset(
        5 + 3 * torch.eye(4)[labels] + torch.randn(len(labels), 4, generator=random), labels
    )


def network(frozen_seed=0):
    """Its first layer is frozen, and its last begins differently at each site."""
    torch.manual_seed(frozen_seed)
    layers = [nn.Linear(4, 32).requires_grad_(False), nn.BatchNorm1d(32), nn.ReLU()]
    torch.seed()
    return nn.Sequential(*layers, nn.Linear(32, 3))


def loss(output, labels):
    """While the file `hold` exists, a site waits after its tenth batch."""
    loss.calls += 1
    while loss.calls > 10 and Path("hold").exists():
        print("held", flush=True)
        time.sleep(0.1)
    return nn.functional.cross_entropy(output, labels)


loss.calls = 0

if __name__ == "__main__":
    name, address, *words = sys.argv[1:]
    flags = dict(word.split("=") for word in words)
    model = network(int(flags.pop("frozen_seed", 0)))
    skiff.torch.serve(
        model, rows(["abc".index(name)]), loss, coordinator=address, name=name, **flags
    )
    torch.save(model.state_dict(), f"{name}.pt")
