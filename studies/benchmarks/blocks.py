"""The paper's scaling study on blocks that all differ, beside SCIP on the conic problem."""

import json
import subprocess
import sys
import time
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scip_peer import solve_with_scip

import trussopt
from trussopt.robust import Problem, UncertainRows

STUDY = Path(__file__).parent.parent / "paper-blocks-graded.toml"


def _scale(blocks: int, method: str) -> dict[str, Any]:
    command = [sys.executable, "-m", "trussopt", "scale", str(STUDY), "--json"]
    start = time.perf_counter()
    output = subprocess.run(
        [*command, "--blocks", str(blocks), "--method", method], capture_output=True, check=True
    )
    return json.loads(output.stdout)["runs"][0] | {"whole": time.perf_counter() - start}


def _papers_problem(blocks: int) -> Problem:
    """Only the rows in tension, as in the paper: SCIP is spared the half that cannot bind."""
    study = tomllib.loads(STUDY.read_text(encoding="utf-8"))
    study["replicate"]["blocks"] = blocks
    problem = trussopt.compile_study(study)
    rows = problem.uncertain
    assert rows is not None and rows.variance is not None and rows.limit_variance is not None
    keep = np.flatnonzero(rows.limit < 0)
    tension = UncertainRows(
        mean=rows.mean[keep],
        limit=rows.limit[keep],
        beta=rows.beta[keep],
        variance=rows.variance[keep],
        limit_variance=rows.limit_variance[keep],
    )
    return replace(problem, uncertain=tension)


def run(quick: bool = False) -> str:
    largest, peer_blocks = (4, 100) if quick else (6, 10_000)
    lines = [
        "## Blocks",
        "",
        "| Blocks | Method | Objective | Iterations | Seconds | Compile | Solve | Verify"
        " | Whole process | Peak MB |",
        "| ---: | --- |" + " ---: |" * 8,
    ]
    runs = {}
    for method in ("auto", "paper"):
        for blocks in (10**power for power in range(1, largest + 1)):
            one = runs[method, blocks] = _scale(blocks, method)
            assert one["status"] == "optimal"
            phases = " | ".join(f"{seconds:.2f}" for seconds in one["phase_seconds"].values())
            lines.append(
                f"| {blocks:,} | `{method}` | {one['objective']:,.0f} | {one['iterations']}"
                f" | {one['seconds']:.2f} | {phases} | {one['whole']:.2f}"
                f" | {one['peak_memory_mb']:,.0f} |"
            )
    peer = solve_with_scip(_papers_problem(peer_blocks), "norm", time_limit=900)
    expected = runs["auto", peer_blocks]["objective"]
    equal = peer.status == "optimal" and abs((peer.objective or 0) - expected) <= 1e-4 * expected
    blocks = 10 * peer_blocks
    ratio = peer.seconds / peer_blocks / (runs["auto", blocks]["whole"] / blocks)
    lines += [
        "",
        f"SCIP took {peer.seconds:.1f} s for {peer_blocks:,} blocks"
        f" ({'the same optimum' if equal else f'{peer.status}, at {peer.objective}'})."
        f" Per block, our whole process at {blocks:,} is **{ratio:,.0f} times faster**.",
        "",
    ]
    for method in ("auto", "paper"):
        ordered = [one for (name, _), one in runs.items() if name == method]
        growth = [
            np.max(np.exp(np.diff(np.log([one[key] for one in ordered]))))
            for key in ("whole", "peak_memory_mb")
        ]
        lines.append(
            f"With `{method}`, ten times the blocks cost at most {growth[0]:.1f} times the time"
            f" and {growth[1]:.1f} times the memory."
        )
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    print(run())
