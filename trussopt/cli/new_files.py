"""What the commands that write a study share: it may replace work only when told to."""

from pathlib import Path
from typing import Annotated

import typer

from trussopt.errors import InputError, Mistake

Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]


def require_new(path: Path, force: bool) -> None:
    if not force and path.exists():
        fix = "Name another file with --out, or replace it with --force."
        raise InputError(Mistake("it already exists", fix=fix, file=str(path)))
