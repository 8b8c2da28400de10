"""Writing files so that a failure leaves the earlier ones whole."""

import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from trussopt.errors import InputError, Mistake


@contextmanager
def staged_files() -> Iterator[Callable[[Path], Path]]:
    """Give `stage(target)`, a temporary path to write in the target's place.

    The targets are replaced together when the block ends, and not at all if it raises.
    """
    staged: dict[Path, Path] = {}
    latest = Path()

    def stage(target: Path) -> Path:
        nonlocal latest
        latest = target
        if target.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        target.parent.mkdir(parents=True, exist_ok=True)
        staged[target] = target.with_name(f".{uuid.uuid4().hex[:12]}.tmp{target.suffix}")
        return staged[target]

    try:
        yield stage
        for latest, temporary in staged.items():
            with temporary.open("r+b") as written:
                os.fsync(written.fileno())
            temporary.replace(latest)
    except OSError as error:
        raise _unwritable(latest, error.strerror or str(error)) from error
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def write_text(target: Path, text: str) -> None:
    """Replace one file atomically."""
    with staged_files() as stage:
        stage(target).write_text(text, encoding="utf-8", newline="\n")


def require_writable_folder(folder: Path) -> None:
    """Refuse before a long run, not after it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise _unwritable(folder, f"{existing} is a file, not a folder")
    if not os.access(existing, os.W_OK):
        raise _unwritable(folder, "permission denied")


def _unwritable(path: Path, reason: str) -> InputError:
    fix = "Choose another path, or close the program that holds the file."
    return InputError(Mistake(f"cannot write it: {reason}", fix=fix, file=str(path)))
