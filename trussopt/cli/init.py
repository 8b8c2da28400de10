"""`trussopt init`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from trussopt.cli.new_files import Force, require_new
from trussopt.cli.terminal import print_table, say
from trussopt.errors import InputError, Mistake
from trussopt.files import write_text
from trussopt.resources import shipped

_STARTER = Path(__file__).parent.parent / "study" / "starter.toml"


def command(
    example: Annotated[
        str | None, typer.Argument(metavar="[EXAMPLE]", help="A shipped example, such as roof.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: study.toml, or EXAMPLE.toml.")
    ] = None,
    show: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
    force: Force = False,
) -> None:
    """Write a commented study that runs, or a shipped example."""
    from trussopt.study.findings import suggestion

    examples = {path.stem: path for path in sorted(shipped("studies").glob("*.toml"))}
    if show:
        print_table(["Example", "Title"], ([one, _title(examples[one])] for one in examples), "<<")
        return
    source, target = _STARTER, Path("study.toml")
    if example is not None:
        name = example.lower().removesuffix(".toml")
        if name not in examples:
            fix = suggestion(name, examples, "`trussopt init --list` lists them.")
            fix += " To name the new file, use --out."
            raise InputError(Mistake(f"there is no example {example!r}", fix=fix))
        source, target = examples[name], Path(f"{name}.toml")
    if out is not None:
        target = out / target if out.is_dir() else out
    require_new(target, force)
    text = source.read_text(encoding="utf-8")
    write_text(target, text)
    verb = "solve" if re.search(r"^\[variables", text, re.MULTILINE) else "design"
    say(f"Wrote {target}. Next: trussopt {verb} {target} --out results")


def _title(path: Path) -> str:
    found = re.search(r'^title = "(.*)"', path.read_text(encoding="utf-8"), re.MULTILINE)
    return found[1] if found else ""
