"""`encode` beside SPAMS, on the patches of a photograph."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import spams
from sklearn.datasets import load_sample_image
from sklearn.feature_extraction.image import extract_patches_2d
from threadpoolctl import threadpool_limits

import l0path

from . import common
from .common import Floats, table

NOISE = 0.02


def cosines() -> Floats:
    waves = np.cos(np.arange(8)[:, None] * np.linspace(0, np.pi, 16, endpoint=False))
    waves[:, 1:] -= np.mean(waves[:, 1:], axis=0)
    waves /= np.linalg.norm(waves, axis=0)
    return np.asfortranarray(np.kron(waves, waves))


def patches(count: int) -> Floats:
    grey = np.mean(load_sample_image("china.jpg"), axis=2) / 255
    squares = extract_patches_2d(grey, (8, 8), max_patches=min(count, 100_000), random_state=0)
    rows = np.resize(squares, (count, 64))
    rows -= np.mean(rows, axis=1, keepdims=True)
    rows += np.random.default_rng(0).normal(0, NOISE, rows.shape)
    return np.asarray(rows.T)


def sparse_codes(A: Floats, Y: Floats, **options: Any) -> Any:
    return l0path.encode(A, Y, **options).to_sparse()


def race(A: Floats) -> str:
    Y, rows, bound = patches(20_000), [], 64 * (1.15 * NOISE) ** 2
    rules: list[tuple[str, dict[str, Any], dict[str, Any]]] = [
        ("`size=4`", {"size": 4}, {"L": 4}),
        ("`size=10`", {"size": 10}, {"L": 10}),
        ("`rss` at 1.3 times the noise's", {"rss": bound}, {"eps": bound}),
    ]
    for label, ours, theirs in rules:
        calls = {
            "SPAMS": partial(spams.omp, Y, A, numThreads=1, **theirs),
            "no": partial(sparse_codes, A, Y, swaps=False, **ours),
            "yes": partial(sparse_codes, A, Y, **ours),
        }
        times, codes = common.best_times(calls), {name: call() for name, call in calls.items()}
        errors = {name: np.sum((Y - A @ code) ** 2) for name, code in codes.items()}
        for name in "no", "yes":
            ratios = errors[name] / errors["SPAMS"], codes[name].nnz / codes["SPAMS"].nnz
            speed = 1e6 * times[name] / Y.shape[1], times["SPAMS"] / times[name]
            rows.append([label, name, *speed, *(f"{ratio:.3f}" for ratio in ratios)])
    header = ["", "swaps", "µs a signal", "SPAMS's time / ours", "rss / SPAMS's", "atoms / SPAMS's"]
    return table(header, rows)


def growth(A: Floats) -> str:
    Y, rows = patches(10**6), []
    for count, threads in (10**5, 1), (10**6, 1), (10**6, 2):
        call = partial(l0path.encode, A, Y[:, :count], size=4, n_jobs=threads)
        result = (
            (4 * 12 + 24) * count / 1e6
        )  # An index and a value an atom; three numbers a signal.
        megabytes = max(common.peak_megabytes(call) - result, 0.0)
        rows.append([f"{count:,}", threads, common.best_time(call, 5), round(megabytes, 1)])
    return table(["Patches, `size=4`", "threads", "seconds", "MB beside Y and the result"], rows)


def main() -> None:
    write, A = common.wants_writing(__doc__), cosines()
    with threadpool_limits(1):
        common.publish("coding", f"{race(A)}\n\n{growth(A)}", write)


if __name__ == "__main__":
    main()
