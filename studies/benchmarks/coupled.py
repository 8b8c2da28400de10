"""The engine against SCIP on coupled problems, which no presolve splits.

python studies/benchmarks/coupled.py [--quick] [--limit SECONDS]
"""

import argparse
import statistics
import sys
from dataclasses import dataclass

from coupled_family import KINDS, coupled_problem
from scip_peer import FORMULATIONS, PeerResult, solve_with_scip

from trussopt.robust import Options, Solution, solve

GAP = 1e-4
SCIP_SECONDS = 120.0
_TARGETS = {"binary": 2.0, "integer": 1.0}


@dataclass(frozen=True)
class Race:
    seed: int
    ours: Solution
    peers: dict[str, PeerResult]

    @property
    def formulation(self) -> str:
        """The one that served SCIP best on this problem."""

        def rank(name: str) -> tuple[bool, float]:
            peer = self.peers[name]
            finished = peer.status == "optimal"
            return not finished, peer.cpu_seconds if finished else peer.bound or float("inf")

        return min(self.peers, key=rank)

    @property
    def peer(self) -> PeerResult:
        return self.peers[self.formulation]

    @property
    def finished(self) -> bool:
        return self.peer.status == "optimal"

    @property
    def ratio(self) -> float:
        return self.peer.cpu_seconds / self.ours.seconds

    @property
    def agrees(self) -> bool:
        """Our proven optimum lies between each formulation's best point and its bound."""
        value = self.ours.objective
        return self.ours.status == "optimal" and all(
            (peer.objective or 0) <= value * (1 + GAP)
            and value <= (peer.bound or value) * (1 + 1e-7)
            for peer in self.peers.values()
        )


def race(kind: str, seed: int, limit: float) -> Race:
    problem = coupled_problem(kind, seed)
    ours = solve(problem, Options(gap=GAP, time_limit=10 * limit))
    peers = {}
    for formulation in FORMULATIONS:
        peers[formulation] = peer = solve_with_scip(problem, formulation, GAP, limit)
        limit = min(limit, peer.seconds)  # the next one counts only if it is faster
    print(f"coupled {kind} {seed}", file=sys.stderr)
    return Race(seed, ours, peers)


def _section(kind: str, races: list[Race]) -> list[str]:
    lines = [
        f"### {kind.capitalize()} variables",
        "",
        "| Seed | Rows × variables | Optimum | SCIP's | trussopt (s) | SCIP (s) | Form | Ratio |",
        "| ---: | ---: | ---: | ---: | ---: | ---: | --- | ---: |",
    ]
    for one in races:
        more = "" if one.finished else "> "
        cells = [
            str(one.seed),
            "{} × {}".format(*one.ours.problem.uncertain.mean.shape),
            f"{one.ours.objective:.3f}" + ("" if one.agrees else " (disagrees)"),
            "none" if one.peer.objective is None else f"{one.peer.objective:.3f}",
            f"{one.ours.seconds:.2f}",
            f"{more}{one.peer.cpu_seconds:.2f}",
            one.formulation,
            f"{more}{one.ratio:.1f}" + (" (loss)" if one.ratio < 1 else ""),
        ]
        lines.append(f"| {' | '.join(cells)} |")
    finished = [one for one in races if one.finished]
    mean = statistics.geometric_mean(one.ratio for one in races)
    summary = (
        f"Geometric mean: {'' if len(finished) == len(races) else 'at least '}**{mean:.1f}** times"
        f" SCIP's speed (target {_TARGETS[kind]:g}), with"
        f" {sum(one.ratio < 1 for one in races)} losses in {len(races)}."
        f" SCIP finished {len(finished)}, and the optima are equal within the gap in"
        f" {sum(one.agrees for one in finished)} of those."
    )
    if unfinished := [one for one in races if not one.finished]:
        summary += (
            f" In {sum(one.agrees for one in unfinished)} of the other {len(unfinished)}"
            " the optimum lies between SCIP's best point and its bound."
        )
    return [*lines, "", summary, ""]


def run(quick: bool = False, limit: float = SCIP_SECONDS) -> str:
    seeds, limit = (range(2), min(limit, 5.0)) if quick else (range(10), limit)
    solve(coupled_problem("integer", 0))  # loads what is imported on first use
    lines = [
        "## Coupled problems against SCIP",
        "",
        f"Both stop at a gap of {GAP:g}. SCIP runs both conic formulations in turn, in child"
        f" processes, for up to {limit:g} s, and is credited with the better on every problem."
        " Its time is the processor time of its solve alone; trussopt's is the elapsed time of"
        " the whole call. A ratio is SCIP's time over trussopt's.",
        "",
    ]
    for kind in KINDS:
        lines += _section(kind, [race(kind, seed, limit) for seed in seeds])
    return "\n".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two seeds of each kind")
    parser.add_argument("--limit", type=float, default=SCIP_SECONDS, help="SCIP's seconds")
    print(run(**vars(parser.parse_args())))
