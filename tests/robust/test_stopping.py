"""Searches that end early keep a verified point and a valid bound."""

import signal
import sys

import numpy as np
import pytest
from robust.random_problems import knapsack

from trussopt.robust import Options, solve


def meets_every_row(problem, x):
    rows = problem.uncertain
    sd = np.sqrt(rows.variance.reshape(-1, len(x)) @ x**2)
    return (rows.mean @ x + rows.beta * sd <= rows.limit).all()


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_no_time_at_all(method):
    problem = knapsack(0, 12)
    solution = solve(problem, Options(method=method, time_limit=0))
    assert (solution.status, solution.stop_reason, solution.x) == ("stopped", "time_limit", None)
    assert solution.bound >= solve(problem).objective


@pytest.mark.parametrize(
    ("value", "status"), [(0, "feasible"), (1, "stopped"), (np.nan, "stopped")]
)
def test_a_start_is_checked(value, status):
    assert solve(knapsack(0, 12), Options(time_limit=0), start=np.full(12, value)).status == status


def test_a_node_limit_stalls_the_search_with_a_repaired_point():
    problem = knapsack(0, 40, rows=5)
    solution = solve(problem, Options(gap=0), node_limit=1)
    assert (solution.status, solution.stop_reason) == ("feasible", "stalled")
    assert meets_every_row(problem, solution.x)
    assert 0 < solution.gap < 0.15


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("width", "phase"), [(80, "branching"), (160, "master")])
def test_ctrl_c_keeps_the_best_point(width, phase):
    problem, sent = knapsack(0, width, rows=8), []

    def press_ctrl_c(progress):
        if progress.phase == phase and not sent:
            sent.append(progress)
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solution = solve(problem, Options(progress=press_ctrl_c), start=np.zeros(width))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (solution.status, solution.stop_reason) == ("feasible", "interrupted")
    assert meets_every_row(problem, solution.x)
    assert 0 <= sent[0].objective <= solution.objective < solution.bound


def test_an_error_in_a_progress_callback_is_not_swallowed():
    def fail(progress):
        if progress.phase == "master":
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solve(knapsack(0, 30), Options(method="paper", progress=fail))
