"""Translation. Text stays English unless the host, such as QGIS, supplies a translator."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

_translate: Callable[[str], str] = str


def use_translator(translate: Callable[[str], str]) -> None:
    global _translate
    _translate = translate


def tr(text: str) -> str:
    return _translate(text)


def listing(items: Sequence[str]) -> str:
    """All of them, as a sentence would have them."""
    return items[0] if len(items) == 1 else tr("{0} and {1}").format(", ".join(items[:-1]), items[-1])
