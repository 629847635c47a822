"""The marks of an ODS workbook. It stores each cell's text as shown, so no number format needs decoding."""

import re
from datetime import timedelta
from xml.parsers import expat
from zipfile import ZipFile

from mold_ls.errors import InputError
from mold_ls.io.sheets.grid import Formatted, Merge
from mold_ls.io.sheets.workbooks.marks import PROTECTED, UNCALCULATED, Mark, Marks, Style, error_cell, unit_after_number

_CELLS = ("table:table-cell", "table:covered-table-cell")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_CODE = re.compile(r"0\d+|\D*\d+(-\d+)+|[A-Za-z]+-?\d+")
# Marks are kept cell by cell, and a file may repeat one cell over a whole sheet.
_MOST_REPEATS = 2**20


def ods_marks(archive: ZipFile) -> dict[str, Marks]:
    if "META-INF/manifest.xml" in archive.namelist() and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InputError(PROTECTED)
    scan = _Scan()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
    parser.CharacterDataHandler = scan.shown.append
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return scan.sheets


class _Scan:
    def __init__(self) -> None:
        self.sheets: dict[str, Marks] = {}
        self.marks = Marks()
        self.rows = range(1, 1)
        self.column = 0
        self.hidden = self.has_paragraph = False
        self.cell: dict[str, str] = {}
        self.shown: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self.cell, self.has_paragraph = attributes, False
            self.shown.clear()
        elif tag == "text:p":
            self.has_paragraph = True
        elif tag == "table:table-row":
            self.rows = range(self.rows.stop, self.rows.stop + int(attributes.get("table:number-rows-repeated", 1)))
            self.column = 0
            self.hidden = attributes.get("table:visibility", "visible") != "visible"
        elif tag == "table:table":
            self.marks = self.sheets[attributes.get("table:name", "")] = Marks()
            self.rows = range(1, 1)

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            columns = range(self.column, self.column + int(self.cell.get("table:number-columns-repeated", 1)))
            self.column = columns.stop
            if "office:value-type" in self.cell or "table:formula" in self.cell:
                self._note(columns)
        elif tag == "office:annotation":
            self.shown.clear()

    def _note(self, columns: range) -> None:
        count, top = len(self.rows) * len(columns), self.rows.start
        self.marks.fill(self.rows.stop - 1, columns.stop - 1, count)
        if count > _MOST_REPEATS:
            raise InputError(f"row {top}: one cell is repeated {count:,} times; delete the filler")
        if self.hidden:
            self.marks.hidden_rows.update(self.rows)
            self.hidden = False
        if (height := int(self.cell.get("table:number-rows-spanned", 1))) > 1:
            width = int(self.cell.get("table:number-columns-spanned", 1))
            self.marks.merges.append(Merge(range(top, top + height), range(columns.start, columns.start + width)))
        if (mark := _mark(self.cell, "".join(self.shown).strip(), self.has_paragraph)) is not None:
            self.marks.cells.update(((row, column), mark) for row in self.rows for column in columns)


def _mark(cell: dict[str, str], shown: str, has_paragraph: bool) -> Mark | None:
    kind = cell.get("office:value-type")
    if cell.get("calcext:value-type") == "error" or ("table:formula" in cell and shown.startswith(("#", "Err:"))):
        return error_cell(shown)
    if kind is None:
        # A formula whose result is empty text has no type either, but it has a paragraph.
        return None if has_paragraph else UNCALCULATED
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get("office:time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
        return timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if parts[1] else 1)
    if kind not in ("float", "percentage") or shown == cell.get("office:value"):
        return None
    if "office:value" not in cell:
        return UNCALCULATED
    if kind == "percentage" or "E+" in shown or _CODE.fullmatch(shown):
        return Formatted.of(float(cell["office:value"]), shown)
    unit = unit_after_number(shown.lstrip("0123456789.,' \xa0"))
    return Style("unit", unit) if unit else None
