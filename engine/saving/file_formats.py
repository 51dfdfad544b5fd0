"""Which files make up one data set, and whether a document is whole."""

from __future__ import annotations

import os
import re
import zlib
from pathlib import Path

# What GDAL and QGIS keep beside a file, and would wrongly apply to its successor.
_COMPANIONS = {
    ".tab": (".dat", ".id", ".map", ".ind"),
    ".mif": (".mid",),
    ".asc": (".prj",),
    ".bil": (".hdr", ".prj"),
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx"),
    ".csv": (".csvt",),
    ".gml": (".xsd", ".gfs"),
}
_CACHES = (".aux.xml", ".ovr")
_JOURNALS = ("-wal", "-shm", "-journal")
_NO_DATA_SETS = (".qml", ".qmd", ".qlr", ".qgs", ".qgz", ".html", ".xml", ".pdf", ".docx", ".json", ".log", ".zip")
_PNG_START = b"\x89PNG\r\n\x1a\n"


def real_path(path: str | os.PathLike[str]) -> Path:
    """As `Path.resolve`, which in Python 3.9 on Windows raises on a name such as file.gpkg|layername=x."""
    return Path(os.path.realpath(path))


def file_of(source: str | os.PathLike[str]) -> Path:
    """The file that a source such as file.gpkg|layername=x is stored in."""
    text = os.fspath(source)
    while "|" in text and not os.path.exists(text):
        text = text.rpartition("|")[0]
    return Path(text)


def companions(path: Path) -> list[Path]:
    """Those that exist."""
    found = [Path(f"{path}{suffix}") for suffix in _CACHES if os.path.exists(f"{path}{suffix}")]
    for suffix in _COMPANIONS.get(path.suffix.lower(), ()):
        spellings = [suffix.upper(), suffix] if path.suffix.isupper() else [suffix, suffix.upper()]
        found += [other for other in map(path.with_suffix, spellings) if other.exists()][:1]
    return found


def journals(path: Path) -> list[Path]:
    """Those that SQLite has left. It would play them into any new database of that name."""
    return [Path(f"{path}{ending}") for ending in _JOURNALS if os.path.exists(f"{path}{ending}")]


def namesakes(path: Path, own: list[Path]) -> list[Path]:
    """Other data that goes by the file's name but for its ending, and so shares any .prj or .qml of that name."""
    files = path.parent.iterdir() if path.parent.is_dir() else []
    found = [file for file in files if file.stem.lower() == path.stem.lower() and file not in own]
    return [file for file in found if file.suffix.lower() not in _NO_DATA_SETS and not file.name.endswith(_JOURNALS)]


def would_overwrite(output: Path, source: Path) -> bool:
    """Whether replacing the output would change any file of the source, by whatever link or spelling."""
    replaced = [path for path in [output, *companions(output)] if os.path.exists(path)]
    return any(mine.samefile(theirs) for mine in replaced for theirs in _files_read(source))


def _files_read(source: Path) -> list[Path]:
    if os.path.isdir(source):  # a geodatabase, or a folder of shapefiles
        return [source, *(path for path in source.iterdir() if path.exists() and path.suffix.lower() != ".html")]
    found = []
    for path in {source, real_path(source)}:
        found += [path, *companions(path), *journals(path)]
        if path.suffix.lower() in (".dbf", ".shx"):  # either opens the whole shapefile
            shapes = path.with_suffix(".SHP" if path.suffix.isupper() else ".shp")
            found += [shapes, *companions(shapes)]
    return [path for path in found if os.path.exists(path)]


def is_cut_off(path: Path) -> bool:
    """For the formats that Qt writes, which reports success on a full disk."""
    if path.suffix.lower() == ".pdf":
        return not _is_whole_pdf(path.read_bytes())
    if path.suffix.lower() == ".png":
        return not _is_whole_png(path.read_bytes())
    return False


def _is_whole_pdf(data: bytes) -> bool:
    """Each revision ends with the position of its index, which is wrong if any byte before it was lost."""
    positions = [int(position) for position in re.findall(rb"startxref\s+(\d+)\s+%%EOF", data)]
    if not positions or not data.startswith(b"%PDF") or not data.rstrip().endswith(b"%%EOF"):
        return False
    index = re.compile(rb"\s*(xref|\d+ \d+ obj)")
    return all(index.match(data, position) for position in positions)


def _is_whole_png(data: bytes) -> bool:
    """Each chunk is its length, its kind, its content, and a checksum of the last two."""
    if not data.startswith(_PNG_START):
        return False
    start = len(_PNG_START)
    while start < len(data):
        end = start + 8 + int.from_bytes(data[start : start + 4], "big")
        chunk = data[start + 4 : end]
        if data[end : end + 4] != zlib.crc32(chunk).to_bytes(4, "big"):
            return False
        if chunk == b"IEND":
            return True
        start = end + 4
    return False
