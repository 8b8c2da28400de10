"""A sized truss as a drawing: a layer for each group, and a label on each bar."""

import math
import re
from itertools import count
from pathlib import Path

import numpy as np

from trussopt.errors import InputError, Mistake
from trussopt.files import staged_files
from trussopt.structure.model import Study
from trussopt.study.drawings.dxf import UNIT_CODES, require_ezdxf
from trussopt.study.units import unit_size
from trussopt.text import printable

_LABELS = "section-labels"
_COLOURS = (5, 30, 3, 1, 6, 4, 42, 8)


def write_drawing(study: Study, path: Path) -> None:
    """`study` has its sections fixed."""
    if (geometry := study.geometry) is None:
        message = "a study with tau has no geometry to draw"
        raise InputError(Mistake(message, fix="Export it as .toml."))
    ezdxf = require_ezdxf()
    from ezdxf.enums import TextEntityAlignment

    code, scale = _drawing_unit(study.units.length)
    drawing = ezdxf.new("R2010", units=code)
    space = drawing.modelspace()
    drawing.layers.add(_LABELS)
    layers = _layer_names(study.groups.names)
    for index, layer in enumerate(layers):
        if layer not in drawing.layers:
            drawing.layers.add(layer, color=_COLOURS[index % len(_COLOURS)])
    points = geometry.coordinates * scale
    height = float(np.median(geometry.lengths)) * scale / 30
    for ends, group, row in zip(
        geometry.ends, study.bars.group, study.bars.first_section, strict=True
    ):
        start, end = sorted(points[ends].tolist())  # so that no label is upside down
        space.add_line(start, end, dxfattribs={"layer": layers[group]})
        angle = math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
        label = _literal(study.sections.names[row])
        text = space.add_text(label, height=height, rotation=angle, dxfattribs={"layer": _LABELS})
        middle = points[ends].mean(axis=0).tolist()
        text.set_placement(middle, align=TextEntityAlignment.BOTTOM_CENTER)
    low, high = points.min(axis=0), points.max(axis=0)
    drawing.set_modelspace_vport(1.1 * (high - low).max(), ((low + high) / 2)[:2].tolist())
    with staged_files() as stage:
        drawing.saveas(stage(path))


def _drawing_unit(label: str) -> tuple[int, float]:
    """The header's code, and the factor to it: metres where DXF lacks the study's unit."""
    size = unit_size(label, "length")[0]
    for code in (4, 6, 5, 1, 2):
        if math.isclose(size, unit_size(UNIT_CODES[code], "length")[0]):
            return code, 1.0
    return 6, size


def _layer_names(groups: tuple[str, ...]) -> list[str]:
    """DXF forbids some characters in a layer's name, and ignores letter case."""
    names, taken = [], {_LABELS, "defpoints"}
    for group in groups:
        stem = re.sub(r'[<>/\\":;?*|=,`]', "_", printable(group)).strip()[:200] or "_"
        options = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        names.append(next(name for name in options if name.lower() not in taken))
        taken.add(names[-1].lower())
    return names


def _literal(text: str) -> str:
    """With DXF's control codes disarmed."""
    text = printable(text).replace("^", "^ ").replace("\\", "/")
    return text.replace("%", "%%%") if "%%" in text else text
