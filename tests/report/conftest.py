import copy
from html.parser import HTMLParser

import pytest
from examples import shipped

import trussopt
from trussopt.report.content import build_report
from trussopt.report.folder import write_folder
from trussopt.report.model import Table


class Page(HTMLParser):
    """An HTML report's text, tags and attributes."""

    def __init__(self, content):
        super().__init__()
        self.pieces, self.tags, self.attributes = [], [], []
        self.feed(content)
        self.text = " ".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.pieces.append(data)


@pytest.fixture(scope="session")
def read_page():
    return lambda path: Page(path.read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def tables():
    """A section's tables, each as a list of rows by header."""

    def read(report, title):
        (section,) = (one for one in report.sections if one.title == title)
        return [
            [dict(zip(block.headers, row, strict=True)) for row in block.rows]
            for block in section.blocks
            if isinstance(block, Table)
        ]

    return read


@pytest.fixture(scope="session")
def roof():
    return trussopt.design(shipped("roof")).document


@pytest.fixture(scope="session")
def roof_report(roof):
    return build_report(roof)


@pytest.fixture(scope="session")
def roof_folder(roof, tmp_path_factory):
    folder = tmp_path_factory.mktemp("roof")
    write_folder(roof, folder)
    return folder


@pytest.fixture(scope="session")
def _paper():
    return trussopt.design(shipped("paper-truss")).to_dict()


@pytest.fixture
def paper(_paper):
    return copy.deepcopy(_paper)


@pytest.fixture(scope="session")
def infeasible():
    return trussopt.design(shipped("paper-truss") | {"catalogs": {"areas": [100, 200]}}).document


@pytest.fixture
def sweep():
    def point(beta, kind, objective, status="optimal", error=None):
        found = objective is not None
        return {
            "values": {"target.member.beta": beta, "defaults.catalog": kind},
            "status": status,
            "objective": objective,
            "bound": objective,
            "gap": 0 if found else None,
            "seconds": 0.1,
            "least_beta": beta if found else None,
            "system": {"pf": 10.0**-beta, "beta": beta} if found else None,
            "sections": {"top": f"{kind} {beta}"} if found else {},
            "error": error,
        }

    return {
        **{"format": 1, "kind": "sweep", "version": "1", "title": "Sweep", "seed": 0},
        **{"objective_kind": "mass", "units": {"mass": "kg"}, "stop_reason": None},
        "keys": ["target.member.beta", "defaults.catalog"],
        "points": [
            point(4, "tubes", 130),
            point(3, "tubes", 110, "feasible"),
            point(5, "tubes", None, "infeasible"),
            point(4, "=$bars$", 170),
            point(3, "=$bars$", 150),
            point(5, "=$bars$", None, "failed", "the worker died"),
        ],
    }
