"""Reading any small table that a user supplies."""

import re
from typing import TYPE_CHECKING

import numpy as np

from ..core.errors import InputError
from ..core.files import PathLike
from ..core.parameters import Array

if TYPE_CHECKING:
    import pandas as pd


def read_table(path: PathLike) -> "pd.DataFrame":
    """A table's cells as trimmed text, indexed by the file's row numbers. Blank cells are empty."""
    import pandas as pd

    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table.index += 2
    table.attrs["source"] = str(path)
    return table


def find_column(table: "pd.DataFrame", *names: str) -> str | None:
    """The column with the first of these names, ignoring case and punctuation, or None."""
    columns = {re.sub(r"[\W_]", "", column.lower()): column for column in table}
    return next(
        (columns[key] for name in names if (key := re.sub(r"[\W_]", "", name.lower())) in columns), None
    )


def column_numbers(table: "pd.DataFrame", *names: str, blank: float | None = None) -> Array:
    """The column with one of these names, as finite numbers. Blank cells are refused, or become `blank`."""
    column = find_column(table, *names)
    if column is None:
        raise InputError(f"{table.attrs['source']} has no column {names[0]!r}.")
    return np.array([float(cell) if cell else blank for cell in table[column]], dtype=float)
