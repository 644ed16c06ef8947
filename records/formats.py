"""The tables in a file of any format, as sheets of text. The content tells the format, not the name."""

import contextlib
import datetime
import io
import itertools
import json
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from ..core.errors import InputError, unknown
from ..core.files import PathLike
from .sheet import HEAD_ROWS, Batches, NoRecordError, Sheet, cell_kind, laid_out
from .sources import Source, refusing_damage, require_rows, sources_in
from .text import encoding_of, picked, text_sheet

_ASIDES = re.compile(r"^(//|```).*|,(?=\s*[\]}])", re.MULTILINE)
"""What hands add to JSON: comments, fences, and a comma after the last item."""
_OTHER_ARCHIVES = (b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd")


def sheets_in(path: PathLike, part: str | None = None) -> list[Sheet]:
    """The tables in a file, or those in the sheet or archive member named `part`."""
    sheets: list[Sheet] = []
    refusals: list[InputError] = []
    for source in sources_in(path):
        try:
            with refusing_damage(source.name):
                for sheet in _sheets(source, refusals):
                    sheet.part = sheet.part or source.member
                    sheets.append(sheet)
        except NoRecordError as refusal:  # Some words packed beside the data.
            refusals.append(refusal)
    if not sheets:
        raise refusals[0]
    if part is None:
        return sheets
    if chosen := [sheet for sheet in sheets if sheet.part.lower() == str(part).lower()]:
        return chosen
    raise unknown("sheet", part, [sheet.part for sheet in sheets if sheet.part])


def _sheets(source: Source, refusals: list[InputError]) -> Iterator[Sheet]:
    head = source.head(4096)
    begins = _ASIDES.sub("", head.decode(encoding_of(head), "ignore")).lstrip()
    if head.startswith(b"PK\x03\x04"):
        for title, rows in _workbook(source):
            try:
                sheet = _worksheet(f"{source.name}, sheet {title}", rows)
            except NoRecordError as refusal:  # A cover or an unused sheet.
                refusals.append(refusal)
            else:
                sheet.part = title
                yield sheet
    elif head.startswith(b"PAR1"):
        yield _parquet(source)
    elif head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source.name} is an old or locked Excel workbook. Save it as xlsx or CSV.")
    elif head.startswith(_OTHER_ARCHIVES) or head[257:262] == b"ustar":
        raise InputError(f"{source.name} is an archive other than zip, gzip, bzip2 or xz. Unpack it first.")
    elif re.match(r"<[!?a-zA-Z]+[^>]*>\s*<", begins):
        raise InputError(f"{source.name} is a web page or XML, not a table. Download it again as CSV.")
    elif re.match(r'\{\s*["}]|\[\s*([\[{\]"]|[-\d.]+\s*,)', begins):
        yield _json(source)
    else:
        yield text_sheet(source)


def _worksheet(name: str, rows: list[list[str]]) -> Sheet:
    """A text file that was opened with the wrong separator has each whole line in the first column."""
    if any(any(row[1:]) or cell_kind("".join(row)) for row in rows[1:HEAD_ROWS]):
        return _sheet_of(name, rows)
    return text_sheet(Source.holding(name, "".join(f"{''.join(row[:1])}\n" for row in rows).encode()))


def _sheet_of(name: str, rows: list[list[str]]) -> Sheet:
    def batches(skip: int, columns: Sequence[int]) -> Batches:
        yield picked(rows[skip:], columns), 1.0

    return laid_out(name, rows[:HEAD_ROWS], batches)


def _text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value.days} days {datetime.timedelta(0, value.seconds, value.microseconds)}"
    return "" if value is None else str(value)


def _workbook(source: Source) -> list[tuple[str, list[list[str]]]]:
    import openpyxl

    content, tables = io.BytesIO(source.whole()), []
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which are not read.
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                tables.append((sheet.title, [list(map(_text, row)) for row in sheet.values]))
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise InputError(f"{source.name} cannot be read as xlsx ({error}). Save it as CSV.") from error
    if not tables:
        raise InputError(f"{source.name} is empty.")
    return tables


def _parquet(source: Source) -> Sheet:
    import pyarrow.parquet

    @contextlib.contextmanager
    def opened() -> Iterator[Any]:
        try:
            with source.open() as stream:
                yield pyarrow.parquet.ParquetFile(stream)
        except pa.ArrowException as error:
            raise InputError(f"{source.name} cannot be read as Parquet ({error}). Save it again.") from error

    def batches(columns: Sequence[int], size: int = 1 << 18) -> Batches:
        with opened() as file:
            read = 0
            for batch in file.iter_batches(size, columns=sorted({names[i] for i in columns})):
                read += len(batch)
                yield [_arrow_text(batch[names[i]]) for i in columns], read / rows

    with opened() as file:
        rows = file.metadata.num_rows
        names = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
    require_rows(source.name, rows)
    if not rows or not names:
        raise InputError(f"{source.name} is empty.")
    head, _ = next(batches(range(len(names)), HEAD_ROWS))
    header = [re.sub(r"__index_level_\d+__", "", name) for name in names]
    sample = [cells.to_pylist() for cells in head]
    return Sheet(name=source.name, header=header, sample=sample, first_row=1, batches=batches)


def _arrow_text(values: "pa.Array") -> "pa.Array":
    if pa.types.is_duration(values.type):
        return pa.array(map(_text, values.cast(pa.duration("us"), safe=False).to_pylist()), pa.string())
    if pa.types.is_timestamp(values.type) and values.type.tz:
        import pyarrow.compute as pc

        in_utc = values.cast(pa.timestamp(values.type.unit)).cast(pa.string())
        return pc.binary_join_element_wise(in_utc, "Z", "").fill_null("")
    return values.cast(pa.string()).fill_null("")


def _json(source: Source) -> Sheet:
    content = source.whole()
    text = _ASIDES.sub("", content.decode(encoding_of(content[:100_000]), "replace"))
    decoder, documents, at = json.JSONDecoder(parse_float=str, parse_int=str), [], 0
    between = re.compile(r"[\s,\x1a]*")
    try:
        while (at := between.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except (json.JSONDecodeError, RecursionError) as error:
        if len(documents) < 2 or "\n" in text[at:].strip():  # JSON lines may end in half a line.
            raise InputError(
                f"{source.name} is damaged or cut short JSON ({error}). Save it again."
            ) from error
    tables = [_largest_table(document) for document in documents]
    if len(documents) > 1 and min(map(len, tables)) <= 2:
        tables = [_largest_table(documents)]
    rows = [*tables[0], *(row for table in tables[1:] for row in table[1:])]
    return _sheet_of(source.name, [[_text(cell) for cell in row] for row in rows])


def _largest_table(node: Any) -> list[list[Any]]:
    """The most rows, under a header row, that any part of a JSON document can be read as."""
    if isinstance(node, list):
        if all(isinstance(item, list) for item in node):
            return [[], *node]
        if not all(isinstance(item, dict) for item in node):
            return [[], *([item] for item in node)]
        records = [dict(_flattened(item)) for item in node]
        names = list(dict.fromkeys(itertools.chain.from_iterable(records)))
        nested = [table for item in node[:50] if len(table := _nested_table(item)) > len(node) + 1]
        if len(nested) > 1:
            return _stacked({str(i): table for i, table in enumerate(nested, 1)})
        return nested[0] if nested else [names, *([record.get(name) for name in names] for record in records)]
    if not isinstance(node, dict) or not node:
        return []
    keyed = {name: item for name, item in node.items() if isinstance(item, dict) and _is_keyed(item)}
    if keyed:  # pandas' default: {column: {index: value}}.
        index = dict.fromkeys(itertools.chain.from_iterable(keyed.values()))
        return [["", *keyed], *([key, *(column.get(key) for column in keyed.values())] for key in index)]
    if _is_keyed(node):
        return _largest_table(
            [{"": k, **(v if isinstance(v, dict) else {"value": v})} for k, v in node.items()]
        )
    return _nested_table(node)


def _nested_table(node: dict[str, Any]) -> list[list[Any]]:
    """The table that an object holds: as rows with named columns, as one list a column, or deeper."""
    lists = {name: item for name, item in node.items() if isinstance(item, list) and item}
    rows = next((item for item in lists.values() if isinstance(item[0], list)), None)
    if rows and "columns" in lists:
        names = [name.get("name") if isinstance(name, dict) else name for name in lists["columns"]]
        index = lists.get("index", itertools.repeat(None))
        return [["", *names], *([key, *row] for key, row in zip(index, rows, strict=False))]
    flat = {name: item for name, item in lists.items() if not isinstance(item[0], list | dict)}
    longest = max(map(len, flat.values()), default=0)
    flat = {name: item for name, item in flat.items() if len(item) == longest}
    by_column = [list(flat), *map(list, zip(*flat.values(), strict=True))]
    deeper = {name: _largest_table(item) for name, item in node.items() if isinstance(item, list | dict)}
    largest = max(by_column, *deeper.values(), [], key=len)
    alike = {
        name: t
        for name, t in deeper.items()
        if len(t) > 2 and t[0] == largest[0] and len(t[1]) == len(largest[1]) > 1
    }
    return _stacked(alike) if len(alike) > 1 else largest


def _stacked(tables: dict[str, list[list[Any]]]) -> list[list[Any]]:
    """Several series, each labelled so that they are not taken for one."""
    rows = [[*row, name] for name, table in tables.items() for row in table[1:]]
    header = next(iter(tables.values()))[0] or [""] * (len(rows[0]) - 1)
    return [[*header, "series"], *rows]


def _is_keyed(node: dict[str, Any]) -> bool:
    """Whether an object's keys are times or row numbers, not names."""
    return len(node) > 1 and all(key[:1].isdigit() for key in itertools.islice(node, 10))


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield prefix + name, value
