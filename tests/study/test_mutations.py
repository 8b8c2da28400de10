"""Whatever is done to a valid study or table, it ends in a result or in a clear error."""

import copy
import math
import random

import pytest
from small_study import changed

from trussopt import InputError
from trussopt.study.reader import build_study, read_study
from trussopt.study.toml_text import toml_text

FULL = changed(
    {
        "units": {"length": "m", "force": "kN"},
        "catalogs": {
            "areas": [200, 500, 900],
            "few": {"from": "en10365-ipe", "max_size": "140 mm", "exclude": ["IPE 100"]},
            "own": [{"name": "bar", "area": 500, "radius": "20 mm", "mass": 4, "curve": "c"}],
        },
        "defaults.catalog": "areas",
        "groups.top": {"catalog": ["few", "own"], "slenderness_limit": 300, "target": {"pf": 1e-3}},
        "materials.steel.correlation": 0.5,
        "loads.wind": {"magnitude": {"mean": 5, "sd": 1}, "per_length": {"top": [1, 0]}},
        "loads.self": {"self_weight": True},
        "correlations": [{"loads": ["snow", "wind"], "rho": 0.3}],
        "combinations": {"winter": {"self": 1, "snow": 1, "wind": 1}},
        "deflections": [{"nodes": ["C"], "directions": "y", "limit": 0.01, "target": {"beta": 2}}],
        "replicate": {"blocks": 1, "load_scale": [1, 1.5]},
    }
)
GENERATED = changed(
    dict.fromkeys(("nodes", "bars", "supports"))
    | {"layout": {"type": "warren", "span": 6, "depth": 1, "panels": 2}}
    | {"loads.snow.nodes": {"top": [0, -1]}, "defaults.catalog": "en10365-hea"}
)
TAU = changed(
    dict.fromkeys(("nodes", "supports", "loads.snow.nodes"))
    | {"catalogs.areas": [100, 200, 400], "defaults.catalog": "areas"}
    | {"bars": {"1": {"tau": {"snow": 1}, "cost": 2}, "2": {"tau": {"snow": -0.5}, "area": 300}}}
)
ODD_VALUES = [
    *(0, -1, 1, 2, 0.5, 1e-17, 1e17, 1e308, 10**30, math.nan, math.inf, True),
    *("", "A", "top", "steel", "all", "xy", "none", "3 m", "5 kN", "1e999", "<b>\x1b", "a.csv"),
    *([], [0], [0, 0], ["A", "A"], [[1]], [{}], {}, {"mean": 1}, {"file": 3}, {"beta": 3}),
]
ODD_KEYS = ["area", "section", "tau", "file", "from", "sd", "nodes", "system", "length", "", "A"]
TABLES = {
    "nodes": "name,x [m],y [m],support\nA,0,0,xy\nB,3,0,y\nC,1.5,2,\n",
    "bars": "name;start;end;group;k\nleft;A;C;top;0,9\nright;B;C;top;\ntie;A;B;;\n",
    "loads": "load,node,fx,fy\nsnow,C,0,-1\n",
    "sections": "name,area_mm2,iz [cm],mass,curve\na,500,2,4,a\nb,1200,3,9.5,c\n",
}
ODD_BYTES = [b"", *(bytes([one]) for one in b',;\t\n"0-.#[\x00\xff\xe9'), b"1e999", b"\n\n", b"x"]


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def mutated(rng):
    document = copy.deepcopy(rng.choice([FULL, FULL, GENERATED, TAU]))
    for _ in range(rng.choice([1, 1, 2, 4])):
        owner, key = rng.choice(list(places(document)))
        action, value = rng.random(), copy.deepcopy(rng.choice(ODD_VALUES))
        if action < 0.2:
            del owner[key]
        elif action < 0.35 and isinstance(owner, dict):
            owner[rng.choice(ODD_KEYS)] = rng.choice([value, copy.deepcopy(owner[key])])
        elif action < 0.6 and type(owner[key]) in (int, float):
            owner[key] *= rng.choice([-1, 0, 1e-6, 1e-3, 0.5, 10, 1e3])
        else:
            owner[key] = value
    return document


def damaged(text, rng):
    data = bytearray(text.encode())
    for _ in range(rng.choice([1, 1, 3])):
        start = rng.randrange(len(data) + 1)
        data[start : start + rng.choice([0, 1, 1, 5, 999])] = rng.choice(ODD_BYTES)
    return bytes(data)


def outcome(reader, *arguments):
    try:
        return reader(*arguments)
    except InputError as error:
        assert error.mistakes
        assert all(mistake.file and mistake.message for mistake in error.mistakes)
        return None


def test_mutated_studies_are_read_or_refused(tmp_path):
    documents = (mutated(random.Random(seed)) for seed in range(500))
    studies = [outcome(build_study, document, tmp_path, "study.toml") for document in documents]
    assert 30 < sum(study is not None for study in studies) < 250
    for study in filter(None, studies):
        assert build_study(study.document).digest == study.digest


def test_damaged_files_are_read_or_refused(tmp_path):
    names = {kind: f"{kind}.csv" for kind in ("nodes", "bars", "loads")}
    study = changed(names | {"supports": None, "defaults.catalog": "sections.csv"})
    files = {"study.toml": toml_text(study)} | {f"{kind}.csv": TABLES[kind] for kind in TABLES}
    read = 0
    for seed in range(250):
        rng = random.Random(seed)
        victim = rng.choice(list(files))
        for name, text in files.items():
            (tmp_path / name).write_bytes(damaged(text, rng) if name == victim else text.encode())
        read += outcome(read_study, tmp_path / "study.toml") is not None
    assert 10 < read < 200


@pytest.mark.parametrize("seed", range(12))
def test_a_mutated_study_that_reads_ends_in_a_result_or_an_error(seed, cli, tmp_path):
    rng = random.Random(seed)
    while not outcome(build_study, document := mutated(rng), tmp_path, "study.toml"):
        pass
    (tmp_path / "study.toml").write_text(toml_text(document), encoding="utf-8")
    run = cli("design", tmp_path / "study.toml", "--json", "--time-limit", 5)
    if run.code == 2:
        assert "error: " in run.err
    else:
        assert (run.json["status"] in ("optimal", "feasible")) == (run.code == 0)
