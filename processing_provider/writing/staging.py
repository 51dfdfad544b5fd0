"""Staged files, joined by the transactions of databases and by the files that GDAL writes in memory."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Callable

from osgeo import gdal
from qgis.core import QgsException, QgsProviderConnectionException

from ...engine._base.text import tr
from ...engine.saving.staging import PartlyWritten, StagedFiles

_BLOCK = 1 << 20  # bytes


@contextmanager
def as_os_errors() -> Iterator[None]:
    """GDAL raises or returns a failure, as other plugins have set it. Pass what it returns through `checked`."""
    try:
        yield
    except (RuntimeError, QgsException, QgsProviderConnectionException) as error:
        raise OSError(str(error).strip()) from None


def checked(returned: Any) -> Any:
    if returned is None or (isinstance(returned, int) and returned != 0):
        raise OSError(gdal.GetLastErrorMsg())
    return returned


def close(data: Any) -> None:
    """Now, and not when Python lets go of it. GDAL 3.8 renamed the method."""
    if hasattr(data, "Close"):
        data.Close()
    else:
        data.Release()


class Draft:
    """A folder in GDAL's memory.

    Most of GDAL's formats hide a failed write, and leave a file that still opens. So GDAL writes here, where no disk
    can fill up, and Python, which hides nothing, copies the files out.
    """

    def __init__(self) -> None:
        self.folder = f"/vsimem/clusterscan-{uuid.uuid4().hex}"
        gdal.Mkdir(self.folder, 0o755)

    def path(self, name: str) -> str:
        return f"{self.folder}/{name}"

    def add(self, file: Path) -> None:
        checked(gdal.FileFromMemBuffer(self.path(file.name), file.read_bytes()) or 0)

    def copy_to(self, folder: Path) -> None:
        for name in gdal.ReadDirRecursive(self.folder) or []:
            if not name.endswith("/"):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                _copy_out(self.path(name), folder / name)

    def discard(self) -> None:
        with suppress(RuntimeError):
            gdal.RmdirRecursive(self.folder)


def _copy_out(source: str, path: Path) -> None:
    size = gdal.VSIStatL(source).size
    handle = checked(gdal.VSIFOpenL(source, "rb"))
    try:
        with path.open("wb") as file:
            for start in range(0, size, _BLOCK):
                file.write(gdal.VSIFReadL(1, min(_BLOCK, size - start), handle))
    finally:
        gdal.VSIFCloseL(handle)
    if path.stat().st_size != size:
        raise OSError(tr("the file could not be completed; the disk may be full"))


def writes_in_memory(driver: str) -> bool:
    """A few formats come from other libraries than GDAL, which need a real file."""
    found = gdal.GetDriverByName(driver)
    return driver != "netCDF" and found is not None and found.GetMetadataItem(gdal.DCAP_VIRTUALIO) == "YES"


class Staging(StagedFiles):
    def __init__(self) -> None:
        super().__init__()
        self.databases: dict[Any, Any] = {}  # the open transactions
        self.new_databases: dict[Path, Draft] = {}  # to which a further table may be added
        self.commits: list[tuple[str, Callable[[], object]]] = []  # each with the name of what it changes

    def draft(self) -> Draft:
        draft = Draft()
        self.callback(draft.discard)
        return draft

    def commit(self, then: Callable[[], object] | None = None) -> None:
        super().commit(then or self._commit_databases)

    def _commit_databases(self) -> None:
        changed: list[str] = []
        for name, commit in self.commits:
            try:
                with as_os_errors():
                    commit()
            except OSError as error:
                if changed:
                    raise PartlyWritten(error, changed) from error
                raise
            changed.append(name)
