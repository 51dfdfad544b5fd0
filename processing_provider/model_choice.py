"""The choices of the MODEL parameter, in the order that saved models and scripts rely on."""

from __future__ import annotations

import enum


class ModelChoice(enum.IntEnum):
    POISSON = 0
    BERNOULLI = 1
    PERMUTATION = 2
