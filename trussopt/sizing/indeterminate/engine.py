"""Calls to the generic engine that end after a fixed amount of work, so that a run repeats."""

from dataclasses import replace

from trussopt.control import Clock
from trussopt.robust import Problem, Solution, solve
from trussopt.sizing.outcome import Task


def solve_within(
    task: Task, problem: Problem, clock: Clock, gap: float, node_limit: int | None
) -> Solution:
    options = replace(task.options, method="auto", gap=gap, progress=None)
    return solve(problem, options, clock=clock, node_limit=node_limit)
