"""Trained networks with new rows to learn from. Each call of a task's `model` makes a new head."""

import os
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import datasets
import numpy as np
import torch
from page import Skipped
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, pad
from torch.utils.data import TensorDataset, default_collate

SITES = 4
# Another sample, such as the one on which the method's constants were chosen, is BENCH_SAMPLE=0.
SAMPLE = int(os.environ.get("BENCH_SAMPLE", "1"))
SECTIONS = ("admin", "devel", "games", "graphics", "net", "science", "sound", "text")
BATCH = 256


@dataclass(frozen=True)
class Task:
    """`rates` and `epochs` are those that AdamW tries."""

    title: str
    model: Callable[[], nn.Module]
    training: Any
    test: Any
    rates: tuple[float, ...]
    epochs: int

    def site_rows(self, site: int) -> list[int]:
        """A quarter of the rows in the order of their labels."""
        labels = [int(self.training[row][1]) for row in range(len(self.training))]
        rows: list[int] = np.array_split(np.argsort(labels, kind="stable"), SITES)[site].tolist()
        return rows


def scores(model: nn.Module, rows: Any, chosen: Any) -> tuple[Tensor, Tensor]:
    """The model's output for the chosen rows, and their labels."""
    inputs, labels = default_collate([rows[int(row)] for row in chosen])
    return (model(**inputs).logits if isinstance(inputs, dict) else model(inputs)), labels


@torch.no_grad()
def accuracy(model: nn.Module, rows: Any) -> float:
    model.eval()
    parts = (scores(model, rows, part) for part in torch.split(torch.arange(len(rows)), BATCH))
    return sum(int((output.argmax(1) == labels).sum()) for output, labels in parts) / len(rows)


def _images(part: str, count: int) -> tuple[Tensor, Tensor]:
    pixels, labels = datasets.fashion(part)
    chosen = np.random.default_rng(SAMPLE).permutation(len(labels))[:count]
    images = torch.tensor(pixels[chosen], dtype=torch.float32).view(-1, 1, 28, 28)
    return (images - 0.286) / 0.353, torch.tensor(labels[chosen], dtype=torch.long)


def resnet() -> Task:
    import timm

    def rows(part: str, count: int) -> TensorDataset:
        images, labels = _images(part, count)
        padded = pad(images, (2, 2, 2, 2), value=float(images.min()))
        return TensorDataset(padded.expand(-1, 3, -1, -1), labels)

    return Task(
        "ResNet-18, on 2,400 images of Fashion-MNIST",
        lambda: timm.create_model("resnet18.a1_in1k", pretrained=True, num_classes=10),
        rows("train", 2400),
        rows("t10k", 10_000),
        (1e-3, 3e-3, 1e-2, 3e-2),
        10,
    )


def _packages() -> list[tuple[str, int]]:
    """The one-line descriptions of Debian's packages, with the places of their sections."""
    try:
        index = subprocess.check_output(["apt-cache", "dumpavail"], text=True)
    except OSError:
        raise Skipped("it needs Debian's index of packages") from None
    found = {}
    for entry in index.split("\n\n"):
        fields = dict(re.findall(r"^(Description|Section): (.*)", entry, re.MULTILINE))
        if fields.get("Section") in SECTIONS:
            found[fields["Description"]] = SECTIONS.index(fields["Section"])
    return sorted(found.items())


def lora() -> Task:
    import peft
    import transformers

    name = "sentence-transformers/all-MiniLM-L6-v2"
    packages = _packages()
    order = np.random.default_rng(SAMPLE).permutation(len(packages))
    tokenizer = transformers.AutoTokenizer.from_pretrained(name)

    def rows(chosen: Any) -> Any:
        texts, labels = zip(*(packages[row] for row in chosen), strict=True)
        options = {"padding": "max_length", "truncation": True, "max_length": 16}
        tokens = tokenizer(list(texts), return_tensors="pt", **options)
        return [
            ({key: tokens[key][row] for key in tokens}, label) for row, label in enumerate(labels)
        ]

    def model() -> Any:
        # LoRA keeps a frozen copy of the random head, which must be the same at all sites.
        torch.manual_seed(0)
        kind = transformers.AutoModelForSequenceClassification
        encoder = kind.from_pretrained(name, num_labels=len(SECTIONS))
        return peft.get_peft_model(encoder, peft.LoraConfig(task_type="SEQ_CLS"))

    title = "MiniLM with LoRA, on 1,200 descriptions of Debian's packages"
    return Task(title, model, rows(order[:1200]), rows(order[1200:6200]), (1e-3, 3e-3, 1e-2), 8)


def _small_network() -> nn.Module:
    return nn.Sequential(
        nn.Flatten(), nn.Linear(784, 128), nn.BatchNorm1d(128), nn.ReLU(), nn.Linear(128, 10)
    )


def scratch() -> Task:
    """The sites' starts are all different."""
    training, test = TensorDataset(*_images("train", 8000)), TensorDataset(*_images("t10k", 10_000))
    title = "784-128-10 with batch normalisation, untrained, on 8,000 images"
    return Task(title, _small_network, training, test, (1e-3, 3e-3, 1e-2, 3e-2), 20)


def shifted() -> Task:
    """The network has learnt the images in their place, and the new rows are a pixel aside."""
    images, labels = _images("train", 28_000)
    with torch.random.fork_rng():
        torch.manual_seed(SAMPLE)
        trained = _small_network()
        optimiser = torch.optim.Adam(trained.parameters())
        for batch in torch.split(torch.arange(8000, 28_000).repeat(2), 100):
            optimiser.zero_grad()
            torch.autograd.backward(cross_entropy(trained(images[batch]), labels[batch]))
            optimiser.step()

    def model() -> nn.Module:
        copy = _small_network()
        copy.load_state_dict(trained.state_dict())
        return copy

    def rows(pixels: Tensor, classes: Tensor) -> TensorDataset:
        return TensorDataset(pixels.roll(1, 3), classes)

    title = "784-128-10 with batch normalisation, trained, on 8,000 images that are shifted"
    training, test = rows(images[:8000], labels[:8000]), rows(*_images("t10k", 10_000))
    return Task(title, model, training, test, (3e-4, 1e-3, 3e-3, 1e-2), 20)


TASKS = {"resnet": resnet, "lora": lora, "scratch": scratch, "shifted": shifted}
