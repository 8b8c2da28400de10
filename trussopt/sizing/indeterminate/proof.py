"""Raising the bound: first by cuts, then by the MILP without compatibility, then by branching."""

import numpy as np

from trussopt.control import Clock, Status
from trussopt.sizing.indeterminate.branching import Tree
from trussopt.sizing.indeterminate.cuts import Cut, energy_cut, plastic_cut
from trussopt.sizing.indeterminate.engine import solve_within
from trussopt.sizing.indeterminate.necessary import necessary_cases
from trussopt.sizing.indeterminate.referee import Referee
from trussopt.sizing.indeterminate.relaxation import relaxation, relaxation_size
from trussopt.sizing.indeterminate.surrogate import Surrogate, Trial

PROOF_SECONDS = 600.0  # what --prove spends if the user gives no time limit
_MOST_BARS_IN_TREE = 250
_MOST_BARS_BY_DEFAULT = 80
_DEFAULT_TREE_WORK = 4e6
_DEFAULT_ENTRIES, _MOST_ENTRIES = 60_000, 3_000_000
_DEFAULT_NODES = 20
_FEW_GROUPS = 14  # with more, branching seldom overtakes the MILP
_MOST_ENERGY_CUTS = 3


class Proof:
    """`near` is the best design so far, or the nearest miss."""

    def __init__(self, referee: Referee, surrogate: Surrogate, near: Trial) -> None:
        self._referee, self._search, self._surrogate = referee, referee.search, surrogate
        self._near, self._tables, task = near, surrogate.tables, referee.search.task
        self._allowed = self._tables.allowed.copy()
        bars = len(self._tables.bars)
        each = 1 if bars > _MOST_BARS_IN_TREE else 6 if task.prove or bars <= 30 else 2
        self._cases = necessary_cases(surrogate, near, each, task.options.seed, task.clock)
        self._whole_cases = [case for case in self._cases if case.limits_every_bar]
        self._cuts: list[Cut] = []
        self._tree: Tree | None = None

    def by_cuts(self) -> None:
        surrogate, clock = self._surrogate, self._search.task.clock
        self._take(Cut(np.zeros(self._allowed.shape), 0))
        if self._whole_cases and not self._referee.is_over:
            self._take(plastic_cut(surrogate, self._near, self._whole_cases, self._allowed, clock))
        moved = surrogate.at_checks(self._near.displacements)
        usage = [(np.abs(moved @ case.loads) / case.deflection).max(initial=0) for case in self._cases]
        for index in np.argsort(usage)[::-1][:_MOST_ENERGY_CUTS]:
            if usage[index] > 0.5 and not self._referee.is_over:
                cut = energy_cut(surrogate, self._near, self._cases[index], self._allowed, clock)
                if cut is not None:
                    self._take(cut)
        self._referee.record("bound")

    def _take(self, cut: Cut) -> None:
        """Raise the bound by a cut, and strike out the sections that it makes too dear."""
        search = self._search
        bound, extra = cut.bound(self._tables, self._allowed)
        cutoff = np.inf if search.incumbent is None else search.incumbent * (1 + 1e-9)
        if bound >= cutoff:
            search.exhaust()
            return
        search.raise_bound(bound)
        self._allowed &= bound + extra <= cutoff
        if cut.table.any():
            self._cuts.append(cut)

    def by_brief_branching(self) -> None:
        if len(self._tables.bars) <= _MOST_BARS_BY_DEFAULT and self._has_few_groups:
            self._branch(self._search.task.clock, _DEFAULT_TREE_WORK)

    def by_brief_relaxation(self) -> None:
        self._relax(self._search.task.clock, _DEFAULT_ENTRIES, _DEFAULT_NODES)

    def at_length(self) -> None:
        task = self._search.task
        clock = Clock(PROOF_SECONDS if task.options.time_limit is None else None, task.clock)
        if len(self._tables.bars) > _MOST_BARS_IN_TREE:
            self._relax(clock, _MOST_ENTRIES, None)
            return
        if not self._has_few_groups:
            self._relax(Clock(clock.remaining / 2, clock), _MOST_ENTRIES, None)
        self._branch(clock, np.inf)

    @property
    def _has_few_groups(self) -> bool:
        return bool((self._allowed.sum(axis=1) > 1).sum() <= _FEW_GROUPS)

    def _branch(self, clock: Clock, work: float) -> None:
        if not self._referee.is_over:
            if self._tree is None:
                arguments = self._surrogate, self._near, self._cases, self._allowed
                self._tree = Tree(self._referee, *arguments)
            self._tree.grow(clock, work)

    def _relax(self, clock: Clock, most_entries: int, node_limit: int | None) -> None:
        search, cases = self._search, self._whole_cases
        size = relaxation_size(self._surrogate, cases, self._allowed)
        if self._referee.is_over or not 0 < size <= most_entries:
            return
        model = relaxation(self._surrogate, self._near, cases, self._cuts, self._allowed)
        gap = search.task.options.gap / 2 if node_limit is None else 2e-3
        solution = solve_within(search.task, model.problem(), clock, gap, node_limit)
        if solution.status == Status.INFEASIBLE:
            search.exhaust()
        else:
            if solution.x is not None:
                self._referee.verify(model.choice(solution.x), learn=False)
            search.raise_bound(solution.bound)
        self._referee.record("bound")
