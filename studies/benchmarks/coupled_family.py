"""Seeded robust knapsack problems whose rows share their variables, so no presolve splits them."""

import numpy as np
from scipy.sparse import csr_array

from trussopt.robust import Problem, UncertainRows, Variables

# The upper bound, and the ranges of the numbers of variables and of rows.
KINDS = {"binary": (1, (30, 50), (3, 6)), "integer": (10, (14, 20), (3, 5))}
BETA = 3.09


def coupled_problem(kind: str, seed: int) -> Problem:
    upper, widths, counts = KINDS[kind]
    random = np.random.default_rng(seed)
    width, count = (random.integers(*ends, endpoint=True) for ends in (widths, counts))
    mean = random.uniform(10, 100, (count, width)) * (random.random((count, width)) < 0.5)
    sd = mean * random.uniform(0.05, 0.35, mean.shape)
    cost = 2 * mean.mean(axis=0) * random.uniform(0.6, 1.4, width) + random.uniform(1, 10, width)
    return Problem(
        title=f"Coupled {kind} problem {seed}",
        sense="max",
        variables=Variables(
            cost=cost,
            lower=np.zeros(width),
            upper=np.full(width, float(upper)),
            integer=np.ones(width, bool),
        ),
        uncertain=UncertainRows(
            mean=csr_array(mean),
            variance=sd[mean > 0] ** 2,
            limit=0.4 * mean.sum(axis=1) * upper,
            beta=np.full(count, BETA),
        ),
    )
