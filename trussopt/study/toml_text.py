"""A study's tables as TOML in the manual's style: a line for each node, bar and section."""

from collections.abc import Mapping
from typing import Any

import tomli_w

_ONE_TABLE_EACH = ("materials", "loads", "catalogs")
_WIDTH = 100


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(name)} = {_value(item)}" for name, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def _table(header: str, table: Mapping[str, Any], split: bool = False) -> list[str]:
    lines, below = ["", f"[{header}]"] if header else [], []
    for name, value in table.items():
        line = f"{_key(name)} = {_value(value)}"
        if isinstance(value, Mapping) and (not header or split or len(line) > _WIDTH):
            inner = f"{header}.{_key(name)}".removeprefix(".")
            below += _table(inner, value, split=inner in _ONE_TABLE_EACH)
        elif isinstance(value, list) and len(line) > _WIDTH:
            lines += [f"{_key(name)} = [", *(f"  {_value(item)}," for item in value), "]"]
        else:
            lines.append(line)
    return (below if split and len(lines) == 2 else lines + below) or lines


def toml_text(document: Mapping[str, Any]) -> str:
    return "\n".join(_table("", document)).lstrip("\n") + "\n"
