"""Users' text and numbers, made safe and readable for any output."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, SupportsFloat

# Control characters, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_ENDINGS = {"time_limit": "the time limit was reached", "interrupted": "the run was interrupted"}


def ending(document: Mapping[str, Any]) -> str:
    """Why a result's search ended without a proof."""
    return _ENDINGS.get(document.get("stop_reason") or "", "the search ended")


def printable(text: object) -> str:
    """One line that cannot move the cursor, recolour a terminal or break a document."""
    return _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", str(text))


def figure(value: SupportsFloat | None, digits: int = 6) -> str:
    """A number for people: `digits` significant figures, with no exponent in the usual range."""
    if value is None or math.isnan(value):
        return "–"
    value = float(value)
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10**digits <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def probability(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{value:.3e}".replace("e-0", "e-").replace("e+00", "") if value else "0"


def exact_numbers(values: Sequence[float], as_json: bool = False) -> list[str]:
    """Text that reads back exactly, faster than by `repr`. As JSON, what is not finite is null."""
    from pydantic_core import to_json

    text = to_json(values, inf_nan_mode="null" if as_json else "constants").decode()
    return text[1:-1].replace("Infinity", "inf").split(",")
