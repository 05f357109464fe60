import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose

import l0path

BUMP = np.repeat([0.0, 1.0, 0.0], 10) + 0.01 * np.sin(np.arange(30))


def points(ax, label):
    return [point for line in ax.lines if line.get_label() == label for point in line.get_xydata()]


@pytest.mark.parametrize("kind", ["curve", "scores", "atoms"])
@pytest.mark.parametrize("y", [BUMP, np.round(BUMP), 0 * BUMP])
def test_a_plot_draws_on_the_given_axes(search, kind, y):
    import matplotlib.pyplot as plt

    ax = plt.figure().add_subplot()
    assert search(l0path.Jumps(30), y).plot(kind, ax=ax) is ax
    ax.figure.canvas.draw()
    assert ax.lines


def test_only_csbr_has_discontinuities(search):
    path = search(l0path.Jumps(30), BUMP, fit_intercept=True)
    jumps = points(path.plot(), "discontinuity")
    if search is l0path.csbr:
        assert_allclose(jumps[0], [path.breakpoints[0], path.rss[1] + 2 * path.breakpoints[0]])
    else:
        assert not jumps


def test_the_choice_is_marked():
    ax = l0path.solve(l0path.Jumps(30), np.round(BUMP)).plot("scores", criterion="bic")
    assert points(ax, "bic chooses 2")[0][0] == 2


def test_atoms_are_named():
    import pandas as pd

    ax = l0path.csbr(pd.DataFrame(np.eye(2), columns=["age", "dose"]), [1, -3]).plot("atoms")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["dose", "age"]
    assert_allclose(points(ax, "negative"), [[1, 0], [2, 0]])


def test_spikes_stand_at_their_peaks():
    A = l0path.Convolution([1, 4, 1], 10)
    y = A @ (2 * np.eye(10)[5])
    ax = l0path.csbr(A, y)[-1].plot(A, y, x=np.arange(12) / 2)
    assert_allclose(points(ax, "spikes"), [[3, 8]])


@pytest.mark.parametrize(
    "form",
    [
        lambda days: days,
        lambda days: days.to_numpy(),
        lambda days: list(days.date),
        lambda days: optional.pd.Series(days.tz_localize("UTC")),
        lambda days: days.to_period(),
    ],
)
def test_dates_make_a_date_axis(form):
    import pandas as pd

    x = form(pd.date_range("2024-03-01", periods=30))
    A = l0path.Jumps(30)
    ax = l0path.solve(A, BUMP).select().plot(A, BUMP, x=x)
    ax.figure.canvas.draw()
    assert "2024-03" in ax.format_xdata(points(ax, "fit")[5][0])


def test_the_picture_of_a_solution_suits_its_atoms():
    random = np.random.default_rng(0)
    pulses, y = l0path.Convolution([1, 2, 1], 60, "same").toarray(), random.standard_normal(60)

    def drawn(A, **options):
        ax = l0path.refit(A, y, [3, 9]).plot(A, y, **options)
        return ax.get_xlabel(), ax.get_legend_handles_labels()[1]

    assert drawn(pulses) == ("sample", ["data", "fit", "spikes"])
    assert drawn(l0path.Jumps(60).toarray()) == ("sample", ["data", "fit"])
    table = random.standard_normal((60, 12))
    assert drawn(table) == ("fitted", ["data", "fit"])
    assert drawn(table, x=y) == ("", ["data", "fit"])


def test_a_piece_of_one_sample_is_drawn():
    ax = l0path.segment([0, 0, 0, 9, 0, 0], n_changes=2).plot()
    assert ax.lines[-1].get_xydata().tolist() == [[3, 9]]
