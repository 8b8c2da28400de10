import math

import pytest

from trussopt import InputError
from trussopt.robust import solve
from trussopt.study.problem_file import read_problem


def read(tmp_path, text):
    path = tmp_path / "problem.toml"
    path.write_text(text, encoding="utf-8")
    return read_problem(path)


def test_uncertain_limits_and_costs_with_listed_values(tmp_path):
    problem = read(
        tmp_path,
        """
        [variables]
        area = { values = [3, 5, 8, 13], cost = { mean = 2, cov = 0.25 } }
        spare = { lower = -inf, cost = 1 }
        [objective]
        beta = 2
        offset = 100
        [constraints.strength]
        coefficients = { area = 10 }
        sd = { area = 1 }
        lower = { mean = 40, sd = 6 }
        pf = 1e-3
        [constraints.link]
        coefficients = { area = 1, spare = 1 }
        lower = 7
        upper = 9
        """,
    )
    solution = solve(problem)
    assert solution.values == pytest.approx({"area": 8, "spare": -1})
    assert solution.objective == pytest.approx(100 + 16 - 1 + 2 * 0.5 * 8)
    assert solution.reliability.beta == pytest.approx([40 / math.hypot(8, 6)])


def test_every_mistake_is_reported_at_once(tmp_path):
    with pytest.raises(InputError) as error:
        read(
            tmp_path,
            """
            sens = "max"
            [variables]
            width = { type = "integer", uper = 3 }
            depth = { lower = nan }
            [constraints.a]
            coefficients = { widht = 1, depth = 1 }
            upper = 1
            [constraints.b]
            coefficients = { width = 1, depth = 1 }
            upper = 1
            pf = 3.8
            covariance = [[1, 2], [2, 1]]
            [constraints.c]
            coefficients = { width = "one" }
            upper = 1
            [constraints.d]
            coefficients = { width = 1 }
            upper = "many"
            """,
        )
    found = {mistake.key: mistake for mistake in error.value.mistakes}
    assert set(found) == {
        "sens",
        "variables.width.uper",
        "variables.depth.lower",
        "constraints.a.coefficients",
        "constraints.b.pf",
        "constraints.b.covariance",
        "constraints.c.coefficients.width",
        "constraints.d.upper",
    }
    assert all(mistake.file.endswith("problem.toml") and mistake.fix for mistake in found.values())
    assert "upper" in found["variables.width.uper"].fix
    assert "width" in found["constraints.a.coefficients"].fix


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "variables"),
        ("variables = 3", "variables"),
        ("[variables]\nx = { cost = { sd = 1 } }", "cost.mean: it is missing"),
        ("[variables]", "there are none"),
        ("[variables]\nx = { cost = { mean = 1, sd = 1 } }", "objective: it is uncertain but"),
        ("[variables]\nx = { cost = { mean = 1, sd = 1, cov = 1 } }", "both sd and cov"),
        ("[variables]\nx = {}\n[objective]\nbeta = 1\nsd = [true]", "objective.sd"),
        ("[variables]\nx = {}\n[objective]\nbeta = 1\ncovariance = {x = {x = 'a'}}", "covariance"),
    ],
)
def test_other_mistakes(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)
