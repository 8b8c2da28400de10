"""`trussopt import`."""

from pathlib import Path
from typing import Annotated

import typer

from trussopt.cli.new_files import Force, require_new
from trussopt.cli.terminal import print_warnings, say
from trussopt.files import write_text


def command(
    drawing: Annotated[Path, typer.Argument(metavar="DRAWING.dxf", help="Bars' centre lines.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: DRAWING.toml, beside it.")
    ] = None,
    units: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The drawing's unit, in place of its own.")
    ] = None,
    tolerance: Annotated[
        str, typer.Option(metavar="LENGTH", help="Ends this close are one node.")
    ] = "1 mm",
    layer: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Read only this layer. May be repeated."),
    ] = None,
    force: Force = False,
) -> None:
    """Write a study from the lines and polylines of a drawing. Layers become groups."""
    from trussopt.study.drawings.importing import import_drawing

    imported = import_drawing(drawing, units, tolerance, layer or ())
    target = out or drawing.with_suffix(".toml")
    require_new(target, force)
    write_text(target, imported.text)
    print_warnings(f"{drawing}: {note}" for note in imported.notes)
    say(f"Wrote {target}: {imported.summary}.")
    say("Fill in the parts marked TO DO: supports, loads, and your steel and target.")
