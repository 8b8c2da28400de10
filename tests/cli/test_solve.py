import json
import signal
import subprocess
import sys

import numpy as np
import pytest

ONE_ROW = """
sense = "max"
[variables]
x = { type = "integer", cost = 1 }
y = { type = "integer", cost = 1 }
[constraints.row]
beta = 2
sd = { x = 0.1 }
"""


def test_the_papers_example(cli, studies):
    run = cli("solve", studies / "paper-example.toml", "--method", "paper", "--json")
    result = run.json
    assert (run.code, result["format"], result["kind"], result["status"]) == (
        0,
        1,
        "solve",
        "optimal",
    )
    assert [result[key] for key in ("objective", "bound", "gap", "iterations")] == [10, 10, 0, 2]
    assert result["variables"] == {"x1": 2, "x2": 2}
    betas = [row["beta"] for row in result["constraints"].values()]
    assert betas == pytest.approx([1.746, 2.887], abs=5e-4)
    assert result["constraints"]["first"]["pf"] == pytest.approx(0.0404, abs=5e-5)
    first = result["history"][0]
    assert (first["point"], first["objective"], first["cuts"]) == ({"x1": 1, "x2": 3}, 11, 1)
    worst = [list(row["coefficients"].values()) for row in first["worst_points"].values()]
    assert np.ravel(worst) == pytest.approx([1.08496, 2.19923, 2.03780, 1.07559], abs=5e-6)
    assert [row["cut"] for row in first["worst_points"].values()] == [True, False]
    covariance = result["problem"]["constraints"]["second"]["covariance"]
    assert np.ravel(covariance) == pytest.approx([0.04, -0.01, -0.01, 0.01])


def test_summary_and_folder(cli, studies, tmp_path):
    run = cli("solve", studies / "paper-example.toml", "--out", tmp_path)
    assert run.code == 0
    assert all(words in run.out for words in ("optimal", "10 (max)", "1.746", "2.887"))
    assert json.loads((tmp_path / "result.json").read_text())["objective"] == 10
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("row", "flags", "status", "code"),
    [
        ("coefficients = { x = 1, y = 1 }\nupper = -1", [], "infeasible", 1),
        ("coefficients = { x = 1, y = -1 }\nupper = 1", [], "unbounded", 1),
        ("coefficients = { x = 1, y = 1 }\nupper = 9", ["--time-limit", 0], "stopped", 3),
    ],
)
def test_exit_codes(cli, tmp_path, row, flags, status, code):
    path = tmp_path / "problem.toml"
    path.write_text(ONE_ROW + row)
    run = cli("solve", path, "--json", *flags)
    assert (run.code, run.json["status"], run.json["objective"]) == (code, status, None)
    assert status in cli("solve", path, *flags).out


def test_bad_input_leaves_standard_output_empty(cli, studies):
    for arguments, words in (
        ([studies / "paper-example.toml", "--solver", "nothing"], "not available"),
        ([studies / "paper-truss.toml"], "trussopt design"),
    ):
        run = cli("solve", *arguments, "--json")
        assert (run.code, run.out) == (2, "")
        assert words in run.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_prints_the_result_and_exits_130(tmp_path):
    weights = np.random.default_rng(0).integers(10, 100, (10, 160))
    lines = ['sense = "max"', "[variables]"]
    lines += [
        f'x{j} = {{ type = "binary", cost = {cost} }}' for j, cost in enumerate(weights.sum(0))
    ]
    for index, row in enumerate(weights):
        entries = ", ".join(f"x{j} = {value}" for j, value in enumerate(row))
        lines += [f"[constraints.r{index}]", f"coefficients = {{ {entries} }}", "beta = 3"]
        lines += [f"upper = {row.sum() // 2}", f"sd = {(row / 4).tolist()}"]
    path = tmp_path / "hard.toml"
    path.write_text("\n".join(lines))
    with subprocess.Popen(
        [sys.executable, "-m", "trussopt", "solve", path, "--json", "--gap=0", "--time-limit=60"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert b"bound" in process.stderr.readline()  # progress: the search is under way
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["stop_reason"]) == (130, "interrupted")
    assert result["bound"] > (result["objective"] or 0)
