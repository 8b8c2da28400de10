"""Time and memory to read a study, at one size and at ten times it."""

import subprocess
import sys
import tempfile
from pathlib import Path

from trussopt.structure.layouts import generate
from trussopt.study.toml_text import toml_text

# A new process for each figure; the first, small read pays for the imports.
_MEASURE = """
import sys, time, tracemalloc
from trussopt.study.reader import read_study
read_study(sys.argv[1])
start = time.process_time()
read_study(sys.argv[2])
seconds = time.process_time() - start
tracemalloc.start()
read_study(sys.argv[2])
print(seconds, tracemalloc.get_traced_memory()[1] / 1e6)
"""


def write_study(folder: Path, bars: int, tables: bool) -> Path:
    """A long Warren truss with a load on every bottom node."""
    panels = bars // 4
    truss = generate("warren", 3.0 * panels, 2.5, panels)
    loaded = truss.node_sets["bottom"]
    parts: dict[str, object] = {
        "nodes": truss.nodes,
        "bars": {name: {"nodes": [a, b], "group": g} for name, (a, b, g) in truss.bars.items()},
        "loads": {name: [0, -10] for name in loaded},
    }
    if tables:
        rows = {
            "nodes": ["name,x,y", *(f"{name},{x},{y}" for name, (x, y) in truss.nodes.items())],
            "bars": ["name,start,end,group", *(",".join((n, *b)) for n, b in truss.bars.items())],
            "loads": ["node,fx,fy", *(f"{name},0,-10" for name in loaded)],
        }
        for kind, lines in rows.items():
            parts[kind] = f"{kind}-{bars}.csv"
            (folder / f"{kind}-{bars}.csv").write_text("\n".join(lines), encoding="utf-8")
    document = {
        "materials": {"steel": {"yield": 355, "modulus": 210000}},
        "defaults": {"catalog": "en10210-chs"},
        "supports": truss.supports,
        **parts,
        "loads": {"deck": {"nodes": parts["loads"]}},
    }
    path = folder / f"study-{bars}.toml"
    path.write_text(toml_text(document), encoding="utf-8")
    return path


def run(quick: bool = False) -> str:
    usual = 2_000 if quick else 20_000
    lines = [
        "## Reading",
        "",
        "Processor time and peak Python memory of `read_study`, on a Warren truss.",
        "",
        f"| Form | {usual:,} bars | {10 * usual:,} bars | Time ratio | Memory ratio |",
        "| --- | --- | --- | --- | --- |",
    ]
    with tempfile.TemporaryDirectory() as folder:
        for form in ("TOML", "CSV tables"):
            tiny, *studies = (
                write_study(Path(folder), bars, form != "TOML") for bars in (8, usual, 10 * usual)
            )
            outputs = (
                subprocess.check_output([sys.executable, "-c", _MEASURE, tiny, study])
                for study in studies
            )
            small, large = ([float(one) for one in output.split()] for output in outputs)
            cells = [f"{seconds:.2f} s, {memory:.0f} MB" for seconds, memory in (small, large)]
            ratios = [f"{after / before:.1f}" for before, after in zip(small, large, strict=True)]
            lines.append(f"| {' | '.join([form, *cells, *ratios])} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(run("--quick" in sys.argv))
