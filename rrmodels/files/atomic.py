"""Write a file whole or not at all."""

import json
import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rrmodels.errors import InputError

#: Among the suffixes that an output may have, this allows any that names no other format.
ANY_OTHER = "*"
JSON_SUFFIXES = (".json", ANY_OTHER)
_FORMAT_SUFFIXES = (
    ".csv .tsv .xlsx .xlsm .xlsb .xls .ods .numbers .parquet .json .toml .xml .html .htm .tex .lp "
    ".mps .pdf .png .svg .jpg .jpeg .gif .eps .doc .docx .odt .rtf .ppt .pptx .zip .gz .pkl .ipynb"
)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path with the same suffix, and move it onto `path` if the block succeeds."""
    with _temporary_beside(path) as (temporary, target):
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)


def check_writable(path: str | os.PathLike[str], inputs: Iterable[str] = ()) -> None:
    """Refuse a file that is an input, or that a trial shows cannot be written."""
    with _temporary_beside(path) as (temporary, target):
        temporary.write_bytes(b"\n")  # a full disk still accepts an empty file
        if not target.exists():
            target.touch(exist_ok=False)  # the file system may refuse this very name
            target.unlink()
        elif any(os.path.exists(each) and target.samefile(each) for each in inputs):  # noqa: PTH110
            raise InputError(f"{path} is an input, and would be overwritten; choose another name")


@contextmanager
def _temporary_beside(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """A new empty file in the target's folder, and the target with its links resolved."""
    try:
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise OSError(f"there is no folder {Path(path).parent}")
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise OSError("it is a folder")
        if os.path.lexists(target) or Path(path).exists():
            mode = Path(path).stat().st_mode
            if not stat.S_ISREG(mode):
                raise OSError("it is not an ordinary file")
            if not mode & 0o222:  # renaming onto it would succeed, and root could open it
                raise OSError("it is read-only")
            os.close(os.open(target, os.O_WRONLY))  # on Windows, Excel locks what it has open
        temporary = target.with_name(f".{secrets.token_hex(6)}{Path(path).suffix}")
        temporary.touch(exist_ok=False)
        try:
            yield temporary, target
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror or error}") from None


def check_outputs(
    outputs: Iterable[tuple[str | None, tuple[str, ...]]], inputs: Iterable[str] = ()
) -> None:
    """`check_writable` for a command's optional files, each with the suffixes it may have."""
    sources, taken = list(inputs), set()
    for path, suffixes in outputs:
        if path is None:
            continue
        if os.path.realpath(path) in taken:
            raise InputError(f"{path} is named for two outputs; give each a file of its own")
        taken.add(os.path.realpath(path))
        check_suffix(path, suffixes)
        check_writable(path, sources)


def check_suffix(path: str | os.PathLike[str], suffixes: tuple[str, ...]) -> None:
    """Refuse a name that promises another format than the one that would be written."""
    suffix = Path(path).suffix.lower()
    if suffix in suffixes or (ANY_OTHER in suffixes and suffix not in _FORMAT_SUFFIXES.split()):
        return
    choices = " or ".join(each for each in suffixes if each != ANY_OTHER)
    cause = f", since it cannot be written as {suffix}" if ANY_OTHER in suffixes else ""
    raise InputError(f"{path}: this file's name must end in {choices}{cause}")


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def write_json(path: str | os.PathLike[str], document: object) -> None:
    check_suffix(path, JSON_SUFFIXES)
    write_text(path, json.dumps(document, allow_nan=False, indent=2) + "\n")
