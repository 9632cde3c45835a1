"""Write a file whole or not at all."""

import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rrmodels.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path with the same suffix, and move it onto `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot write there: it is not an ordinary file")
    scratch = target.with_name(f".{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        scratch.touch(exist_ok=False)
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror or error}") from None


def check_writable(path: str | os.PathLike[str], inputs: Iterable[str] = ()) -> None:
    """Refuse, before long work is done, a file that cannot be written or that is an input."""
    target = Path(path)
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot write the file: there is no folder {target.parent}")
    if target.is_dir():
        raise InputError(f"{path}: cannot write the file: it is a folder")
    if target.exists() and any(Path(each).exists() and target.samefile(each) for each in inputs):
        raise InputError(f"{path} is an input, and would be overwritten; choose another name")


def check_outputs(
    outputs: Iterable[tuple[str | None, tuple[str, ...]]], inputs: Iterable[str] = ()
) -> None:
    """`check_writable` for a command's optional files, each with the suffixes it may have."""
    sources, taken = list(inputs), set()
    for path, suffixes in outputs:
        if path is None:
            continue
        if suffixes and Path(path).suffix.lower() not in suffixes:
            raise InputError(f"{path}: this file's name must end in {' or '.join(suffixes)}")
        if os.path.realpath(path) in taken:
            raise InputError(f"{path} is named for two outputs; give each a file of its own")
        taken.add(os.path.realpath(path))
        check_writable(path, sources)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_json(path: str | os.PathLike[str], document: object) -> None:
    write_text(path, json.dumps(document, allow_nan=False, indent=2) + "\n")
