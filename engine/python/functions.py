"""An algorithm's declaration as a Python function, with the signature and the text that `help` shows."""

from __future__ import annotations

import inspect
import re
import textwrap
from typing import Any, Callable

from ..settings import options as kinds
from ..settings.algorithm import Algorithm
from ..settings.options import Option
from .api import python_algorithms, run_with
from .result import Result

_TYPES: dict[type[Option[Any]], str] = {
    kinds.InputLayer: "DataFrame | str | PathLike[str]",
    kinds.InputFile: "str | PathLike[str]",
    kinds.InputRaster: "str | PathLike[str]",
    kinds.FieldName: "str",
    kinds.FieldNames: "str | Sequence[str]",
    kinds.Choices: "str | Sequence[str]",
    kinds.Integer: "int",
    kinds.Number: "float",
    kinds.Flag: "bool",
    kinds.Text: "str | float",
    kinds.TextList: "str | Sequence[Any]",
    kinds.Day: "date | str",
}
_WIDTH = 110


class _Shown(str):
    """An annotation that is printed without quotes."""

    def __repr__(self) -> str:
        return str(self)


def functions_by_id(module: str) -> dict[str, Callable[..., Result]]:
    return {name: _function(algorithm, module) for name, algorithm in python_algorithms().items()}


def _function(algorithm: Algorithm, module: str) -> Callable[..., Result]:
    def call(*, progress: bool = True, **settings: Any) -> Result:
        return run_with(algorithm, settings, progress=progress)

    call.__name__ = call.__qualname__ = algorithm.id
    call.__module__ = module
    call.__doc__ = _docstring(algorithm)
    call.__dict__["__signature__"] = _signature(algorithm)
    return call


def _type_name(option: Option[Any]) -> str:
    if isinstance(option, kinds.Choice):
        return f"Literal[{', '.join(map(repr, option.choices))}]"
    return _TYPES.get(type(option), "Any")


def _signature(algorithm: Algorithm) -> inspect.Signature:
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = []
    for option in algorithm.takes:
        default = option.python_default
        annotation = _type_name(option)
        if default is None and option.optional:
            annotation += " | None"
        elif default is None:
            default = inspect.Parameter.empty
        parameters.append(
            inspect.Parameter(option.name.lower(), keyword, default=default, annotation=_Shown(annotation))
        )
    parameters.append(inspect.Parameter("progress", keyword, default=True, annotation=_Shown("bool")))
    return inspect.Signature(parameters, return_annotation=_Shown("Result"))


def _docstring(algorithm: Algorithm) -> str:
    paragraphs = [textwrap.fill(re.sub(r"</?[bi]>", "", text), _WIDTH) for text in algorithm.help_paragraphs]
    settings = ["Parameters", "----------"]
    for option in algorithm.takes:
        settings.append(option.name.lower())
        settings.append(textwrap.indent(textwrap.fill(f"{option.label}. {option.help}", _WIDTH - 4), "    "))
    parts = [f"{algorithm.title}.", *paragraphs, "\n".join(settings)]
    if algorithm.citations:
        papers = (textwrap.fill(paper, _WIDTH, subsequent_indent="    ") for paper in algorithm.citations)
        parts.append("\n".join(["References", "----------", *papers]))
    return "\n\n".join(parts)
