"""The columns that each kind of table may have."""

from trussopt.study.tables.columns import Column, Form

_NODE = "joint point nodename nodeid nodeno nodenumber jointid"
_INDEX = "label id no nr number #"
_SUPPORT = "supports restraint restraints restrained fixed fixity axes directions"


def _axis(letter: str) -> Column:
    return Column("length", f"{letter}coordinate {letter}coord coord{letter} coordinate{letter}")


def _end(word: str, *marks: str) -> Column:
    titles = [f"{stem}{mark} {mark}{stem}" for stem in ("node", "joint") for mark in (word, *marks)]
    return Column("text", " ".join([*titles, marks[0], marks[1], f"n{marks[2]} end{marks[2]}"]))


NODES = Form(
    "nodes",
    {
        "name": Column("text", f"node {_NODE} {_INDEX}"),
        **{letter: _axis(letter) for letter in "xyz"},
        "support": Column("text", _SUPPORT),
    },
    (("name", "x", "y"),),
    "name, x, y",
)
SUPPORTS = Form(
    "supports",
    {
        "name": Column("text", f"node {_NODE} {_INDEX}"),
        "support": Column("text", _SUPPORT),
        **{one: Column("text", f"u{one} t{one} d{one} fix{one} fixed{one}") for one in "xyz"},
    },
    (("name", "support"), ("name", "x", "y")),
    "node, support",
)
BARS = Form(
    "bars",
    {
        "name": Column("text", f"bar member element barname barid memberid elementid {_INDEX}"),
        "start": _end("start", "from", "i", "1", "a"),
        "end": _end("end", "to", "j", "2", "b"),
        "nodes": Column("text", "ends"),
        "tau": Column("number"),
        **dict.fromkeys(("group", "material", "buckling", "curve"), Column("text")),
        "catalog": Column("text", "catalogue"),
        "section": Column("text", "profile"),
        "area": Column("area"),
        **dict.fromkeys(("radius", "length"), Column("length")),
        "buckling_length": Column("length", "lcr"),
        "buckling_length_factor": Column("number", "k"),
        **dict.fromkeys(("slenderness_limit", "cost"), Column("number")),
        "beta": Column("number", "β targetbeta"),
        "pf": Column("number", "targetpf"),
    },
    (("start", "end"), ("name", "nodes"), ("name", "tau")),
    "name, start, end, group",
)
LOADS = Form(
    "loads",
    {
        "load": Column("text", "loadcase case loadname"),
        "node": Column("text", _NODE),
        "name": Column("text"),
        **{f"f{one}": Column("force", f"{one} p{one} force{one} load{one}") for one in "xyz"},
    },
    tuple((place, f"f{one}") for place in ("node", "name") for one in "yxz"),
    "load, node, fx, fy",
)
# Each may be the least radius of gyration, so the least of those that a table has is taken.
AXIAL_RADII = ("rx", "ry", "rz", "rv", "ru", "rmax", "rleg")
EITHER_RADII = ("imin", "ix", "iy", "iz", "iv", "iu", "i")
SECTIONS = Form(
    "sections",
    {
        "name": Column("text", f"section designation profile sectionname size {_INDEX}"),
        "area": Column("area", "a ag sectionarea crosssectionarea crosssectionalarea grossarea"),
        "radius": Column("length", "rmin radiusofgyration minradius radiusmin gyration"),
        **dict.fromkeys((*AXIAL_RADII, "r"), Column("length")),
        **dict.fromkeys(EITHER_RADII, Column("radius or second moment")),
        "mass": Column("mass per length", "massperlength masspermetre masspermeter weight g m"),
        **dict.fromkeys(("buckling", "shape", "finish"), Column("text")),
        "curve": Column("text", "bucklingcurve"),
        "height": Column("length", "diameter depth od h d"),
        "width": Column("length", "b bf"),
        "thickness": Column("length", "wall wallthickness t tw"),
        "flange": Column("length", "tf"),
        "corner": Column("length", "root rootradius cornerout"),
    },
    (("area",),),
    "name, area [mm2], radius [mm], mass [kg/m]",
    open_ended=True,
)
