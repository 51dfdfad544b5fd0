"""The sheets of .xlsx and .ods workbooks, as rows of plain values.

GDAL guesses one type for each column and takes the first row for the header, and not every QGIS has openpyxl.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ..errors import InputError
from ..text import tr
from .capacity import MAX_RECORDS, require_memory, require_rows
from .cells import Check, Rows

SUFFIXES = (".xlsx", ".xlsm", ".ods")
_DATE_FORMATS = {*range(14, 18), 22, *range(27, 32), *range(34, 37), *range(50, 59)}  # those built into Excel
_NOT_OF_A_FORMAT = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.|general', re.IGNORECASE)
_MOST_COLUMNS = 16_384
_BYTES_A_BYTE = 4  # of memory, for the unpacked XML


def read_sheets(path: Path, check: Check) -> dict[str, Rows]:
    try:
        with zipfile.ZipFile(path) as book:
            size = sum(entry.file_size for entry in book.infolist() if entry.filename.endswith(".xml"))
            require_memory(_BYTES_A_BYTE * size, tr("Save the table of “{0}” as CSV.").format(path.name))
            return (_open_document if path.suffix.lower() == ".ods" else _excel)(_Parts(book, check))
    except InputError:
        raise
    except (OSError, zipfile.BadZipFile, expat.ExpatError, LookupError, ValueError, OverflowError) as error:
        message = tr("“{0}” cannot be read as a workbook ({1}). Remove any password, or save its table as CSV.")
        raise InputError(message.format(path.name, error)) from None


class _Parts:
    def __init__(self, book: zipfile.ZipFile, check: Check) -> None:
        self.book, self.check = book, check

    def elements(self, name: str) -> Iterator[tuple[str, dict[str, str], str, tuple[Any, ...]]]:
        """Each element as it ends: its tag, attributes and text, and its parent's tag and attributes. No prefixes."""
        parser, ended = expat.ParserCreate(), []
        opened: list[Any] = [("", {}, [])]

        def start(tag: str, attributes: dict[str, str]) -> None:
            opened.append((tag.rpartition(":")[2], {k.rpartition(":")[2]: v for k, v in attributes.items()}, []))

        def end(_: str) -> None:
            tag, attributes, text = opened.pop()
            if opened[-1][0] in ("p", "span", "a"):  # a paragraph's own markup
                opened[-1][2] += " " if tag == "s" else text
            ended.append((tag, attributes, "".join(text), opened[-1]))

        def refuse(*_: Any) -> None:
            raise ValueError("it declares entities")

        parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse
        parser.CharacterDataHandler = lambda text: opened[-1][2].append(text)
        if name not in self.book.namelist():
            return
        with self.book.open(name) as stream:
            while chunk := stream.read(200_000):
                if self.check:
                    self.check()
                parser.Parse(chunk)
                yield from ended
                ended.clear()
        parser.Parse(b"", True)
        yield from ended


def _excel(parts: _Parts) -> dict[str, Rows]:
    links = {a["Id"]: a["Target"] for tag, a, *_ in parts.elements("xl/_rels/workbook.xml.rels") if "Id" in a}
    book = [(tag, attributes) for tag, attributes, *_ in parts.elements("xl/workbook.xml")]
    is_1904 = any(attributes.get("date1904") in ("1", "true") for _, attributes in book)
    texts, pieces = [], []
    for tag, _, text, parent in parts.elements("xl/sharedStrings.xml"):
        if tag == "t" and parent[0] != "rPh":  # which only spells out how to say it
            pieces.append(text)
        elif tag == "si":
            texts.append("".join(pieces))
            pieces = []
    date_formats, is_date = set(_DATE_FORMATS), []
    for tag, attributes, _, parent in parts.elements("xl/styles.xml"):
        if tag == "numFmt" and re.search("[dy]", _NOT_OF_A_FORMAT.sub("", attributes["formatCode"]), re.IGNORECASE):
            date_formats.add(int(attributes["numFmtId"]))
        elif tag == "xf" and parent[0] == "cellXfs":
            is_date.append(int(attributes.get("numFmtId", 0)) in date_formats)

    def value(text: str, attributes: dict[str, str]) -> Any:
        kind = attributes.get("t", "n")
        if not text or kind not in ("n", "s", "b"):
            return text or None
        if kind != "n":
            return texts[int(text)] if kind == "s" else text == "1"
        number, style = float(text), int(attributes.get("s", 0))
        if style < len(is_date) and is_date[style] and 0 <= number < 2_900_000:
            # Excel counts a 29 February 1900 that never was.
            zero = date(1904, 1, 1) if is_1904 else date(1899, 12, 30 if number > 60 else 31)
            return zero + timedelta(int(number + 1e-9))
        return int(number) if number.is_integer() else number

    def sheet(name: str) -> Rows:
        rows: Rows = []
        row: list[Any] = []
        content = ""
        for tag, attributes, text, parent in parts.elements(name):
            if tag in ("v", "t") and parent[0] != "rPh":
                content += text
            elif tag == "c":
                letters = attributes.get("r", "").rstrip("0123456789")[:3]
                column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                if (cell := value(content, attributes)) is not None:
                    row += [*[None] * (column - 1 - len(row)), cell]
                elif not letters:
                    row.append(None)
                content = ""
            elif tag == "row":
                rows.append((int(attributes.get("r", len(rows) + 1)), row))
                row = []
        return rows

    targets = {
        a["name"]: links[a["id"]] for tag, a in book if tag == "sheet" and "hidden" not in a.get("state", "").lower()
    }
    return {name: sheet(target[1:] if target[0] == "/" else f"xl/{target}") for name, target in targets.items()}


def _open_document(parts: _Parts) -> dict[str, Rows]:
    sheets: dict[str, Rows] = {}
    rows: Rows = []
    row: list[Any] = []
    lines, number, column = [], 1, 0
    for tag, attributes, text, parent in parts.elements("content.xml"):
        if tag == "p" and parent[0] == "table-cell":
            lines.append(text)
        elif tag in ("table-cell", "covered-table-cell"):
            repeats, cell = int(attributes.get("number-columns-repeated", 1)), "\n".join(lines)
            if cell or "value" in attributes or "date-value" in attributes:
                given = _typed(attributes, cell)
                row += [None] * (min(column, _MOST_COLUMNS) - len(row)) + [given] * min(repeats, _MOST_COLUMNS - column)
            lines, column = [], column + repeats
        elif tag == "table-row":
            repeats = int(attributes.get("number-rows-repeated", 1))
            if row:
                require_rows(parent[1].get("name", ""), len(rows) + repeats, MAX_RECORDS)
                rows += [(number + extra, row) for extra in range(repeats)]
            row, number, column = [], number + repeats, 0
        elif tag == "table":
            sheets[attributes["name"]], rows, number = rows, [], 1
    return sheets


def _typed(attributes: dict[str, str], text: str) -> Any:
    if "date-value" in attributes:
        return date.fromisoformat(attributes["date-value"][:10])
    if "boolean-value" in attributes:
        return attributes["boolean-value"] == "true"
    if "value" not in attributes or text.startswith("#"):  # an error has a value of 0
        return text
    number = float(attributes["value"])
    return int(number) if number.is_integer() else number
