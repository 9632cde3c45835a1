"""A table as a pandas DataFrame. pandas is optional, and is imported only here."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


def frame_of(header: Sequence[str], rows: Sequence[Sequence[object]]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise ImportError(
            "to_frame() needs pandas: `pip install pandas`, or use rows() for a list of dicts",
            name="pandas",
        ) from None
    columns = {name: [row[i] for row in rows] for i, name in enumerate(header)}
    return pandas.DataFrame(
        {name: pandas.Series(x, dtype=_dtype(x)) for name, x in columns.items()}
    )


def _dtype(values: list[Any]) -> str | None:
    """pandas would keep as objects Decimals, huge integers, and None alone or among booleans."""
    present = [value for value in values if value is not None]
    is_complete = len(present) == len(values)
    if present and all(isinstance(value, bool) for value in present):
        return "bool" if is_complete else "boolean"
    if is_complete and all(isinstance(value, int) and abs(value) < 2**63 for value in present):
        return "int64"
    return "float64" if all(isinstance(x, int | float | Decimal) for x in present) else None
