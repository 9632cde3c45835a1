"""Reading the bytes and the text of a user's file."""

import codecs
import json
import os
from decimal import Decimal
from pathlib import Path
from typing import Any

from rrmodels import quantities
from rrmodels.errors import InputError, located

MAX_FILE_BYTES = 512 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: str | os.PathLike[str], most: int = MAX_FILE_BYTES) -> bytes:
    """A file's content. Errors leave it to the caller to name the file."""
    try:
        if (size := Path(path).stat().st_size) <= most:
            with Path(path).open("rb") as file:
                # A pipe has no size to check beforehand. A bounded read reserves its whole bound.
                content = file.read() if size else file.read(most + 1)
            if len(content) <= most:
                return content
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None
    raise InputError(f"the file is larger than the limit of {most // 2**20} MiB")


def unicode_encoding(content: bytes) -> str:
    """The encoding that a byte-order mark or the NUL bytes of UTF-16 show; otherwise UTF-8."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if b"\0" in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return "utf-8"


def read_text(path: str | os.PathLike[str]) -> str:
    """A Unicode file's text, with every kind of line end as a newline."""
    content = read_bytes(path)
    try:
        text = content.decode(unicode_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: the text is not UTF-8; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_document(path: str | os.PathLike[str], *, exact: bool = True) -> dict[str, Any]:
    """A TOML or JSON file's keys. Fractions are Decimals if `exact`, and floats otherwise."""
    text = read_text(path)
    fraction = Decimal if exact else float
    suffix = Path(path).suffix.lower()
    is_json = suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{"))
    if not text.strip():
        raise InputError("the file is empty")
    try:
        if is_json:
            document = json.loads(text, parse_float=fraction, object_pairs_hook=_distinct_keys)
        else:
            import tomli

            document = tomli.loads(text, parse_float=fraction)
    except (ValueError, ArithmeticError, RecursionError) as error:
        cause = error if isinstance(error, ValueError) else "a number or a nesting is too large"
        line = getattr(error, "lineno", 0)
        if line and "\xa0" in text.split("\n")[line - 1]:
            cause = f"{cause}; that line has a no-break space, so retype its spaces"
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {cause}") from None
    if not isinstance(document, dict):
        raise InputError("expected one JSON object, in braces")
    return document


def check_format(document: dict[str, Any], newest: int) -> None:
    """Refuse a file from a later version. One without a format number has the first format."""
    with located("format"):
        stated = quantities.count(document.get("format", 1))
    if stated > newest:
        raise InputError(f"format {stated} is newer than this rrmodels reads; upgrade rrmodels")


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The json module would keep the last of two values without a word."""
    keys = dict(pairs)
    if len(keys) < len(pairs):
        names = [name for name, _ in pairs]
        repeated = next(name for name in keys if names.count(name) > 1)
        owner = f" in {keys['name']!r}" if "name" in keys else ""
        raise ValueError(f"the key {repeated!r} is given twice{owner}")
    return keys
