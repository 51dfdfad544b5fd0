"""Zones of many replicates, with their two objectives."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from .ragged import Matrix, selected


@dataclass(frozen=True, eq=False)
class Population:
    zones: Matrix
    replicates: Ints
    centres: Ints  # a member from which all others are within the largest radius
    strengths: Floats  # of the penalty under which the zone's line evolves
    llr: Floats
    regularity: Floats

    def __len__(self) -> int:
        return len(self.replicates)

    def __getitem__(self, rows: Ints) -> Population:
        return Population(selected(self.zones, rows), *(getattr(self, field.name)[rows] for field in fields(self)[1:]))

    def __add__(self, other: Population) -> Population:
        columns = (np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)[1:])
        return Population(sparse.vstack([self.zones, other.zones], format="csr"), *columns)

    @property
    def scores(self) -> Floats:
        return self.llr * self.regularity**self.strengths
