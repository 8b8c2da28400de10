"""Which column is which, and in what unit, from the words in a header."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from trussopt.study.units import USUAL, is_usual

Content = Literal[
    "text", "number", "length", "area", "force", "mass per length", "radius or second moment"
]


@dataclass(frozen=True)
class Column:
    content: Content
    aliases: str = ""  # other titles, without spaces or punctuation; the likeliest first


@dataclass(frozen=True)
class Form:
    """The columns of one kind of table."""

    name: str
    columns: Mapping[str, Column]
    required: tuple[tuple[str, ...], ...]  # any one of these sets makes a row the header
    example: str
    open_ended: bool = False  # tables of this kind carry many columns that are of no use here

    def content(self, name: str) -> Content:
        return self.columns[name.partition(" ")[0]].content  # "tau LOAD" is a tau column

    def aliases(self) -> dict[str, tuple[str, int]]:
        """Each title's column, and its rank among that column's titles."""
        return {
            squeezed(title): (name, rank)
            for name, column in self.columns.items()
            for rank, title in enumerate([name, *column.aliases.split()])
        }


@dataclass(frozen=True)
class Heading:
    title: str
    name: str | None  # None where the column is not known
    unit: str = ""
    rank: int = 0


_BRACKETED = re.compile(r"(.*?)[\[({]([^\])}]*)[\])}]\W*")
_TAU = re.compile(r"(?:tau|τ)[\s_.:\[(]+(.+?)[\])]?", re.IGNORECASE)


def squeezed(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold()) or title


def looks_like_unit(text: str) -> bool:
    return any(is_usual(text.removesuffix("4"), kind) for kind in USUAL)


def bare_unit(text: str) -> str:
    unit = re.sub(r"^in\s+", "", unicodedata.normalize("NFKC", text).strip("[]() "))
    return "" if unit in ("-", "–", "1") else unit.replace("^", "")


def read_heading(title: str, form: Form, aliases: Mapping[str, tuple[str, int]]) -> Heading:
    if "tau" in form.columns and (tau := _TAU.fullmatch(title[:200])):
        return Heading(title, f"tau {tau[1]}")
    text = unicodedata.normalize("NFKC", title[:200]).rstrip(":*")
    readings = [(text, "")]
    if match := _BRACKETED.fullmatch(text):
        readings.append((match[1], bare_unit(match[2])))
    else:  # area_mm2, mass kg/m, x in m
        words = re.split(r"[\s_/,-]+", text)
        for count in range(len(words) - 1, 0, -1):
            rest = [word for word in words[count:] if word.lower() != "per"]
            rest = rest[1:] if len(rest) > 1 and rest[0].lower() == "in" else rest
            unit = bare_unit("/".join(rest))
            name = aliases.get(squeezed("".join(words[:count])), ("", 0))[0]
            measured = name and form.columns[name].content not in ("text", "number")
            if measured and (looks_like_unit(unit) or not form.open_ended):
                readings.append(("".join(words[:count]), unit))
    for words_only, unit in readings:
        if found := aliases.get(squeezed(words_only)):
            return Heading(title, found[0], unit, found[1])
    return Heading(title, None)
