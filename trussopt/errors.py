"""The errors that trussopt raises on purpose."""

from collections.abc import Iterable
from dataclasses import dataclass, replace


class TrussoptError(Exception):
    """Base of every error whose message is meant for the user."""


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with the input: what, where, and how to mend it."""

    message: str
    key: str = ""
    fix: str = ""
    file: str = ""

    def __str__(self) -> str:
        text = ": ".join(part for part in (self.file, self.key, self.message) if part)
        return f"{text.rstrip('.')}. {self.fix}" if self.fix else text


class InputError(TrussoptError, ValueError):
    """Bad input. `mistakes` holds everything that was found."""

    def __init__(self, mistakes: str | Mistake | Iterable[Mistake]) -> None:
        if isinstance(mistakes, str):
            mistakes = Mistake(mistakes)
        self.mistakes = (mistakes,) if isinstance(mistakes, Mistake) else tuple(mistakes)
        super().__init__(self.mistakes)

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))

    def in_file(self, file: str) -> "InputError":
        """The same error, with `file` named wherever no file was."""
        return InputError(replace(mistake, file=mistake.file or file) for mistake in self.mistakes)


class SolverError(TrussoptError):
    """A MILP solver is missing, or failed in a way that leaves no honest status."""
