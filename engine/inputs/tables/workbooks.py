"""The sheets of .xlsx and .ods workbooks, as rows of plain values.

GDAL guesses one type for each column and takes the first row for the header, and not every QGIS has openpyxl.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

from ..._base.text import tr
from ...errors import InputError
from ..checks.capacity import require_memory, require_rows
from .cells import Check
from .sheets import Sheet

SUFFIXES = (".xlsx", ".xlsm", ".ods")
_DATE_FORMATS = {*range(14, 18), 22, *range(27, 32), *range(34, 37), *range(50, 59)}  # those built into Excel
_NOT_OF_A_FORMAT = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.|general', re.IGNORECASE)
_BYTES_A_BYTE = 4  # of memory, for the unpacked XML
_ROW_END = re.compile(rb"</(?:\w+:)?(?:table-)?row>")
_MARKUP = ("p", "span", "a")  # a paragraph, and what holds more of its text
_SPACING = {"s": " ", "tab": "\t", "line-break": "\n"}
_MOST_SPACES = 100
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, expat.ExpatError)


def is_workbook(members: list[str]) -> bool:
    """Whether these are the files of a workbook, whatever their archive is called."""
    return bool({"xl/workbook.xml", "content.xml"} & set(map(_part_name, members)))


def read_sheets(path: Path, most_rows: int, check: Check) -> dict[str, Sheet]:
    try:
        with zipfile.ZipFile(path) as book:
            parts = _Parts(book, check)
            require_memory(_BYTES_A_BYTE * parts.size(), tr("Save the table of “{0}” as CSV.").format(path.name))
            parts.require_rows(path.name, most_rows)
            return _open_document(parts) if parts.has("content.xml") else _excel(parts)
    except InputError:
        raise
    except (*_DAMAGE, LookupError, ValueError, OverflowError) as error:
        message = tr("“{0}” cannot be read as a workbook ({1}). Remove any password, or save its table as CSV.")
        raise InputError(message.format(path.name, error)) from None


def _part_name(name: str) -> str:
    """Programs differ in the letter case, slashes and escapes with which they name one part."""
    return posixpath.normpath(unquote(name).replace("\\", "/")).lstrip("/").lower()


class _Link(NamedTuple):
    kind: str
    part: str


class _Parts:
    def __init__(self, book: zipfile.ZipFile, check: Check) -> None:
        self.book = book
        self.check = check
        self._entries = {_part_name(entry.filename): entry for entry in book.infolist()}

    def has(self, name: str) -> bool:
        return _part_name(name) in self._entries

    def size(self) -> int:
        return sum(entry.file_size for name, entry in self._entries.items() if name.endswith(".xml"))

    def require_rows(self, book_name: str, most: int) -> None:
        """Counting the ends of rows takes a moment, where parsing too many would take minutes."""
        for name, entry in self._entries.items():
            if name.endswith(".xml") and entry.file_size > len("<row></row>") * most:
                count = 0
                for chunk in self._chunks(name):
                    count += len(_ROW_END.findall(chunk))
                    require_rows(book_name, count - 1, most)

    def links(self, name: str) -> dict[str, _Link]:
        """The parts to which this one refers, by their IDs."""
        folder, file = posixpath.split(name)
        return {
            link["Id"]: _Link(link.get("Type", "").rpartition("/")[2], posixpath.join(folder, link["Target"]))
            for _, link, *_ in self.elements(f"{folder}/_rels/{file}.rels")
            if "Id" in link
        }

    def _chunks(self, name: str) -> Iterator[bytes]:
        with self.book.open(self._entries[_part_name(name)]) as stream:
            while chunk := stream.read(200_000):
                if self.check:
                    self.check()
                yield chunk

    def elements(self, name: str) -> Iterator[tuple[str, dict[str, str], str, tuple[Any, ...]]]:
        """Each element as it ends: its tag, attributes and text, and its parent's tag and attributes. No prefixes."""
        parser = expat.ParserCreate()
        ended = []
        opened: list[Any] = [("", {}, [])]

        def start(tag: str, attributes: dict[str, str]) -> None:
            opened.append((tag.rpartition(":")[2], {k.rpartition(":")[2]: v for k, v in attributes.items()}, []))

        def end(_: str) -> None:
            tag, attributes, pieces = opened.pop()
            text = "".join(pieces)
            parent_tag, _, parent_pieces = opened[-1]
            if parent_tag in _MARKUP:
                if tag in _SPACING:
                    text = _SPACING[tag] * min(int(attributes.get("c", 1)), _MOST_SPACES)
                parent_pieces.append(text)
            ended.append((tag, attributes, text, opened[-1]))

        def refuse(*_: Any) -> None:
            raise ValueError("it declares entities")

        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.EntityDeclHandler = refuse
        parser.CharacterDataHandler = lambda text: opened[-1][2].append(text)
        if not self.has(name):
            return
        for chunk in self._chunks(name):
            parser.Parse(chunk)
            yield from ended
            ended.clear()
        parser.Parse(b"", True)
        yield from ended


def _linked_part(links: dict[str, _Link], kind: str, usual: str) -> str:
    return next((link.part for link in links.values() if link.kind == kind), usual)


def _excel(parts: _Parts) -> dict[str, Sheet]:
    main = _linked_part(parts.links(""), "officeDocument", "xl/workbook.xml")
    links = parts.links(main)
    book = [(tag, attributes) for tag, attributes, *_ in parts.elements(main)]
    is_1904 = any(attributes.get("date1904") in ("1", "true") for _, attributes in book)
    texts = []
    pieces = []
    for tag, _, text, parent in parts.elements(_linked_part(links, "sharedStrings", "xl/sharedStrings.xml")):
        if tag == "t" and parent[0] != "rPh":  # which only spells out how to say it
            pieces.append(text)
        elif tag == "si":
            texts.append("".join(pieces))
            pieces = []
    date_formats = set(_DATE_FORMATS)
    is_date = []
    for tag, attributes, _, parent in parts.elements(_linked_part(links, "styles", "xl/styles.xml")):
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
        number = float(text)
        style = int(attributes.get("s", 0))
        if style < len(is_date) and is_date[style] and 0 <= number < 2_900_000:
            # Excel counts a 29 February 1900 that never was.
            zero = date(1904, 1, 1) if is_1904 else date(1899, 12, 30 if number > 60 else 31)
            return zero + timedelta(int(number + 1e-9))
        return int(number) if number.is_integer() else number

    def sheet(name: str) -> Sheet:
        found = Sheet()
        content = ""
        number = column = 0  # of the row before, and of the next cell
        for tag, attributes, text, parent in parts.elements(name):
            if tag in ("v", "t") and parent[0] != "rPh":
                content += text
            elif tag == "c":
                if letters := attributes.get("r", "").rstrip("0123456789")[:3]:
                    column = _column_of(letters)
                found.add_cell(column, value(content, attributes))
                content = ""
                column += 1
            elif tag == "row":
                number = int(attributes.get("r", number + 1))
                found.end_row(number)
                column = 0
        return found

    shown = [each for tag, each in book if tag == "sheet" and "hidden" not in each.get("state", "").lower()]
    return {each["name"]: sheet(links[each["id"]].part) for each in shown}


def _column_of(letters: str) -> int:
    """0 for A, and 26 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _open_document(parts: _Parts) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    sheet = Sheet()
    lines = []
    number = 1
    column = 0
    for tag, attributes, text, parent in parts.elements("content.xml"):
        if tag == "p" and parent[0] == "table-cell":
            lines.append(text)
        elif tag in ("table-cell", "covered-table-cell"):
            repeats = max(int(attributes.get("number-columns-repeated", 1)), 1)
            sheet.add_cell(column, _typed(attributes, "\n".join(lines)), repeats)
            lines = []
            column += repeats
        elif tag == "table-row":
            repeats = max(int(attributes.get("number-rows-repeated", 1)), 1)
            sheet.end_row(number, repeats)
            number += repeats
            column = 0
        elif tag == "table":
            sheets[attributes["name"]] = sheet
            sheet = Sheet()
            number = 1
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
