"""The message and the exit status of a command that fails. Status 1 is left for "no design"."""

import errno
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import click

from rrmodels.display.blocks import printable
from rrmodels.errors import InputError

BAD_INPUT, OUT_OF_MEMORY, INTERNAL_ERROR, INTERRUPTED = 2, 3, 4, 130


@contextmanager
def failures_reported() -> Iterator[None]:
    """Turn an exception into a message on standard error and an exit status."""
    try:
        yield
    except (click.ClickException, click.exceptions.Exit):
        raise
    except (Exception, KeyboardInterrupt) as error:
        status, message = _diagnosis(error)
        click.echo("\n".join(map(printable, message.split("\n"))), err=True)
        raise SystemExit(status) from None


def _diagnosis(error: BaseException) -> tuple[int, str]:
    # Libraries wrap what they catch, so the exceptions that led to this one count too.
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, MemoryError) or getattr(cause, "errno", None) == errno.ENOMEM:
            return OUT_OF_MEMORY, (
                "Error: out of memory. This says nothing of whether a design exists. Free some "
                "memory, or make the problem smaller, as with a lower max_units or less mixing."
            )
        if isinstance(cause, KeyboardInterrupt):
            return INTERRUPTED, "Interrupted."
        cause = cause.__context__
    if isinstance(error, InputError):
        return BAD_INPUT, f"Error: {error}"
    return INTERNAL_ERROR, f"{traceback.format_exc()}Error: this is unexpected; please report it."
