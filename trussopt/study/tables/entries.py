"""Records of each kind of table, as the entries that a study would have had typed."""

import math
import re
from collections.abc import Iterator
from typing import Any

from trussopt.study.findings import Key, folded
from trussopt.study.tables.forms import AXIAL_RADII, EITHER_RADII
from trussopt.study.tables.records import Records
from trussopt.study.units import UnitSystem
from trussopt.study.values import Measured

Entries = dict[str, Any]

_HELD = {"1", "x", "y", "z", "yes", "true", "fixed", "fix", "restrained"}
_FREE = {"0", "no", "n", "false", "free"}
_SHAPES = ("round", "box", "angle", "i")


def _plain(record: dict[str, Any]) -> dict[str, Any]:
    return {key: float(one) if isinstance(one, float) else one for key, one in record.items()}


def _named(table: Records, key: Key) -> Iterator[tuple[int, str, dict[str, Any]]]:
    """Each row with its name, which is its position where the table has no names."""
    rows: dict[str | int, int] = {}
    for position, (row, record) in enumerate(table.rows, 1):
        name = record.pop("name", None if "name" in table.headings else str(position))
        if name is None:
            if table.whole:
                table.mistake(row, "it has no name", "Name it, or remove the row.")
        elif rows.setdefault(name, row) != row:
            table.mistake(
                row, f"{name!r} is a duplicate of row {rows[name]}", "Rename or remove it."
            )
        else:
            yield row, name, _plain(record)
    table.findings.came_from(key, table.file, rows)


def node_entries(table: Records) -> tuple[Entries, Entries]:
    """The nodes, and the supports that their table gives too."""
    nodes, supports, rows = {}, {}, {}
    for row, name, record in _named(table, ("nodes",)):
        if "x" in record and "y" in record:
            nodes[name] = [record[axis] for axis in "xyz" if axis in record]
        else:
            table.findings.spoil(("nodes", name))
            if table.whole:
                table.mistake(row, f"node {name!r} lacks x or y", "Fill in both, also where zero.")
        if "support" in record:
            supports[name], rows[name] = record["support"], row
    if rows:
        table.findings.came_from(("supports",), table.file, dict(rows.items()))
    return nodes, supports


def support_entries(table: Records) -> Entries:
    supports = {}
    for row, name, record in _named(table, ("supports",)):
        if "support" in table.headings:  # x and y, if there too, are then coordinates
            supports[name] = record.get("support", "")
            continue
        supports[name] = "".join(axis for axis in "xyz" if record.get(axis, "").lower() in _HELD)
        for flag in record.values():
            if flag.lower() not in _HELD | _FREE:
                table.mistake(row, f"{flag!r} is neither held nor free", "Write 1 or 0, yes or no.")
    return supports


def bar_entries(table: Records) -> Entries:
    bars = {}
    groups = dict.fromkeys(record["group"] for _, record in table.rows if "group" in record)
    spellings: dict[str, str] = {}
    for group in groups:
        groups[group] = spellings.setdefault(folded(group), group)
        if groups[group] != group:
            table.warn(
                f"groups {groups[group]!r} and {group!r} are read as one", "Spell them alike."
            )
    for _, name, record in _named(table, ("bars",)):
        if "group" in record:
            record["group"] = groups[record["group"]]
        if "nodes" in record:
            record["nodes"] = re.split(r"\s*[-–,;]\s*|\s+", record["nodes"])
        if ends := [record.pop(end) for end in ("start", "end") if end in record]:
            record["nodes"] = ends
        if "nodes" in record:
            record.pop("length", None)  # a schedule's own working; the nodes decide
        elif columns := [column for column in table.headings if column.startswith("tau ")]:
            record["tau"] = {column[4:]: record.pop(column, 0.0) for column in columns}
        if target := {key: record.pop(key) for key in ("beta", "pf") if key in record}:
            record["target"] = target
        if not table.whole:
            table.findings.spoil(("bars", name))
        bars[name] = record
    return bars


def load_entries(
    table: Records, unnamed: str, dimension: int, units: UnitSystem
) -> dict[str, tuple[Entries, dict[str | int, int]]]:
    """For each load, its vectors and their rows by node. Rows on one node add up."""
    node_column = "node" if "node" in table.headings else "name"
    load_column = next((one for one in ("load", "name") if one in table.headings), node_column)
    components = ("fx", "fy", "fz")[:dimension]
    loads: dict[str, tuple[Entries, dict[str | int, int]]] = {}
    spellings: dict[str, str] = {}
    given = [one for one in ("fx", "fy", "fz") if one in table.headings]
    writes_zeros = any(record.get(one) == 0 for _, record in table.rows for one in given)
    measured = False
    for row, record in table.rows:
        name = unnamed if load_column == node_column else record.get(load_column)
        if name is None or node_column not in record:
            if table.whole:
                table.mistake(row, "it names no load, or no node", "Fill in both on every row.")
            continue
        if dimension == 2 and record.get("fz"):
            table.mistake(row, "a 2D truss has no z axis", "Use fx and fy; y points up.")
        if table.whole and not any(one in record for one in given):
            table.mistake(row, "it has no force", "Fill it in, or remove the row.")
        elif writes_zeros and table.whole and not all(one in record for one in given):
            table.warn(f"row {row} has a blank, which is read as zero", "Fill it in.")
        vectors, rows = loads.setdefault(spellings.setdefault(folded(name), name), ({}, {}))
        node = record[node_column]
        if rows.setdefault(node, row) != row:
            message = f"rows {rows[node]} and {row} both put {name} on node {node}, and are added"
            table.warn(message, "Remove one if it is a duplicate.")
        earlier = vectors.get(node, [0.0] * dimension)
        vectors[node] = [
            total + record.get(one, 0.0) for total, one in zip(earlier, components, strict=True)
        ]
        measured |= any(isinstance(record.get(one), Measured) for one in components)
    if measured:  # the unit is kept, so that a magnitude with a second one is caught
        for vectors, _ in loads.values():
            for node, vector in vectors.items():
                vectors[node] = [f"{one!r} {units.labels['force']}" for one in vector]
    return loads


def section_entries(table: Records, key: Key, first: int, units: UnitSystem) -> list[Entries]:
    """`first` is the position in the catalogue's list that the first row will have."""
    radii = _radius_columns(table)
    bare = any(type(record.get(one)) is float for _, record in table.rows for one in radii)
    if bare and not math.isclose(units.sizes["length"] ** 2, units.sizes["area"]):
        message = f"the radii have no unit, and are read in {units.labels['length']}"
        table.warn(message, "Put the unit in the header, as in radius [mm].")
    sections: list[Entries] = []
    rows = {}
    for row, record in table.rows:
        if "area" not in record:
            if table.whole:
                table.mistake(row, "it has no area", "Fill it in, or remove the row.")
            continue
        found = [_radius(record[one], record["area"], units) for one in radii if one in record]
        if len(found) < len(radii) and "radius" not in record and table.whole:
            table.mistake(row, "a radius of gyration is blank", "Fill it in, or remove the row.")
        for column in (*AXIAL_RADII, *EITHER_RADII, "r"):
            record.pop(column, None)
        if found:
            record["radius"] = min(found)
        if "name" not in table.headings and record.get("shape", "i").lower() not in _SHAPES:
            record["name"] = record.pop("shape")  # AISC's tables call the name "Shape"
        rows[first + len(sections)] = row
        sections.append(_plain(record))
    table.findings.came_from((*key, "sections"), table.file, dict(rows.items()))
    return sections


def _radius_columns(table: Records) -> list[str]:
    headings = table.headings
    columns = [one for one in ("radius", *AXIAL_RADII) if one in headings]
    # Without a unit, Iy is a second moment and iy a radius, but letter case is not to be trusted.
    columns += [one for one in EITHER_RADII if one in headings and headings[one].unit]
    if unsure := [headings[one].title for one in EITHER_RADII if one in headings and not columns]:
        message = f"column {unsure[0]!r} may be a radius of gyration or a second moment"
        table.mistake(table.rows[0][0] - 1, message, "Give its unit, such as [cm] or [cm4].")
    if not columns and "r" in headings:
        table.warn("column r is read as the least radius of gyration", "Title it radius if so.")
        return ["r"]
    if len(columns) == 1 and columns[0] not in ("radius", "imin", "i", "rz", "iz", "rv", "iv"):
        message = f"column {headings[columns[0]].title!r} is taken to be about the weakest axis"
        table.warn(message, "Title it radius if so; if not, add the other axis.")
    return columns


def _radius(value: float, area: float, units: UnitSystem) -> float:
    if getattr(value, "kind", "") != "second moment" or value <= 0 or area <= 0:
        return value
    return math.sqrt(value / area / units.sizes["area"]) * units.sizes["length"]
