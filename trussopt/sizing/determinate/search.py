"""Solve, verify, cut, and solve again, until a verified design meets the bound."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trussopt.arrays import Ints
from trussopt.control import Clock, Progress, Status
from trussopt.robust import Problem, Solution, solve
from trussopt.sizing.determinate.master import Master
from trussopt.sizing.one_hot import OneHotModel
from trussopt.sizing.outcome import Search, Task
from trussopt.sizing.verify.verdict import Verdict

PROOF_SECONDS = 60.0  # spent on a proof once a design is in hand, unless the user gives a limit
_START_ROUNDS = 60
_START_GAP = 2e-3


def proof_clock(task: Task) -> Clock:
    unhurried = task.prove or task.options.time_limit is not None
    return Clock(None if unhurried else PROOF_SECONDS, task.clock)


def solve_master(
    task: Task,
    problem: Problem,
    clock: Clock,
    gap: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Solution:
    """The engine's own progress is not the user's: its incumbents are not verified."""
    options = replace(task.options, gap=task.options.gap if gap is None else gap, progress=progress)
    return solve(problem, options, clock=clock)


def size_members(task: Task) -> Search:
    """The lightest design that meets the member and deflection targets."""
    search, master = Search(task), Master(task)
    if master.weight is not None or len(task.study.deflections.node):
        start = find_start(search, master, task)
        if start is not None and master.weight is not None and master.reconsider(start):
            find_start(search, master, task, start)
    close_gap(search, master, proof_clock(task))
    return search


def find_start(
    search: Search, master: Master, task: Task, last: Verdict | None = None
) -> Verdict | None:
    """A light design that meets the member and deflection targets of `task`."""
    for round_ in range(_START_ROUNDS):
        model = master.frozen(last, margin=2e-5 * round_**2)
        if model is None or task.clock.stop_reason:
            break
        gap = max(_START_GAP, task.options.gap)
        solution = solve_master(task, model.problem(), task.clock, gap)
        if solution.x is None:
            break
        last = task.judge(model.choice(solution.x))
        if last.members.passes.all() and last.deflections.passes.all():
            search.offer(last)
            search.record("first design")
            return last
        search.record("first design", master.learn(last))
    return None


def close_gap(
    search: Search,
    master: Master,
    clock: Clock,
    complete: Callable[[OneHotModel], Problem] = OneHotModel.problem,
    judge: Callable[[Ints], Verdict] | None = None,
) -> None:
    """`complete` may add constraints that every good design meets. `clock` counts only once there
    is a design."""
    task, candidates = search.task, master.candidates
    undecided = np.inf  # the lightest design that sampling could neither pass nor fail

    def raise_bound(bound: float | None) -> None:
        if master.is_exact and bound is not None:
            search.raise_bound(min(bound, undecided))

    def report(step: Progress) -> None:
        bound = step.bound if master.is_exact else None
        iteration = search.iterations + step.iteration
        task.options.report(Progress("proof", iteration, search.incumbent, bound))

    while not search.proven:
        if not master.narrow(search.incumbent):
            break
        raise_bound(float(candidates.least(candidates.cost, master.allowed).sum()))
        running = task.clock if search.best is None else clock
        if search.proven or running.stop_reason:
            search.record("proof", iterations=0)
            return
        model = master.relaxed()
        if search.incumbent is not None:
            model.limit_objective(search.incumbent)
        solution = solve_master(task, complete(model), running, progress=report)
        if solution.status == Status.INFEASIBLE:
            break
        raise_bound(solution.bound)
        if solution.x is None:
            search.record("proof", iterations=solution.iterations)
            return
        verdict = (judge or task.judge)(model.choice(solution.x))
        no_better = search.incumbent is not None and verdict.objective >= search.incumbent
        done = no_better or search.offer(verdict)
        if not done and verdict.is_undecided:
            undecided = min(undecided, verdict.objective)
        search.record("proof", 0 if done else master.learn(verdict), max(solution.iterations, 1))
        if done:
            return
    if np.isfinite(undecided):
        raise_bound(undecided)
    elif master.is_exact:
        search.exhaust()
    search.record("proof")
