"""Opening a workbook by its content: XLSX, OpenDocument or the XLS of Excel 2003."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from rrmodels.errors import InputError
from rrmodels.sheets.cells import MAX_UNPACKED_BYTES
from rrmodels.sheets.grid import Grid

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class _Reader(Protocol):
    #: Whether each sheet of cells is visible, by its name.
    sheets: dict[str, bool]

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        """A sheet's cells. Those after `most_rows` may be left out."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


class Workbook:
    """An open workbook, whose sheets are read on demand."""

    def __init__(self, content: bytes) -> None:
        with _reading():
            self._reader = _reader_for(content)
        self.names = list(self._reader.sheets)
        self.visible = [name for name in self.names if self._reader.sheets[name]]

    def top(self, name: str, rows: int) -> list[list[str]]:
        """A sheet's first rows, to judge what it holds."""
        with _reading():
            return self._reader.grid(name, rows).rows[:rows]

    def read(self, name: str) -> tuple[list[list[str]], list[str]]:
        """A sheet's cells, and notes on them. A merged cell fills the rows that it spans."""
        with _reading():
            return self._reader.grid(name).finished()


def _reader_for(content: bytes) -> _Reader:
    from rrmodels.sheets import ods, xls, xlsx

    if content.startswith(_OLD_OFFICE):
        return xls.XlsReader(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB; "
            "save the one sheet as CSV"
        )
    return (
        ods.OdsReader(archive) if "content.xml" in archive.namelist() else xlsx.XlsxReader(archive)
    )


@contextmanager
def _reading() -> Iterator[None]:
    """A damaged archive, XML part or record fails in many ways."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the workbook is damaged ({error!s:.100}); save it again") from None
