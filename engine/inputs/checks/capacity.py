"""The stated limits on the size of a study, and the memory at hand."""

from __future__ import annotations

import os
from contextlib import suppress

from ..._base.text import tr
from ...errors import InputError

MAX_FEATURES = 2_000_000
MAX_RECORDS = 10_000_000
MAX_PERIODS = 20_000
MAX_PLACE_PERIODS = 50_000_000
_BYTES_A_CELL = 250  # mostly the smallest batch of replicates
_USABLE_SHARE = 0.7  # QGIS and the system need the rest


def _memory() -> int:
    """In bytes, or 0 if unknown."""
    with suppress(ImportError):
        from osgeo import gdal  # ships with QGIS, and knows the memory on every platform and in containers

        return gdal.GetUsablePhysicalRAM()
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else 0


def require_memory(needed: float, remedy: str) -> None:
    """Refuse work that needs about `needed` bytes if they are not there. `remedy` says which setting to lower."""
    usable = _USABLE_SHARE * _memory()
    if 0 < usable < needed:
        message = tr("This run needs about {0:.1f} GB of memory, and the computer can spare {1:.1f} GB. {2}")
        raise InputError(message.format(needed / 1e9, usable / 1e9, remedy))


def most_rows(*, are_places: bool) -> int:
    return MAX_FEATURES if are_places else MAX_RECORDS


def require_rows(name: str, count: int, most: int) -> None:
    if count > most:
        message = tr("“{0}” has more than {1:,} rows, which is the limit. Filter it, or add up its rows by area.")
        raise InputError(message.format(name, most))


def require_cells(places: int, periods: int) -> None:
    remedy = tr("Use longer periods, a shorter study or fewer places.")
    if places * periods > MAX_PLACE_PERIODS:
        message = tr("{0:,} places in {1:,} periods are more than the limit of {2:,} places × periods. {3}")
        raise InputError(message.format(places, periods, MAX_PLACE_PERIODS, remedy))
    require_memory(_BYTES_A_CELL * places * periods, remedy)
