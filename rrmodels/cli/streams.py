"""Standard output and standard error that survive any code page and a closed pipe."""

import errno
import io
import sys
from typing import Any

from rrmodels.errors import InputError


class _Redirected(io.FileIO):
    """A pipe or a file. If a reader such as `head` leaves, the command still saves its files."""

    failed = False

    def write(self, data: Any, /) -> int:
        try:
            return len(data) if self.failed else super().write(data)
        except OSError as error:
            self.failed = True
            if error.errno in (errno.EPIPE, errno.EINVAL):  # a closed pipe is EINVAL on Windows
                return len(data)
            raise InputError(f"cannot write the output: {error.strerror}") from None


def prepare_streams() -> None:
    """Keep the code page for text, and escape the characters that it lacks."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if not stream.isatty() and stream is getattr(sys, f"__{name}__"):
            file = io.BufferedWriter(_Redirected(stream.fileno(), "w", closefd=False))
            stream = io.TextIOWrapper(file, stream.encoding, line_buffering=True)
            setattr(sys, name, stream)
        stream.reconfigure(errors="backslashreplace")
