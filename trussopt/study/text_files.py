"""Files as people save them, turned into bytes, text and TOML tables."""

import codecs
import re
import stat
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from trussopt.errors import InputError, Mistake
from trussopt.study.limits import MAX_FILE_BYTES, MAX_NESTING

Warn = Callable[[str], None]

_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 949, 950)]
_ASCII = bytes(range(128))
_SYMBOLS = set("²³×°µ·±–—\xa0".encode("cp1252"))
_AS_UTF8 = "Save the file as UTF-8."
# The parser's time is quadratic in the parts of a dotted key, so they are counted first.
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]{{0,200}}"|'[^'\n]{{0,200}}')[ \t]*+){{{MAX_NESTING}}}"""
)
_TOML_FIXES = (
    (r"[“”„‘’]", 'Use straight quotes: ".'),
    (r"[\xa0\u2009\u202f\u200b]", "The line has a no-break or hidden space: type it again."),
    (r"[−–]\s*\d", "Use a plain hyphen as the minus sign."),
    (r"=\s*-?\d+,\d", "Write decimals with a point."),
    (r"[=\[,]\s*-?\.\d|\d\.(?!\d)", "Put a digit on both sides of a decimal point."),
    (r"=\s*-?[\d.]+\s*[A-Za-z%]", 'Put a quantity with its unit in quotes, as in "355 MPa".'),
    (r"\\", "Write a path with forward slashes."),
    (r"=\s*(?!true|false)[A-Za-z]", "Put text in quotes; true and false are in lower case."),
)


def refusal(path: Path, message: str, fix: str = "", key: str = "") -> InputError:
    return InputError(Mistake(message, key, fix, str(path)))


def read_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise refusal(path, "it is a folder", "Name a file.")
        data = b""
        if status.st_size <= MAX_FILE_BYTES:
            with path.open("rb") as stream:  # a pipe has no size to go by
                data = stream.read() if status.st_size else stream.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise refusal(path, "there is no such file", "Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise refusal(path, f"cannot read it: {getattr(error, 'strerror', error)}") from None
    if max(status.st_size, len(data)) > MAX_FILE_BYTES:
        message = f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB"
        raise refusal(path, message, "Check that it is the right file.")
    return data


def decode(data: bytes, path: Path, warn: Warn | None = None, encoding: str | None = None) -> str:
    """The text, with \\n for every kind of line end. A guessed code page is passed to `warn`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and 4 * data[:2000].count(0) > len(data[:2000]):
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except (LookupError, ValueError) as error:
        if encoding is not None:
            raise refusal(path, f"it is not {encoding} text ({error})", _AS_UTF8) from None
        text = _from_code_page(data, path, warn)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")  # DOS tools end a file with Ctrl-Z
    if "\x00" in text:
        raise refusal(path, "it is not a text file", "Check that it is the right file.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _from_code_page(data: bytes, path: Path, warn: Warn | None) -> str:
    if set(data.translate(None, _ASCII)) <= _SYMBOLS:
        return data.decode("cp1252")
    as_utf8 = data.decode("utf-8", "replace")
    stray = as_utf8.count("\ufffd")
    if len(as_utf8) - len(data.translate(None, bytes(range(128, 256)))) > 3 * stray:
        line = as_utf8.count("\n", 0, as_utf8.index("\ufffd")) + 1
        message = "a character in another encoding than the UTF-8 around it"
        raise refusal(path, message, "Type it again.", f"line {line}")
    page = "cp1252"
    # Western text has its accented letters one or two at a time; other scripts come in runs.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        from charset_normalizer import from_bytes

        best = from_bytes(data, cp_isolation=_CODE_PAGES).best()
        page = best.encoding if best else page
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        raise refusal(path, "its text encoding is not recognised", _AS_UTF8) from None
    if warn is not None:
        warn(f"{path}: it is not UTF-8 and was read as {page}. If names look wrong, save as UTF-8.")
    return text


def too_deep() -> Mistake:
    message = f"tables or lists are nested deeper than the limit of {MAX_NESTING}"
    return Mistake(message, fix="Check the brackets.")


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(too_deep()).in_file(str(path)) from None
    except ValueError as error:
        raise _syntax_error(str(error), text, path) from None


def _syntax_error(reason: str, text: str, path: Path) -> InputError:
    lines = text.split("\n")
    place = re.search(r" \(at line (\d+), column \d+\)", reason)
    number = int(place[1]) if place else len(lines)
    line = lines[number - 1].strip()[:120]
    fixes = (fix for pattern, fix in _TOML_FIXES if re.search(pattern, line))
    fix = next(fixes, "Check its quotes, commas and brackets.")
    if re.search("overwrite|twice|Duplicate", reason):
        fix = "The name is a duplicate: give each key and table once."
    reason = (reason.replace(place[0], "") if place else reason)[:200]
    message = f"not valid TOML ({reason})" + (f" in `{line}`" if line else "")
    return refusal(path, message, fix, f"line {number}")


def read_toml(path: Path, warn: Warn | None = None) -> dict[str, Any]:
    return parse_toml(decode(read_bytes(path), path, warn), path)
