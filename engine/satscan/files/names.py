"""The names in SaTScan's files. To SaTScan they are mere bytes, in any code page, and its tables give them back."""

from __future__ import annotations

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from ..._base.text import tr
from ...errors import InputError
from ...inputs.checks.capacity import require_memory
from ...inputs.tables.cells import as_text, listed, loose_id
from ...inputs.tables.delimited import decode

_UTF_8 = "utf-8"
_WESTERN = "cp1252"
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_EDGE_SPACE = re.compile("^\xa0|\xa0$")


def raw_text(data: bytes) -> str:
    """Text in which each byte beyond ASCII stands for itself, so that none is taken for a blank or a line end."""
    return data.decode("ascii", "surrogateescape")


def read_bytes(path: Path) -> bytes:
    """A text file's bytes, without any mark at either end. UTF-16 becomes UTF-8."""
    try:
        require_memory(30 * path.stat().st_size, tr("Shorten “{0}”, or add up its rows by area.").format(path.name))
        data = path.read_bytes()
    except OSError as error:
        message = tr("“{0}” cannot be read: {1}. Check the path, and close any program that has it open.")
        raise InputError(message.format(path, error.strerror)) from None
    if data.startswith(_WIDE_MARKS) or b"\0" in data[:200]:
        return decode(data).encode()
    return data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")


def decoded(data: bytes, code_page: str = _UTF_8) -> str | None:
    """None if the bytes are no text in that code page."""
    try:
        return data.decode(code_page)
    except UnicodeError:
        return None


def _escaped(data: bytes) -> str:
    return data.decode("ascii", "backslashreplace")


def _guessed(data: bytes) -> str:
    """Rows that were pasted together may differ in their code page. No byte is dropped or trimmed away."""
    return decoded(data) or _EDGE_SPACE.sub(r"\\xa0", data.decode(_WESTERN, "backslashreplace"))


class Names:
    """What the cells beyond ASCII are called here. The same bytes have the same name in all of a study's files."""

    def __init__(self) -> None:
        self._names: dict[bytes, str] = {}
        self._bytes: dict[str, bytes] = {}  # as in the first file that has the name
        self._code_pages: dict[str, str] = {}
        self._guesses: dict[str, str] = {}  # by their loose form

    def read(self, rows: Sequence[Sequence[str]], code_page: str = "", *, lists_places: bool = False) -> Sequence:
        """Rows of `raw_text` as names. In a file that `lists_places`, cells of other bytes never share a name."""
        cells = dict.fromkeys(cell for row in rows for cell in row if not cell.isascii())
        if not cells:
            return rows
        data = {cell: cell.encode("utf-8", "surrogateescape") for cell in cells}
        pages = (page for page in (_UTF_8, code_page) if page and all(decoded(each, page) for each in data.values()))
        page = next(pages, None)
        taken = {cell for row in rows for cell in row if cell.isascii()} if lists_places else set()
        earlier_guesses = set(self._guesses)
        names = {}
        for cell, own in data.items():
            if own not in self._names:
                name = as_text(own.decode(page) if page else _guessed(own))
                # IDs are matched regardless of letter case, but in another code page those may be different letters.
                is_near_guess = not page and loose_id(name) in earlier_guesses and name not in self._bytes
                self._add(own, _escaped(own) if is_near_guess or name in taken or not name else name, page)
            names[cell] = self._names[own]
            if lists_places:
                taken.add(names[cell])
        return [tuple(names.get(cell, cell) for cell in row) for row in rows]

    def _add(self, data: bytes, name: str, code_page: str | None) -> None:
        self._names[data] = name
        if name in self._bytes:
            return
        self._bytes[name] = data
        self._code_pages[name] = code_page or _WESTERN
        if not code_page:
            self._guesses[loose_id(name)] = name

    def bytes_of(self, name: str) -> bytes:
        return self._bytes.get(name) or name.encode()

    def code_page(self, names: Sequence[str]) -> str:
        """The one in which these names were read, as a .cpg file has it."""
        pages = (self._code_pages.get(name, _UTF_8) for name in names)
        page = next((page for page in pages if page != _UTF_8), _UTF_8)
        return page.upper().replace("ISO8859", "ISO-8859")

    def warning(self) -> str:
        """Empty, unless a code page had to be guessed."""
        if not self._guesses:
            return ""
        message = tr(
            "Some names are not in UTF-8, and were read in Windows' Western code page: {0}. If they look wrong, save "
            "the files as UTF-8. The figures do not depend on that."
        )
        return message.format(listed(list(self._guesses.values())))
