"""Targets of groups and bars, fixed members, limits, and studies that have no design."""

import pytest
from examples import shipped, warren

import trussopt
from trussopt.robust import solve


def test_a_bars_own_target_and_a_fixed_bar():
    document = shipped("paper-truss")
    document["bars"]["1"]["target"] = {"beta": 4.5}
    document["bars"]["3"]["area"] = 1234
    members = trussopt.design(document).members
    # (0.1·A - 28.87) / hypot(0.015·A, 11.55) is 4.26 at 1,200 and 4.46 at 1,300.
    assert members["area"].tolist() == [1400, 900, 1234, 1100, 1100, 1100, 1100]


def test_a_group_takes_the_section_of_its_worst_bar():
    document = shipped("paper-truss")
    for name in "13":
        document["bars"][name]["group"] = "pair"
    assert trussopt.design(document).members["area"].tolist()[:3] == [1100, 900, 1100]


@pytest.mark.parametrize(("force", "area"), [(100, 500), (100 * (1 + 2e-8), 600)])
def test_with_nothing_random_the_stress_limit_is_met_to_round_off(force, area):
    result = trussopt.design(
        {
            "materials": {"m": {"yield": 200}},
            "catalogs": {"areas": [400, 500, 600]},
            "loads": {"P": {"magnitude": force}},
            "bars": {"tie": {"tau": {"P": -1}, "material": "m", "catalog": "areas"}},
        }
    )
    (member,) = result.to_dict()["members"]
    assert (result.status, member["area"]) == ("optimal", area)
    assert (member["beta"], member["pf"], member["mode"]) == (None, 0, "compression")


def girder(**defaults):
    return {
        **warren(3, width=4, depth=3),
        "materials": {"steel": {"yield": 355, "modulus": 210000}},
        "defaults": {"material": "steel", "catalog": "en10210-chs", **defaults},
        "loads": {"P": {"nodes": {"B1": [0, -5]}}},
    }


def test_a_slenderness_limit_binds_in_design_and_fails_a_check():
    free, limited = (trussopt.design(girder(**one)) for one in ({}, {"slenderness_limit": 120}))
    assert max(member["slenderness"] for member in free.document["members"]) > 120
    assert max(member["slenderness"] for member in limited.document["members"]) <= 120
    assert trussopt.check(girder(slenderness_limit=120, section="CHS 60.3x3.2")).status == "fail"
    assert trussopt.check(girder(section="CHS 60.3x3.2")).status == "pass"


def test_no_design_names_the_bars_their_best_beta_and_the_area_needed():
    document = shipped("paper-truss")
    document["catalogs"]["areas"] = [500, 900, 1000]
    result = trussopt.design(document)
    assert (result.status, result.objective, result.bound, len(result.members)) == (
        "infeasible",
        None,
        None,
        0,
    )
    findings = result.document["diagnosis"]
    assert [finding["members"] for finding in findings] == [[name] for name in "34567"]
    assert findings[0]["best_beta"] == pytest.approx((200 - 57.735) / (40**2 + 23.094**2) ** 0.5)
    assert "about 1,005 mm2" in findings[0]["help"]


def test_a_target_that_no_area_can_reach_is_told_apart():
    document = shipped("paper-truss")
    document["target"]["member"]["beta"] = 5.1  # the strong steel's yield is 5 sd above zero
    findings = trussopt.design(document).document["diagnosis"]
    assert "No practical area" in findings[-1]["help"]


@pytest.mark.parametrize("kind", ["deflection", "system"])
def test_an_unreachable_deflection_or_system_target(kind):
    document = shipped("paper-truss-geometry")
    if kind == "system":
        document["target"]["system"] = {"beta": 4.0}
    else:
        limit = {"nodes": ["B"], "directions": "y", "limit": 1e-3, "target": {"beta": 2}}
        document["deflections"] = [limit]
    result = trussopt.design(document)
    assert result.status == "infeasible"
    (finding,) = result.document["diagnosis"]
    assert finding["kind"] == kind
    assert finding["best_beta"] < finding["target_beta"]


def test_no_time_gives_no_design_and_no_claim():
    result = trussopt.design(shipped("roof"), time_limit=0)
    assert (result.status, result.stop_reason, result.objective) == ("stopped", "time_limit", None)


@pytest.mark.parametrize(
    ("name", "objective"), [("paper-truss-geometry", 114.61), ("footbridge", 3041.34)]
)
def test_a_compiled_study_has_the_studys_optimum_in_scip(name, objective, tmp_path):
    from pyscipopt import Model

    from trussopt.robust.export import write_problem

    problem = trussopt.compile_study(shipped(name))
    assert solve(problem).objective == pytest.approx(objective, abs=0.01)
    write_problem(problem, tmp_path / "study.lp")
    peer = Model()
    peer.hideOutput()
    peer.readProblem(str(tmp_path / "study.lp"))
    peer.optimize()
    assert peer.getObjVal() == pytest.approx(objective, abs=0.01)
