"""NumPy as version 1 is on Windows, where an array of whole numbers has 32 bits unless more are asked for."""

import sys

import numpy as np

_MAKERS = "arange array asarray full zeros ones empty cumsum where repeat append concatenate".split()  # noqa: SIM905


def _is_wide(value):
    if isinstance(value, (list, tuple)):
        return any(map(_is_wide, value))
    return value is np.int64 or value is np.intp or getattr(value, "dtype", None) == np.int64


class NarrowNumPy:
    def __getattr__(self, name):
        if name not in _MAKERS:
            return getattr(np, name)

        def make(*arguments, **keywords):
            array = getattr(np, name)(*arguments, **keywords)
            # Lengths and repeats have no say in the type.
            deciding = {"repeat": arguments[:1], "arange": ()}.get(name, arguments)
            deciding = arguments[1:] if name in ("full", "zeros", "ones", "empty") else deciding
            if array.dtype != np.int64 or _is_wide([*deciding, *keywords.values()]):
                return array
            return array.astype(np.int32) if np.abs(array).max(initial=0) < 2**31 else array

        return make


def narrow(monkeypatch):
    """Give that NumPy to every module of ours that is loaded."""
    for name, module in list(sys.modules.items()):
        if name.startswith("clusterscan.") and vars(module).get("np") is np:
            monkeypatch.setattr(module, "np", NarrowNumPy())
