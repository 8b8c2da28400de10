"""A small valid study for the tests of reading, and ways to change it."""

import copy

import pytest

from trussopt import InputError
from trussopt.study.reader import build_study

TRIANGLE = {
    "title": "Triangle",
    "target": {"member": {"beta": 3.8}},
    "materials": {
        "steel": {
            "yield": {"distribution": "lognormal", "mean": 380, "cov": 0.07},
            "nominal_yield": 355,
            "modulus": 210000,
            "density": 7850,
        }
    },
    "defaults": {"material": "steel", "catalog": "en10210-chs"},
    "nodes": {"A": [0, 0], "B": [3, 0], "C": [1.5, 2]},
    "supports": {"A": "xy", "B": "y"},
    "bars": {
        "left": {"nodes": ["A", "C"], "group": "top"},
        "right": {"nodes": ["B", "C"], "group": "top"},
        "tie": {"nodes": ["A", "B"]},
    },
    "loads": {"snow": {"magnitude": {"mean": 18, "cov": 0.2}, "nodes": {"C": [0, -1]}}},
}


def changed(changes, document=TRIANGLE):
    """Dotted keys set, or removed where the value is None."""
    document = copy.deepcopy(document)
    for key, value in changes.items():
        *parents, last = key.split(".")
        table = document
        for name in parents:
            table = table.setdefault(name, {})
        if value is None:
            table.pop(last)
        else:
            table[last] = copy.deepcopy(value)
    return document


def read(changes, folder=None):
    return build_study(changed(changes), folder, "study.toml")


def mistakes(changes, folder=None):
    with pytest.raises(InputError) as raised:
        read(changes, folder)
    return [str(mistake) for mistake in raised.value.mistakes]


def listed(study, bar):
    """A bar's rows of the study's sections."""
    index = study.bars.names.index(bar)
    first = study.bars.first_section[index]
    return slice(first, first + study.groups.section_count[study.bars.group[index]])
