import math

import numpy as np
import pytest

COMPETITORS = ["SBR", "L0LS-CD", "SL0", "IRl1", "IRLS"]


@pytest.mark.parametrize("method", COMPETITORS)
def test_each_competitor_solves_an_easy_problem(method):
    from benchmarks.study import protocol
    from benchmarks.study.competitors import Task

    assert list(protocol.ON_THE_GRID) == COMPETITORS
    random = np.random.default_rng(0)
    A = random.standard_normal((60, 30)) * random.uniform(0.5, 2, 30)
    y = A[:, [3, 11, 25]] @ [2, -1.5, 1] + 0.05 * random.standard_normal(60)
    solver = protocol.ON_THE_GRID[method](Task(A, y, np.array([0.2, 1e5]), smallest=4.0))
    assert solver(0.2).tolist() == [3, 11, 25]
    assert solver(1e5).tolist() == []


@pytest.mark.parametrize("method", ["CSBR", "l0-PD"])
@pytest.mark.parametrize("scenario", "EFG")
def test_support_errors_are_the_papers_within_sampling_error(scenario, method):
    from benchmarks.study import protocol, published, report

    trials = [protocol.run_trial(scenario, seed, [method])[method] for seed in range(30)]
    for choice in "best", "mdlc":
        mean, error = report.mean_and_error([trial.recovery[choice][0] for trial in trials])
        # The paper's mean is of 30 other trials, and so has about the same standard error.
        assert abs(mean - published.mean(scenario, method, choice, 0)) <= 2 * math.sqrt(2) * error
