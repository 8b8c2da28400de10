"""Small random problems of every kind, with answers that owe nothing to the engine."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array

from trussopt.robust import ProblemBuilder

SCATTERS = ("sd", "dense", "singular", "factors", "limit", "joint")


@dataclass
class Row:
    columns: np.ndarray
    mean: np.ndarray
    limit: float
    sign: int  # -1 for a lower limit
    beta: float
    joint: np.ndarray  # the covariance of the coefficients and, last, the limit

    def margin_and_sd(self, points):
        own = points[:, self.columns]
        weights = np.column_stack([own, -np.ones(len(own))])
        variance = np.einsum("pi,ij,pj->p", weights, self.joint, weights)
        return self.sign * (self.limit - own @ self.mean), np.sqrt(np.maximum(variance, 0))


@dataclass
class Case:
    builder: ProblemBuilder
    sense: str
    offset: float
    cost: list = field(default_factory=list)
    values: list = field(default_factory=list)  # None for a continuous variable
    rows: list = field(default_factory=list)
    cost_risk: tuple | None = None

    def feasible(self, points):
        holds = np.ones(len(points), bool)
        for row in self.rows:
            margin, sd = row.margin_and_sd(points)
            holds &= margin - row.beta * sd >= -1e-8 * (abs(row.limit) + sd)
        return holds

    def objective(self, points):
        total = points @ self.cost + self.offset
        if self.cost_risk:
            beta, covariance = self.cost_risk
            sd = np.sqrt(np.einsum("pi,ij,pj->p", points, covariance, points))
            total += beta * sd * (1 if self.sense == "min" else -1)
        return total

    def optimum(self):
        """By enumeration; None if no point is feasible."""
        points = np.array(list(itertools.product(*self.values)), float)
        objectives = self.objective(points[self.feasible(points)])
        return getattr(objectives, self.sense)() if len(objectives) else None


def random_case(seed, width=5, rows=3, kinds=None, scatters=SCATTERS, reach=None, risk=False):
    """`reach` is the most variables in a row."""
    random = np.random.default_rng(seed)
    sense, offset = ("min", "max")[seed % 2], float(random.integers(-5, 5))
    case = Case(ProblemBuilder(sense, offset=offset), sense, offset)
    inside = [_add_variable(case, random, kinds) for _ in range(width)]
    for _ in range(rows):
        columns = random.permutation(width)[: random.integers(1, (reach or width) + 1)]
        _add_row(case, random, columns, np.array(inside)[columns], scatters)
    if risk:
        factors = random.normal(0, 0.7, (width, width))
        case.cost_risk = 1.5, factors @ factors.T
        case.builder.uncertain_cost(beta=1.5, covariance=case.cost_risk[1])
    return case


def _add_variable(case, random, kinds):
    """Returns one of its values."""
    kind = random.choice(kinds or ["binary", "integer", "even", "uneven"])
    name, cost = f"v{len(case.cost)}", round(random.normal(0, 3), random.choice([0, 2]))
    values = {
        "binary": [0, 1],
        "integer": list(range(-1, 4)),
        "even": [0.1, 0.4, 0.7, 1.0],
        "uneven": np.round(random.uniform(-2, 4, 4), 2).tolist(),
        "continuous": None,
    }[kind]
    if kind in ("even", "uneven"):
        case.builder.variable(name, values=values, cost=cost)
    else:
        lower, upper = (-2, 5) if values is None else (values[0], values[-1])
        case.builder.variable(name, str(kind), lower=lower, upper=upper, cost=cost)
    case.cost.append(cost)
    case.values.append(values)
    return random.uniform(-1, 2) if values is None else random.choice(values)


def _add_row(case, random, columns, inside, scatters):
    count, sign = len(columns), int(random.choice([1, -1]))
    kind = "certain" if random.random() < 0.2 else random.choice(scatters)
    joint, given = np.zeros((count + 1, count + 1)), {}
    loads = random.normal(0, 0.4, (count + 1, 1 if kind == "singular" else count + 1))
    if kind in ("sd", "limit"):
        sd = np.abs(loads[:, 0]) * 2 * np.append(random.random(count) < 0.8, kind == "limit")
        joint, given = np.diag(sd**2), {"sd": sd[:-1], "limit_sd": sd[-1]}
    elif kind in ("dense", "singular"):
        joint[:-1, :-1] = loads[:-1] @ loads[:-1].T
        given = {"covariance": joint[:-1, :-1]}
    elif kind == "factors":
        joint, given = loads @ loads.T, {"factors": loads[:-1], "limit_factors": loads[-1]}
    elif kind == "joint":
        joint = loads @ loads.T
        given = {"covariance": joint[:-1, :-1], "limit_covariance": joint[-1, :-1]}
        given["limit_sd"] = np.sqrt(joint[-1, -1])
    beta = float(random.choice([0, 1, 2, 3.09])) if given else 0.0
    mean = np.round(random.normal(0, 2, count), 1)
    weights = np.append(inside, -1)
    room = beta * np.sqrt(max(weights @ joint @ weights, 0)) + random.uniform(-0.4, 1.5)
    limit = float(mean @ inside + sign * room)
    case.builder.constraint(
        f"r{len(case.rows)}",
        {f"v{column}": value for column, value in zip(columns, mean, strict=True)},
        **{"upper" if sign > 0 else "lower": limit},
        **(given | {"beta": beta} if given else {}),
    )
    case.rows.append(Row(columns, mean, limit, sign, beta, joint))


def rescaled(problem, seed, decades=8):
    """The same problem in other units, and the factor that its objective gains."""
    random, variables = np.random.default_rng(seed), problem.variables

    def units(count):
        return 10.0 ** random.integers(-decades, decades + 1, count)

    continuous = ~variables.integer & (variables.value_set < 0)
    column, money = np.where(continuous, units(len(continuous)), 1), units(1)[0]

    def entries(matrix, row):
        return np.repeat(row, np.diff(matrix.indptr)) / column[matrix.indices]

    def times(matrix, row):
        data = matrix.data * entries(matrix, row)
        return csr_array((data, matrix.indices, matrix.indptr), matrix.shape)

    if (certain := problem.certain) is not None:
        row = units(len(certain.upper))
        limits = {"lower": certain.lower * row, "upper": certain.upper * row}
        certain = replace(certain, matrix=times(certain.matrix, row), **limits)
    if (rows := problem.uncertain) is not None:
        row = units(len(rows.limit))
        if (factors := rows.factors) is not None:
            own = row[factors.row]
            factors = replace(factors, matrix=times(factors.matrix, own), limit=factors.limit * own)
        rows = replace(
            rows,
            mean=times(rows.mean, row),
            variance=rows.variance * entries(rows.mean, row) ** 2,
            limit=rows.limit * row,
            limit_variance=rows.limit_variance * row**2,
            factors=factors,
        )
    bounds = {"lower": variables.lower * column, "upper": variables.upper * column}
    variables = replace(variables, cost=variables.cost / column * money, **bounds)
    parts = {"variables": variables, "certain": certain, "uncertain": rows}
    return replace(problem, **parts, offset=problem.offset * money), money


def knapsack(seed, width, upper=1, rows=3, whole_costs=False):
    """Costs that follow the weights make it hard for its size."""
    random, builder = np.random.default_rng(seed), ProblemBuilder("max")
    mean, names = random.uniform(10, 100, (rows, width)), [f"x{index}" for index in range(width)]
    costs = mean.mean(axis=0) * random.uniform(0.9, 1.1, width)
    for name, cost in zip(names, np.round(costs) if whole_costs else costs, strict=True):
        builder.variable(name, "integer", upper=upper, cost=cost)
    for index, row in enumerate(mean):
        scatter = {"beta": 3, "sd": row * random.uniform(0.05, 0.35, width)}
        coefficients = dict(zip(names, row, strict=True))
        builder.constraint(f"r{index}", coefficients, upper=0.5 * upper * row.sum(), **scatter)
    return builder.build()
