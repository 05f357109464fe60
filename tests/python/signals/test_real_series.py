"""`segment` and `deconvolve` on public recordings."""

import json

import numpy as np
import pytest

import l0path
from benchmarks import events


def test_the_default_agrees_with_the_annotators_of_change_points(real_data):
    scores = []
    for series in json.loads((real_data.folder / "tcpd.json").read_text()).values():
        y = np.array(series["y"], dtype=float)
        found, marks = l0path.segment(y).changes.tolist(), series["marks"]
        scores.append([events.f1(marks, found), events.cover(marks, found, len(y))])
    assert np.all(np.mean(scores, axis=0) >= [0.75, 0.68])


@pytest.mark.parametrize(("offset", "drift"), [(0, 0), (1, 0), (0, 1)])
def test_deconvolve_finds_recorded_calcium_spikes(real_data, offset, drift):
    known, y = real_data.table("calcium")
    y = y + offset + drift * np.sin(np.arange(len(y)) / 700)
    fit = l0path.deconvolve(y, l0path.kernels.decay(), nonnegative=True)
    assert events.match(np.flatnonzero(known[:, 1]), fit.positions, 2) >= 0.9


def test_deconvolve_finds_the_known_gamma_lines(real_data):
    energy, counts = real_data.table("gamma_hpge_kelp")
    model = {"baseline": 200, "nonnegative": True, "weights": 1 / np.maximum(counts, 1)}
    fit = l0path.deconvolve(counts, l0path.kernels.gaussian(), energy, **model)
    assert all(np.abs(fit.locations - line).min() < 1 for line in (510.9, 661.5, 1460.8, 2614.7))
