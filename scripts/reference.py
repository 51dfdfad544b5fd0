"""Write docs/algorithms.md from the algorithms' own definitions. A test keeps the page up to date."""

from __future__ import annotations

import re
from typing import Any

from . import headless

PAGE = headless.ROOT / "docs" / "algorithms.md"
_KINDS = {
    "source": "layer",
    "vector": "layer",
    "multilayer": "layers",
    "sink": "output layer",
    "datetime": "date",
    "boolean": "yes or no",
    "crs": "CRS",
    "string": "text",
    "fileDestination": "output file",
    "folderDestination": "output folder",
    "rasterDestination": "output raster",
}
_INTRODUCTION = """# Algorithm reference

Generated from the code by `make docs`. Ids, parameter names and the numbers of choices never change once released.
In [Python](python.md), a choice is its word in brackets. The fields of the output layers are in [Outputs](outputs.md).
"""


def _value(definition: Any, option: Any) -> str:
    text = _declared(definition, option)
    if getattr(option, "recommended", None) is None:
        return text
    if option.kept_in_python is None:
        return f"{text}; dialogs and Python open on `{option.recommended}`"
    return f"{text}; dialogs open on `{option.recommended}`, and Python on `{option.kept_in_python}`"


def _declared(definition: Any, option: Any) -> str:
    if definition.type() == "enum":
        listed = (f"{number} {label} (`{word}`)" for number, (word, label) in enumerate(option.choices.items()))
        return ", ".join(listed) + ("; any number of them" if definition.allowMultiple() else "; default 0")
    kind = _KINDS.get(definition.type(), definition.type())
    default = definition.defaultValue()
    if isinstance(default, bool):
        return f"{kind}; default {'yes' if default else 'no'}"
    if isinstance(default, (int, float, str)):
        return f"{kind}; default {default if isinstance(default, str) else format(default, '.10g')}"
    return f"{kind}, optional" if definition.flags() & type(definition).Flag.FlagOptional else kind


def _section(algorithm: Any) -> str:
    text = re.sub(r"</?b>", "**", algorithm.shortHelpString())
    paragraphs = [" ".join(re.sub(r"<[^>]+>", "", part).split()) for part in re.split(r"</p>|</li>", text)]
    definitions = algorithm.parameterDefinitions()
    options = {option.name: option for option in algorithm.declared.takes}
    rows = [
        f"| `{d.name()}` | {d.description()} | {_value(d, options.get(d.name()))} | {d.help()} |" for d in definitions
    ]
    numbers = [o for o in algorithm.outputDefinitions() if not algorithm.parameterDefinition(o.name())]
    results = "; ".join(f"`{output.name()}`: {output.description()}" for output in numbers)
    table = "\n".join(["| parameter | label | value | help |", "|---|---|---|---|", *rows])
    parts = [
        f"## {algorithm.declared.title}",
        f"`{algorithm.id()}`",
        *paragraphs,
        table,
        results and f"Results. {results}.",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def page(provider: Any) -> str:
    algorithms = sorted(provider.algorithms(), key=lambda each: (each.group(), each.displayName()))
    index = ["| algorithm | id | group |", "|---|---|---|"]
    for each in algorithms:
        index.append(
            f"| [{each.displayName()}](#{each.helpUrl().partition('#')[2]}) | `{each.name()}` | {each.group()} |"
        )
    return "\n".join([_INTRODUCTION, "\n".join(index) + "\n", *map(_section, algorithms)])


if __name__ == "__main__":
    PAGE.write_text(page(headless.start_qgis().provider), encoding="utf-8")
    headless.leave()
