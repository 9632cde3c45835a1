"""Reading saved results and designs."""

import os

import pydantic

from rrmodels.errors import InputError, located
from rrmodels.files.text import check_format, read_document
from rrmodels.results.result import FORMAT, Result


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that ``solve --json`` or ``solve --output`` wrote."""
    with located(path):
        document = read_document(path, exact=False)
        check_format(document, FORMAT)
        try:
            return pydantic.TypeAdapter(Result).validate_python(document)
        except pydantic.ValidationError as error:
            fault = error.errors()[0]
            where = ", ".join(map(str, fault["loc"]))
            raise InputError(f"not a saved result: {where}: {fault['msg'].lower()}") from None
