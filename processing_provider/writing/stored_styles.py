"""Keep a style with its file, since qgis_process loads no layers."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry
from qgis.PyQt.QtXml import QDomDocument

from ...engine._base.text import tr
from ...engine.saving.file_formats import companions, namesakes, real_path
from ...engine.saving.file_locks import turn_at
from ...engine.saving.staging import StagedFiles, reason_of, write_files
from ..compatibility import save_style_in_source
from .legend import LEVEL
from .sqlite_files import STYLE_NAME

_GROWTH = 8192  # bytes by which a style may exceed the last one
_PATIENCE = 60  # seconds for which the main thread may wait for another run


def _is_ours(style: Path) -> bool:
    return style.is_file() and LEVEL.encode() in style.read_bytes()


def reserve_room_for_style(staging: StagedFiles, path: Path) -> None:
    """A style is made once the data are in position. Where it could not replace ours, fail while nothing is changed."""
    style = path.with_suffix(".qml")
    if _is_ours(style):
        (staging.folder_near(style) / "room").write_bytes(bytes(style.stat().st_size + _GROWTH))


def store_style(layer: Any, feedback: Any) -> None:
    source = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    if not source or source.startswith("/vsi") or layer.providerType() not in ("ogr", "gdal"):
        return
    path = Path(source)
    style = path.with_suffix(".qml")
    try:
        if layer.providerType() == "ogr" and path.suffix.lower() in (".gpkg", ".sqlite"):
            with turn_at(real_path(path), patience=_PATIENCE):
                _store_inside(layer)
        elif namesakes(path, [path, *companions(path)]) or (style.is_file() and not _is_ours(style)):
            message = tr("The style of {0} was not saved, since {1} is yours or would apply to other data too.")
            feedback.pushInfo(message.format(path.name, style.name))
        else:
            _store_beside(layer, style)
    except OSError as error:
        feedback.pushWarning(tr("{0} was written, but not its style: {1}.").format(path.name, reason_of(error)))


def _store_inside(layer: Any) -> None:
    styles = layer.styleManager()
    first = styles.currentStyle()
    wanted = set()
    for name in sorted(styles.styles(), key=lambda name: name == first):  # the last becomes the default
        styles.setCurrentStyle(name)
        stored_name = STYLE_NAME if name == first else f"{STYLE_NAME}: {name}"
        save_style_in_source(layer, stored_name)
        wanted.add(stored_name)
    related, _, names, _, _ = layer.listStylesInDatabase()
    if not wanted <= set(names[: max(related, 0)]):
        raise OSError(tr("the disk may be full, or the file in use"))


def _store_beside(layer: Any, style: Path) -> None:
    document = QDomDocument()
    if problem := layer.exportNamedStyle(document):
        raise OSError(problem)
    try:
        write_files({style: bytes(document.toByteArray(2))}, [])
    except OSError:
        with suppress(OSError):
            style.unlink()  # the earlier one would state the earlier finding
        raise
