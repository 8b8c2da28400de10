"""Small studies for tests, as tables."""

import tomllib
from pathlib import Path

import numpy as np

STUDIES = Path(__file__).parent.parent / "studies"


def shipped(name):
    return tomllib.loads((STUDIES / f"{name}.toml").read_text(encoding="utf-8"))


def quantity(generator, mean, cov, kinds=("normal", "lognormal", "gumbel")):
    spread = float(cov * generator.uniform(0.5, 1.5))
    return {"distribution": str(generator.choice(kinds)), "mean": mean, "cov": spread}


def warren(panels, width=2.0, depth=1.5):
    """Nodes, supports and bars of a determinate girder, in the groups top, bottom and web."""
    nodes = {f"B{k}": [width * k, 0.0] for k in range(panels + 1)}
    nodes |= {f"T{k}": [width * (k + 0.5), depth] for k in range(panels)}
    ends = [(f"B{k}", f"B{k + 1}", "bottom") for k in range(panels)]
    ends += [(f"T{k}", f"T{k + 1}", "top") for k in range(panels - 1)]
    ends += [(f"T{k}", f"B{k + side}", "web") for k in range(panels) for side in (0, 1)]
    bars = {f"{a}-{b}": {"nodes": [a, b], "group": group} for a, b, group in ends}
    return {"nodes": nodes, "supports": {"B0": "xy", f"B{panels}": "y"}, "bars": bars}


def random_girder(seed, beta=2.6):
    """Three groups of few sections, with a random pick of everything that a study can hold.

    Self-weight is exaggerated, so that it decides between sections.
    """
    generator = np.random.default_rng(seed)
    steel = {
        "yield": quantity(generator, 300, 0.08, ("normal", "lognormal")),
        "nominal_yield": 275,
        "modulus": 210000,
        "density": 7850,
        "correlation": float(generator.choice([0, 0.5, 1])),
    }
    if generator.random() < 0.5:
        steel["model_factor"] = quantity(generator, 1, 0.08, ("normal", "lognormal"))
    if generator.random() < 0.5:
        steel["modulus"] = quantity(generator, 210000, 0.04, ("normal", "lognormal"))
    size = float(generator.uniform(25, 45))
    loads = {
        "snow": {
            "magnitude": quantity(generator, size, 0.2),
            "nodes": {"T0": [0, -1], "T1": [0, -1]},
        },
        "wind": {
            "magnitude": quantity(generator, size, 0.25),
            "model_factor": quantity(generator, 0.9, 0.15, ("lognormal",)),
            "nodes": {"T0": [0.5, 0.6], "T1": [0, 0.6]},
        },
        "self": {"self_weight": True, "magnitude": {"mean": 25, "cov": 0.05}},
    }
    gravity = {"self": 1} if generator.random() < 0.7 else {}
    study = {
        **warren(2, float(generator.uniform(2.5, 3.5)), float(generator.uniform(1.2, 1.8))),
        "target": {"member": {"beta": beta}},
        "materials": {"steel": steel},
        "catalogs": {"few": {"from": "en10210-chs", "include": list(FEW_TUBES)}},
        "defaults": {
            "material": "steel",
            "catalog": "few",
            "buckling": str(generator.choice(["en1993", "aisc360", "euler"])),
        },
        "loads": loads if gravity else {name: loads[name] for name in ("snow", "wind")},
        "correlations": [{"loads": ["snow", "wind"], "rho": float(generator.uniform(-0.6, 0.6))}],
        "combinations": {
            "winter": {**gravity, "snow": 1, "wind": 0.3},
            "storm": {**gravity, "wind": 1},
        },
    }
    if generator.random() < 0.5:
        limit = float(generator.uniform(0.002, 0.004))
        study["deflections"] = [
            {"nodes": ["B1"], "directions": "y", "limit": limit, "target": {"beta": 1.5}}
        ]
    return study


FEW_TUBES = ("CHS 42.4x3.2", "CHS 48.3x5", "CHS 60.3x3.2", "CHS 76.1x3.2", "CHS 88.9x5")
