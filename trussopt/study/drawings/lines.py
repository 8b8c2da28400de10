"""The straight lines of a drawing, by layer."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from trussopt.arrays import Floats
from trussopt.errors import InputError
from trussopt.study.drawings.dxf import UNIT_CODES, require_ezdxf
from trussopt.study.findings import listing, suggestion
from trussopt.study.limits import LARGEST_NUMBER, MAX_BARS, MAX_NESTING
from trussopt.study.text_files import read_bytes, refusal


@dataclass(frozen=True, eq=False)
class Lines:
    points: Floats  # (line, end, axis)
    layers: list[str]
    unit: str | None
    notes: list[str]


def read_lines(path: Path, layers: Sequence[str] = ()) -> Lines:
    """Of the layers named; by default, of those that are neither off nor frozen."""
    drawing, notes = _open(path)
    hidden = {one.dxf.name.casefold() for one in drawing.layers if one.is_off() or one.is_frozen()}
    wanted = {name.casefold() for name in layers}
    points, names, skipped = [], [], Counter[str]()
    spellings: dict[str, str] = {}
    try:
        for count, (entity, layer) in enumerate(_pieces(drawing.modelspace(), "0", 0, path)):
            if count >= MAX_BARS:
                message = f"it has more than the limit of {MAX_BARS:,} entities"
                raise refusal(path, message, "Save the truss in a drawing of its own.")
            folded = layer.casefold()
            layer = spellings.setdefault(folded, layer)
            if wanted and folded not in wanted:
                continue
            if not wanted and folded in hidden:
                skipped[f"on the hidden layer {layer}"] += 1
            elif entity.dxftype() == "LINE":
                points.append([entity.dxf.start.xyz, entity.dxf.end.xyz])
                names.append(layer)
            else:
                skipped[entity.dxftype()] += 1
    except InputError:
        raise
    except Exception as error:  # ezdxf decodes an entity only when it is used
        raise refusal(path, f"the drawing is damaged ({error})", "Save it again.") from None
    for name in layers:
        if name.casefold() not in spellings:
            fix = suggestion(name, list(spellings.values()))
            raise refusal(path, f"nothing is drawn on layer {name!r}", fix, "--layer")
    if not points:
        fix = "Draw each bar's centre line in model space, as a line or in a polyline."
        raise refusal(path, "it has no straight lines", fix)
    if not (np.abs(array := np.array(points)) < LARGEST_NUMBER).all():
        raise refusal(path, "a line's end is not a finite point", "Draw that line again.")
    if skipped:
        notes.append(f"left out: {listing((f'{n} {what}' for what, n in skipped.items()), 20)}")
    return Lines(array, names, _unit(drawing), notes)


def _open(path: Path) -> tuple[Any, list[str]]:
    ezdxf = require_ezdxf()
    from ezdxf import recover

    data = read_bytes(path)
    if data.startswith(b"AC10"):
        raise refusal(path, "it is a DWG file", "Save it as DXF.")
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            return ezdxf.readfile(path), []
        if b"EOF" not in data[-2000:]:
            raise ValueError("it does not end with EOF")
        drawing, auditor = recover.read(io.BytesIO(data))
    except Exception as error:
        message = f"it is not a whole DXF drawing ({str(error)[:200]})"
        raise refusal(path, message, "Save it again as DXF.") from None
    return drawing, ["it is damaged and was repaired; check the bars"] * auditor.has_errors


def _unit(drawing: Any) -> str | None:
    # Release 12 has no units; what its header then shows is the library's default.
    stated = (drawing.loaded_dxfversion or drawing.dxfversion) > "AC1009"
    return UNIT_CODES.get(drawing.header.get("$INSUNITS", 0)) if stated else None


def _pieces(
    entities: Iterable[Any], outer: str, depth: int, path: Path
) -> Iterator[tuple[Any, str]]:
    """Entities with blocks and polylines taken apart, each with the layer that it shows on."""
    if depth > MAX_NESTING:
        message = f"blocks are nested deeper than the limit of {MAX_NESTING}"
        raise refusal(path, message, "Explode them.")
    for entity in entities:
        own = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        layer, kind = outer if own == "0" else own, entity.dxftype()
        if kind == "INSERT" and entity.mcount > 1:
            yield from _pieces(entity.multi_insert(), layer, depth + 1, path)
        elif kind in ("INSERT", "LWPOLYLINE", "POLYLINE"):
            yield from _pieces(entity.virtual_entities(), layer, depth + 1, path)
        else:
            yield entity, layer
