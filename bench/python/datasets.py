"""The public data sets, as files for Skiff and as arrays for its peers."""

import gzip
import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from page import ROOT, Skipped
from scipy.sparse import csr_matrix
from sklearn.datasets import load_svmlight_file

FASHION = Path("/usr/share/datasets/fashion-mnist")
FASHION_FLAGS = ("--model", "softmax", "--l2", "1e-3", "--standardize", "false")
PIXEL_TEXTS = [f"{level / 255:.6g}" for level in range(256)]


def public(name: str) -> Path:
    path = Path(os.environ.get("SKIFF_TEST_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        raise Skipped(f"there is no {path}; set SKIFF_TEST_DATA")
    return path


def libsvm(name: str) -> tuple[csr_matrix, NDArray[np.float64]]:
    """Compressed rows, and labels that are 1 for the greater of the two."""
    matrix, labels = load_svmlight_file(str(public(f"libsvm/{name}")))
    return matrix, (labels == labels.max()).astype(np.float64)


def _fashion_bytes(part: str) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    if not FASHION.exists():
        raise Skipped(f"there is no {FASHION}; install Debian's dataset-fashion-mnist")
    images = gzip.decompress((FASHION / f"{part}-images-idx3-ubyte.gz").read_bytes())
    labels = gzip.decompress((FASHION / f"{part}-labels-idx1-ubyte.gz").read_bytes())
    pixels = np.frombuffer(images, np.uint8, offset=16).reshape(-1, 784)
    return pixels, np.frombuffer(labels, np.uint8, offset=8)


def fashion(part: str = "train") -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
    """Pixels over 255, to the six digits of the file, and their classes. The test part is t10k."""
    pixels, labels = _fashion_bytes(part)
    return np.array(PIXEL_TEXTS, dtype=np.float64)[pixels], labels


def fashion_file(part: str = "train") -> Path:
    path = ROOT / "bench" / "target" / f"fashion-{part}.csv"
    if not path.exists():
        pixels, labels = _fashion_bytes(part)
        partial = path.with_suffix(".partial")
        with partial.open("w") as out:
            print(*(f"p{j}" for j in range(784)), "class", sep=",", file=out)
            for row, label in zip(pixels, labels, strict=True):
                out.write(",".join(map(PIXEL_TEXTS.__getitem__, row.tobytes())) + f",{label}\n")
        partial.rename(path)
    return path
