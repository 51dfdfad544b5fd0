"""Translation. Text stays English unless the host, such as QGIS, supplies a translator."""

from __future__ import annotations

from typing import Callable

_translate: Callable[[str], str] = str


def use_translator(translate: Callable[[str], str]) -> None:
    global _translate
    _translate = translate


def tr(text: str) -> str:
    return _translate(text)
