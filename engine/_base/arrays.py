"""Names for the kinds of array that the engine passes around."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Floats = NDArray[np.floating[Any]]
    Ints = NDArray[np.signedinteger[Any]]  # as narrow as will do; the sweep's bytes may be unsigned
    Bools = NDArray[np.bool_]
    Numbers = NDArray[Any]  # whole or fractional, as counts may be
else:  # NumPy 1.20 has no NDArray
    Floats = Ints = Bools = Numbers = np.ndarray

Replicates = Numbers  # simulated data sets, one a row
Random = np.random.Generator
