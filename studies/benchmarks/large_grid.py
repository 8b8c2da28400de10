"""A square-on-square double-layer grid roof. Run as a script, it writes `space-grid.toml`."""

import tomllib
from pathlib import Path

BAYS = 16  # between columns, each way
MODULE, DEPTH = 3.0, 2.25  # m

_SETTINGS = """\
# Written by benchmarks/large_grid.py. The loads are illustrations.
title = "{width:g} m x {length:g} m double-layer grid roof, {bars:,} bars in S355 tubes"

[target]
member = {{ beta = 3.8 }}

[materials.steel]
nominal_yield = 355
yield = {{ distribution = "lognormal", mean = 380, cov = 0.07 }}
modulus = {{ distribution = "lognormal", mean = 210000, cov = 0.03 }}

[defaults]
material = "steel"
catalog = "en10210-chs"
slenderness_limit = 200

[loads.self]
self_weight = true
magnitude = {{ mean = 1, cov = 0.025 }}

[loads.dead]  # kN/m2; the nodes' entries are tributary areas
magnitude = {{ mean = 0.8, cov = 0.10 }}

[loads.snow]
magnitude = {{ distribution = "gumbel", mean = 1.2, cov = 0.20 }}

[loads.wind]
magnitude = {{ distribution = "gumbel", mean = 0.9, cov = 0.20 }}

[combinations]
snow = {{ self = 1, dead = 1, snow = 1 }}
uplift = {{ self = 1, dead = 1, wind = 1 }}
"""


def grid_text(panels: tuple[int, int] = (1, 1), grouped: bool = False, bays: int = BAYS) -> str:
    """A roof of panels with a column at every fourth node of their edges.

    Each bar has its own section, unless `grouped` gives one to each layer of a block of 4 x 4 bays.
    """
    across, along = (bays * count for count in panels)
    top = [(i, j) for i in range(across + 1) for j in range(along + 1)]
    bottom = [(i, j) for i in range(across) for j in range(along)]
    nodes = [f"T{i}_{j} = [{i * MODULE}, {j * MODULE}, {DEPTH}]" for i, j in top]
    nodes += [f"B{i}_{j} = [{(i + 0.5) * MODULE}, {(j + 0.5) * MODULE}, 0]" for i, j in bottom]

    bars = []

    def join(kind: str, i: int, j: int, start: str, end: str) -> None:
        block = f"{min(i, across - 1) // 4}_{min(j, along - 1) // 4}"
        group = f', group = "{kind}{block}"' if grouped else ""
        bars.append(f'{kind}{len(bars) + 1} = {{ nodes = ["{start}", "{end}"]{group} }}')

    for kind, layer, points in (("top", "T", top), ("bottom", "B", bottom)):
        present = set(points)
        for i, j in points:
            for k, m in ((i + 1, j), (i, j + 1)):
                if (k, m) in present:
                    join(kind, i, j, f"{layer}{i}_{j}", f"{layer}{k}_{m}")
    for i, j in bottom:
        for k, m in ((i, j), (i + 1, j), (i, j + 1), (i + 1, j + 1)):
            join("web", i, j, f"B{i}_{j}", f"T{k}_{m}")

    # The bearings slide, but for those that hold the roof in its plane.
    supports = [
        f'T{i}_{j} = "{"x" * (i == 0 and j in (0, along))}{"y" * (i == j == 0)}z"'
        for i, j in top
        if i % 4 == 0 and j % 4 == 0 and (i % bays == 0 or j % bays == 0)
    ]
    area = {(i, j): MODULE**2 / (1 + (i in (0, across))) / (1 + (j in (0, along))) for i, j in top}
    tables = {
        "supports": supports,
        "nodes": nodes,
        "bars": bars,
        "loads.dead.nodes": [f"T{i}_{j} = [0, 0, {-area[i, j]}]" for i, j in top],
        "loads.snow.nodes": [f"T{i}_{j} = [0, 0, {-area[i, j]}]" for i, j in top],
        # Suction is strongest along the windward edge.
        "loads.wind.nodes": [
            f"T{i}_{j} = [0, 0, {area[i, j] * (1.5 if i < 4 else 1)}]" for i, j in top
        ],
    }
    head = _SETTINGS.format(width=across * MODULE, length=along * MODULE, bars=len(bars))
    return head + "".join(f"\n[{name}]\n" + "\n".join(rows) + "\n" for name, rows in tables.items())


def grid_document(
    panels: tuple[int, int] = (1, 1), grouped: bool = False, bays: int = BAYS
) -> dict:
    return tomllib.loads(grid_text(panels, grouped, bays))


if __name__ == "__main__":
    (Path(__file__).parent.parent / "space-grid.toml").write_text(grid_text(), encoding="utf-8")
