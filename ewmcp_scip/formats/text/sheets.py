"""Workbooks and Parquet as CSV text, so that one reader serves every table."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.options import MAX_SHEET_CELLS, Options
from ewmcp_scip.formats.text.decoding import Text
from ewmcp_scip.formats.text.unpacking import check_bytes
from ewmcp_scip.runtime.memory import require_memory

_ZIP, _OLD_WORKBOOK, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,12})["'][^<>/]*>""")
_BYTES_PER_CELL = 64
_ROWS_AT_ONCE = 4096


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_WORKBOOK))


def is_parquet(data: bytes) -> bool:
    return data.startswith(_PARQUET)


def workbook_text(name: str, data: bytes, options: Options) -> Text:
    """Line k is the sheet's row k."""
    with _reported(name, "Excel workbook; unpack it, or save it as CSV"):
        if data.startswith(_ZIP):
            _check_archive(name, data, options)
        calamine = _library("python_calamine", name, "excel")
        sheet = _sheet(name, calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)), options)
        rows, above = sheet.to_python(), sheet.start[0] if sheet.start else 0
    lines = io.StringIO()
    lines.write("\n" * above)
    writer = csv.writer(lines, lineterminator="\n")
    for row in rows:  # Cells may share one long string.
        writer.writerow(map(_cell, row))
        check_bytes(name, lines.tell(), options.max_bytes, len(data))
    return _text(name, lines.getvalue().encode())


def parquet_text(name: str, data: bytes, options: Options) -> Text:
    """Line 1 has the columns' names. An index of pandas comes first, as in its CSV."""
    arrow, parquet, arrow_csv = (
        _library(f"pyarrow{part}", name, "parquet") for part in ("", ".parquet", ".csv")
    )
    lines = io.BytesIO()
    with _reported(name, "Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_bytes(name, sum(g.total_byte_size for g in groups), options.max_bytes, len(data))
        index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        flat = [field for field in file.schema_arrow if not arrow.types.is_nested(field.type)]
        flat.sort(key=lambda field: field.name not in index)
        wide = [
            f.with_type(arrow.float64()) if arrow.types.is_floating(f.type) else f for f in flat
        ]
        names = [field.name for field in flat]
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(
            "" if each.startswith("__index_level_") else each for each in names
        )
        lines.write(header.getvalue().encode())
        for batch in file.iter_batches(_ROWS_AT_ONCE, columns=names, use_threads=False):
            table = arrow.Table.from_batches([batch]).select(names).cast(arrow.schema(wide))
            arrow_csv.write_csv(table, lines, arrow_csv.WriteOptions(include_header=False))
            check_bytes(name, lines.tell(), options.max_bytes, len(data))
    return _text(name, lines.getvalue())


def _text(name: str, data: bytes) -> Text:
    text = Text(name, data.replace(b"\0", b" "), from_cells=True)
    if not data.strip(b'\n ,"'):
        raise text.error(None, "the table is empty")
    return text


def _library(module: str, name: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ModuleNotFoundError:
        raise InputError(f"{name}: to read it, pip install 'ewmcp-scip[{extra}]'") from None
    except ImportError as error:
        raise InputError(f"{name}: {module}, which reads it, does not load ({error})") from None


@contextmanager
def _reported(name: str, expected: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        cause = " ".join(str(error).split())[:100]
        raise InputError(f"{name}: this is no sound {expected} ({cause})") from None


def _check_archive(name: str, data: bytes, options: Options) -> None:
    """The library holds every cell up to the farthest, and ends the process if they do not fit."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        check_bytes(name, sum(part.file_size for part in parts), options.max_bytes, len(data))
        if "xl/workbook.xml" not in (part.filename.lower().replace("\\", "/") for part in parts):
            raise ValueError("it is a zip of something else")
        for content in map(archive.read, parts):
            if b"<!ENTITY" in content:
                raise InputError(f"{name}: XML entities are not allowed")
            if (cells := _extent(content)) > MAX_SHEET_CELLS:
                cause = f"a sheet spans {cells:,} cells, over the limit of {MAX_SHEET_CELLS:,}"
                raise InputError(f"{name}: {cause}; clear stray cells, or save it as CSV")
            require_memory(_BYTES_PER_CELL * cells, f"{name}: a sheet of {cells:,} cells", "CSV")


def _extent(sheet: bytes) -> int:
    letters, rows = set(), 0
    for cell in _FILLED_CELL.finditer(sheet):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    places = (enumerate(reversed(column.upper()[-8:])) for column in letters)
    return rows * max((sum((c - 64) * 26**k for k, c in each) for each in places), default=0)


def _sheet(name: str, book: Any, options: Options) -> Any:
    names, asked = book.sheet_names, options.sheet
    listed = ", ".join(map(repr, names[:12]))
    if asked is not None:
        spellings = [names, [each.casefold() for each in names], map(str, range(1, len(names) + 1))]
        for known, wanted in zip(
            spellings, (asked, str(asked).casefold(), str(asked)), strict=True
        ):
            if wanted in (known := list(known)):
                return book.get_sheet_by_index(known.index(wanted))
        raise InputError(f"{name}: there is no sheet {asked!r} among {listed}")
    shown = (each.name for each in book.sheets_metadata if str(each.visible).endswith(".Visible"))
    filled = [sheet for sheet in map(book.get_sheet_by_name, shown) if sheet.height]
    filled = [sheet for sheet in filled if sheet.width > 1] or filled  # Notes are no table.
    if len(filled) > 1:
        raise InputError(f"{name}: it has the sheets {listed}; choose one with --sheet")
    return filled[0] if filled else book.get_sheet_by_index(0)


def _cell(value: Any) -> Any:
    """A workbook keeps 7 as 7.0."""
    whole = isinstance(value, float) and abs(value) < 2**53 and value.is_integer()
    return int(value) if whole else value
