"""Reading any small table that a user supplies, as tolerantly as a record."""

import re
from typing import TYPE_CHECKING

import numpy as np

from ..core.errors import InputError
from ..core.files import PathLike
from ..core.parameters import Array

if TYPE_CHECKING:
    import pandas as pd

MAX_TABLE_ROWS = 2_000_000


def read_table(path: PathLike) -> "pd.DataFrame":
    """A table's cells as trimmed text, indexed by the file's row numbers.

    Titles, comments, empty rows and a footer are left out. A column with no heading is ``column N``.
    """
    import pandas as pd

    from .cells import trimmed
    from .formats import sheets_in
    from .sources import refusing_damage

    sheet = max(sheets_in(path), key=lambda sheet: len(sheet.sample[0]) > 1)
    rows: dict[int, list[str]] = {}
    number = sheet.first_row - 1
    with refusing_damage(sheet.name):
        for columns, _ in sheet.batches(range(len(sheet.header))):
            if number + len(columns[0]) > MAX_TABLE_ROWS:
                raise InputError(f"{sheet.name} is too large: the limit is {MAX_TABLE_ROWS:,} rows.")
            for cells in zip(*(column.to_pylist() for column in columns), strict=True):
                number, row = number + 1, [trimmed(cell) for cell in cells]
                if any(row) and row != sheet.header and not re.match(r"#(?!\d|N/A)", row[0]):
                    rows[number] = row
    while rows and _is_footer(rows, last := next(reversed(rows))):
        del rows[last]
    table = pd.DataFrame(list(rows.values()), index=list(rows), columns=sheet.labels, dtype=object)
    table.attrs.update(source=sheet.name, decimal=sheet.decimal)
    return table


def _is_footer(rows: dict[int, list[str]], number: int) -> bool:
    """A total, or words alone that stand apart or make a phrase. A name with blank cells is a row."""
    from .sheet import cell_kind

    row = rows[number]
    if re.match(r"(?i)(totals?|sum|average|mean|end|eof)\b", row[0]):
        return True
    return not any(map(cell_kind, row)) and (number - 1 not in rows or len(row[0].split()) > 2)


def find_column(table: "pd.DataFrame", *names: str) -> str | None:
    """The column with the first of these names, ignoring case and punctuation, or None."""
    from .cells import name_key

    columns = {name_key(column): column for column in reversed(table.columns)}
    columns |= {column: column for column in table}
    return next((columns[key] for name in names for key in (name, name_key(name)) if key in columns), None)


def column_numbers(table: "pd.DataFrame", *names: str, blank: float | None = None) -> Array:
    """The column with one of these names, as finite numbers. Blank cells are refused, or become `blank`."""
    from .cells import numbers

    source, column = table.attrs["source"], find_column(table, *names)
    if column is None:
        raise InputError(f"{source} has no column {names[0]!r}. Its columns are: {', '.join(table.columns)}.")
    cells, decimal = table[column].tolist(), table.attrs["decimal"]
    values = numbers(cells, decimal)
    for row, cell, value in zip(table.index, cells, values, strict=True):
        place = f"{source}, row {row}, column {column!r}"
        if not np.isfinite(value) and (cell or blank is None):
            raise InputError(f"{place}: {repr(cell) if cell else 'a blank'} is not a number. Enter one.")
        if decimal is None and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell):
            raise InputError(
                f"{place}: the comma in {cell!r} may mark decimals or thousands. Remove it or use a point."
            )
    return values if blank is None else np.where(np.isnan(values), blank, values)
