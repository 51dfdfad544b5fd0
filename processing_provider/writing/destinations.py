"""Refuse, before any long work, an output that cannot be written or that would destroy other data."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...engine._base.text import tr
from ...engine.errors import InputError
from ...engine.saving.file_formats import real_path
from ...engine.saving.hidden_folders import clear_leftovers
from ...engine.saving.staging import PartlyWritten, reason_of, require_replaceable
from ..job import Job
from .databases import Postgres
from .locations import (
    DATABASE_FILES,
    FileLocation,
    ServerLocation,
    input_locations,
    output_location,
    remapping,
)
from .raster import check_format
from .sqlite_files import tables_in
from .staging import Staging, as_os_errors

_NAMED_SHEETS = ("XLSX", "ODS", "OpenFileGDB", "FileGDB")
_SHEET_NAME_LENGTH = 31


def location(job: Job, output: str) -> FileLocation | ServerLocation | None:
    return output_location(job.algorithm.parameterDefinition(output), job.parameters.get(output), job.context)


@contextmanager
def explained(label: str, place: Any) -> Iterator[None]:
    """Turn a failure to write into a message."""
    try:
        with as_os_errors():
            yield
    except PartlyWritten as error:
        message = tr("“{0}” cannot be written to {1}: {2}. Check {3}, which may have changed, before you run again.")
        raise InputError(message.format(label, place, error.reason, error.changed)) from None
    except OSError as error:
        message = tr(
            "“{0}” cannot be written to {1}: {2}. Nothing was changed. Choose another place or format, make room on "
            "the disk, or close the layer or program that has it open."
        )
        raise InputError(message.format(label, place, reason_of(error))) from None


def check_destinations(job: Job) -> None:
    chosen = [(d, location(job, d.name())) for d in job.algorithm.destinationParameterDefinitions()]
    outputs = [(definition, place) for definition, place in chosen if place]
    taken = [
        (definition, place)
        for definition in (job.algorithm.parameterDefinitions() if outputs else [])
        for place in input_locations(definition, job.parameters.get(definition.name()), job.context)
    ]
    for definition, place in outputs:
        label = definition.description()
        with explained(label, place):
            for other, other_place in taken:
                if _overlap(place, other_place):
                    message = tr("“{0}” would overwrite “{1}” in {2}. Choose another file or table.")
                    raise InputError(message.format(label, other.description(), place))
            if definition.type() == "folderDestination" and isinstance(place, FileLocation):
                _clear_folder(job, place.path)
                _check_writable(FileLocation(place.path / "trial"), "")
            elif isinstance(place, FileLocation):
                _clear_folder(job, real_path(place.path).parent)
                _check_other_layers(place, label, appends=bool(remapping(job.parameters[definition.name()])))
                _check_writable(place, definition.type())
            elif place.provider == "postgres":
                Postgres(place)
        taken.append((definition, place))


def check_files_read(job: Job) -> None:
    """Those that a parameter file names are known only once it has been read."""
    for name in job.wanted:
        for path in job.feedback.files:
            if isinstance(place := location(job, name), FileLocation) and place.overlaps(FileLocation(path)):
                message = tr("“{0}” would overwrite {1}, which the study reads. Choose another file.")
                raise InputError(message.format(job.label(name), path))


def _overlap(place: FileLocation | ServerLocation, other: FileLocation | ServerLocation) -> bool:
    if isinstance(place, FileLocation):
        return place.overlaps(other)
    if not isinstance(other, ServerLocation):
        return False
    if (place.provider, place.uri.table()) != (other.provider, other.uri.table()):
        return False
    if place.provider == "postgres":
        return Postgres(place).identity() == Postgres(other).identity()
    return place.uri.database() == other.uri.database()


def _check_other_layers(place: FileLocation, label: str, *, appends: bool) -> None:
    """In a database file they are kept. Any other file is written anew, and would lose them."""
    if not place.driver and place.path.suffix.lower() not in (".gpkg", ".sqlite"):
        return
    tables = tables_in(place.path)
    others = [name for name in tables if name[:_SHEET_NAME_LENGTH].lower() != place.table[:_SHEET_NAME_LENGTH].lower()]
    if place.driver in DATABASE_FILES:
        # Naming a file does not say that one of its several tables may go, unless that is our own earlier output.
        is_theirs = not place.is_table and not tables.get(place.table, True) and place.driver == "GPKG"
        others = [place.table] if others and is_theirs and not appends else []
    elif len(tables) == 1 and place.driver and place.driver not in _NAMED_SHEETS:
        others = []
    if others:
        message = tr("“{0}” would destroy the layer “{1}” in {2}. Choose another file.")
        raise InputError(message.format(label, others[0], place))


def _clear_folder(job: Job, folder: Path) -> None:
    for leftover in clear_leftovers(folder):
        text = tr("The hidden folder {0} holds another run's unfinished outputs. If that run is over, delete it.")
        if (message := text.format(leftover)) not in job.feedback.log:
            job.feedback.notice(message)


def _check_writable(place: FileLocation, kind: str) -> None:
    path = real_path(place.path)
    nearest = next((folder for folder in path.parents if folder.exists()), path.parent)
    with Staging() as staging:
        trial = nearest / path.name  # so that no folder is made and removed, which another run may be using
        staging.folder_near(trial)
        if kind == "rasterDestination":
            check_format(staging, trial)
    # A database is changed in place, and so may stay open.
    if (place.driver in DATABASE_FILES and path.is_file()) or ("FileGDB" in place.driver and path.is_dir()):
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    else:
        require_replaceable(path)
