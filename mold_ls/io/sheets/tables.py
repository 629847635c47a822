"""Any CSV, TSV, XLSX, XLS or ODS file as tables."""

import csv
import io

from mold_ls.io.files import FilePath, read_bytes
from mold_ls.io.sheets.grid import Cell, Row, Table, cell_text

__all__ = ["Cell", "Row", "Table", "cell_text", "read_tables"]


def read_tables(path: FilePath) -> list[Table]:
    """One table for each sheet. The caller puts the file's name in front of any error."""
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from python_calamine import load_workbook

        book = load_workbook(io.BytesIO(content))
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
        return [
            Table(name, [Row(n, list(cells)) for n, cells in enumerate(grid, 1) if any(cell != "" for cell in cells)])
            for name, grid in grids.items()
        ]
    text = content.decode("utf-8-sig")
    separator = max(",;\t", key=text.count)
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    return [Table("", [Row(n, list(cells)) for n, cells in enumerate(lines, 1) if any(cells)], separator)]
