"""Mistakes and warnings, gathered so that one run shows them all."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from itertools import islice

from trussopt.errors import InputError, Mistake

Key = tuple[str | int, ...]

MOST_SHOWN = 50
_MOST_COMPARED = 5000


def dotted(key: Key) -> str:
    """A key as TOML writes it, with positions in lists counted from 0."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part}]"
        else:
            text += f".{part[:80]}" if re.fullmatch(r"[\w-]+", part) else f'."{part[:80]}"'
    return text.removeprefix(".")


def shown(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def listing(names: Iterable[str], most: int = 8) -> str:
    first = list(islice(names, most + 1))
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def suggestion(name: str, known: Collection[str], otherwise: str = "") -> str:
    forms = {one.casefold(): one for one in islice(known, _MOST_COMPARED)}
    if close := get_close_matches(name[:100].casefold(), forms, 1):
        return f"Did you mean {forms[close[0]]!r}?"
    return otherwise or (f"Use one of: {listing(known, 16)}." if known else "Define it first.")


class Findings:
    def __init__(self, file: str = "") -> None:
        self.file = file
        self.mistakes: dict[Mistake, None] = {}
        self.warnings: dict[str, None] = {}
        self._unshown = 0
        self._rows: dict[Key, tuple[str, Mapping[str | int, int]]] = {}
        self._spoilt: set[Key] = set()

    @property
    def full(self) -> bool:
        return len(self.mistakes) >= MOST_SHOWN

    def came_from(self, key: Key, file: str, rows: Mapping[str | int, int]) -> None:
        """The entries under `key` are rows of a table, and their mistakes belong there."""
        self._rows[key] = file, rows

    def spoil(self, key: Key) -> None:
        """What stood at `key` was reported and dropped; its absence is no second mistake."""
        self._spoilt.update(key[:length] for length in range(1, len(key) + 1))

    def is_spoilt(self, *keys: Key) -> bool:
        return not self._spoilt.isdisjoint(keys)

    def _place(self, key: Key, message: str, fix: str) -> Mistake:
        for length in range(len(key) - 1, 0, -1):
            file, rows = self._rows.get(key[:length], ("", {}))
            if key[length] in rows:
                return Mistake(message, f"row {rows[key[length]]} ({dotted(key)})", fix, file)
        return Mistake(message, dotted(key), fix, self.file)

    def add(self, *mistakes: Mistake) -> None:
        for mistake in mistakes:
            if self.full:
                self._unshown += 1
            else:
                self.mistakes[mistake] = None

    def mistake(self, key: Key, message: str, fix: str = "") -> None:
        self.add(self._place(key, message, fix))

    def missing(self, key: Key, message: str, fix: str, *unless: Key) -> None:
        """A mistake, unless the thing is missing because `key` or one of `unless` was spoilt."""
        if not self.is_spoilt(key, *unless):
            self.mistake(key, message, fix)

    def unknown(self, key: Key, what: str, name: str, known: Collection[str]) -> None:
        fix = "" if self.full else suggestion(name, known)
        self.mistake(key, f"unknown {what} {shown(name)}", fix)

    def note(self, warning: str) -> None:
        if len(self.warnings) < MOST_SHOWN:
            self.warnings[warning] = None
        else:
            self.warnings["There are more warnings than these."] = None

    def warn(self, key: Key, message: str, fix: str = "") -> None:
        mistake = self._place(key, message, fix)
        file = "" if mistake.file == self.file else mistake.file
        self.note(str(Mistake(mistake.message, mistake.key, fix, file)))

    def error(self) -> InputError:
        more = Mistake(f"{self._unshown:,} more mistakes", fix="Mend these, then run it again.")
        return InputError([*self.mistakes, *([more] if self._unshown else [])]).in_file(self.file)

    def raise_mistakes(self) -> None:
        if self.mistakes:
            raise self.error()


def folded(name: str) -> str:
    """Without what a spreadsheet changes: letter case, spacing, and 7.0 for 7."""
    text = " ".join(unicodedata.normalize("NFC", name).casefold().split())
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


class Names:
    """Positions by name. Case and spacing are ignored wherever that leaves one match."""

    def __init__(self, what: str, table: str, names: Iterable[str], findings: Findings) -> None:
        self._what, self._table, self._findings = what, table, findings
        self.names = tuple(names)
        self._exact = {name: index for index, name in enumerate(self.names)}
        self._folded: dict[str, int | None] = {}

    def __len__(self) -> int:
        return len(self.names)

    def get(self, name: str) -> int | None:
        if (index := self._exact.get(name)) is not None:
            return index
        if not self._folded:
            for index, known in enumerate(self.names):
                form = folded(known)
                self._folded[form] = None if form in self._folded else index
        return self._folded.get(folded(name))

    def find(self, name: str, key: Key) -> int | None:
        """As `get`, but a name that is not there is a mistake at `key`."""
        index = self.get(name)
        if index is None:
            table = self._table
            if not self._findings.is_spoilt((table, name), (table, "*")):
                self._findings.unknown(key, self._what, name, self.names)
        return index
