"""Pyomo both ways, and files that SCIP reads."""

import math
import shutil
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from robust.random_problems import random_case

from trussopt import InputError, SolverError
from trussopt.robust import Options, ProblemBuilder, RobustModel, solve
from trussopt.robust.export import to_pyomo, write_problem

SOLVERS = [
    "highs",
    pytest.param("cbc", marks=pytest.mark.skipif(not shutil.which("cbc"), reason="no CBC")),
    pytest.param("glpk", marks=pytest.mark.skipif(not shutil.which("glpsol"), reason="no GLPK")),
]


@pytest.fixture
def model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], domain=pyo.Integers, bounds=(0, 10))
    model.profit = pyo.Objective(expr=2 * model.x[1] + 3 * model.x[2], sense=pyo.maximize)
    model.first = pyo.Constraint(expr=2 * model.x[2] + model.x[1] + 1 <= 8)
    model.second = pyo.Constraint(expr=-2 * model.x[1] - model.x[2] >= -7)
    return model


def test_a_users_model_gets_its_values(model):
    robust = RobustModel(model)
    robust.declare(model.first, model.x, beta=1, covariance=[[0.01, 0.016], [0.016, 0.04]])
    robust.declare(model.second, model.x, beta=1, covariance=[[0.04, -0.01], [-0.01, 0.01]])
    solution = robust.solve()
    assert (model.x[1].value, model.x[2].value, pyo.value(model.profit)) == (2, 2, 10)
    assert solution.reliability.beta == pytest.approx([1.746, 2.887], abs=1e-3)


def test_a_fixed_variable_keeps_its_scatter_and_costs_can_be_uncertain(model):
    model.x[1].fix(1)
    robust = RobustModel(model)
    robust.declare(model.first, [model.x[1]], beta=2, sd=[1.5])
    robust.declare(model.profit, [model.x[2]], beta=1, sd=[0.5])
    assert robust.solve().objective == pytest.approx(2 + 3 - 0.5)
    assert model.x[2].value == 1


def test_what_is_not_linear_is_refused(model):
    model.curve = pyo.Constraint(expr=model.x[1] ** 2 <= 4)
    model.either = pyo.SOSConstraint(var=model.x, sos=1)
    with pytest.raises(InputError) as error:
        RobustModel(model).solve()
    assert {mistake.key for mistake in error.value.mistakes} == {"curve", "either"}


@pytest.mark.parametrize("solver", SOLVERS)
def test_other_masters_equal_enumeration(solver, capfd):
    for seed in range(6):
        case, method = random_case(seed), ("auto", "paper")[seed % 2]
        solution = solve(case.builder.build(), Options(solver=solver, method=method, time_limit=60))
        assert solution.objective == pytest.approx(case.optimum(), rel=1e-4)
        assert solution.status == ("infeasible" if solution.x is None else "optimal")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("row", "status"),
    [
        ({"upper": 12, "beta": 2, "sd": [0.1, 0.1]}, "unbounded"),
        ({"upper": 12, "beta": 2, "sd": [2, 2]}, "optimal"),
        ({"lower": 2, "upper": 2}, "infeasible"),
    ],
)
def test_other_masters_give_the_same_statuses(solver, row, status):
    builder = ProblemBuilder("max")
    for name in "xy":
        builder.variable(name, "integer", cost=1, upper=9 if status == "infeasible" else None)
    builder.constraint("row", {"x": 2, "y": -2}, **row)
    if status == "infeasible":  # though not in the LP
        builder.constraint("even", {"x": 1, "y": 1}, lower=4, upper=4)
    assert solve(builder.build(), Options(solver=solver, method="paper")).status == status


def test_a_missing_solver_is_named_even_if_presolve_needs_none():
    builder = ProblemBuilder()
    builder.variable("x")
    with pytest.raises(SolverError, match=r"'no-such-solver' is not available.*highs"):
        solve(builder.build(), Options(solver="no-such-solver"))


def scip_optimum(path):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setParams({"limits/gap": 1e-6, "limits/time": 30})
    scip.optimize()
    return scip.getObjVal() if scip.getNSols() else None


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".nl"])
def test_scip_finds_the_same_optimum_in_the_file(tmp_path, suffix):
    path, kinds = tmp_path / f"problem{suffix}", ["continuous", "integer", "even", "uneven"]
    for seed in range(4):
        problem = random_case(seed, width=4, kinds=kinds, risk=seed > 1).builder.build()
        write_problem(problem, path)
        found, optimum = scip_optimum(path), solve(problem).objective
        assert found is optimum is None or found == pytest.approx(optimum, rel=1e-3, abs=1e-3)
    assert list(tmp_path.iterdir()) == [path]


def test_any_names_can_be_exported(tmp_path):
    builder, names = ProblemBuilder("max", title="a\n*\\ end"), ["a b", "a_b", "β: <=", "1e5"]
    for name in names:
        builder.variable(name, cost=1)
    builder.constraint("end\n", dict.fromkeys(names, 1), upper=6, beta=1, sd=[1] * 4)
    builder.constraint("empty", {}, lower=-1, upper=math.pi)
    write_problem(builder.build(), tmp_path / "names.lp")
    assert scip_optimum(tmp_path / "names.lp") == pytest.approx(4, rel=1e-4)
    assert list(to_pyomo(builder.build()).x) == names


def test_export_refuses_separators_and_unknown_formats(tmp_path):
    problem = random_case(0).builder.build()
    with pytest.raises(InputError, match="no conic form"):
        to_pyomo(replace(problem, separators=(object(),)))
    with pytest.raises(InputError, match=r"\.lp"):
        write_problem(problem, tmp_path / "problem.txt")
